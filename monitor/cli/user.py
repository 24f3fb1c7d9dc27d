"""`monitor user`: who may use the service. A service that is running follows each change at once."""

import argparse
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

from monitor.cli.data_argument import add_data_folder
from monitor.cli.output import table
from monitor.errors import InputError
from monitor.store.folder import is_data_folder, require_data_folder, tell_if_new
from monitor.store.users import Role, Users


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    commands = {}
    for name, action, purpose in (
        ("add", _add, "add a person, and print their token"),
        ("list", _list, "list the people and their roles"),
        ("remove", _remove, "shut a person out at once; their entries stay in the logbook"),
        ("open", _open, "once the last person is removed, stop asking for a token"),
    ):
        commands[name] = actions.add_parser(name, help=purpose, description=purpose)
        add_data_folder(commands[name])
        commands[name].set_defaults(action=action)
    for name in ("add", "remove"):
        commands[name].add_argument("name", metavar="NAME", help="as the logbook shows it")
    commands["add"].add_argument(
        "--role", choices=get_args(Role), default="reader", help="an operator may also write (default: %(default)s)"
    )


def run(options: argparse.Namespace) -> None:
    folder: Path = options.data
    if options.action is _add and not is_data_folder(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. The data needs a folder.")
        tell_if_new(folder)
        folder.mkdir(parents=True, exist_ok=True)
    else:
        require_data_folder(folder)
    with closing(Users(folder)) as users:
        options.action(users, options)


def _add(users: Users, options: argparse.Namespace) -> None:
    first = not users.protect
    print(users.add(options.name, options.role, datetime.now(UTC)))
    if sys.stdout.isatty():
        also = " From now on plant data needs a token, for programs too." * first
        print(f"Hand this token over now, because it cannot be shown again.{also}", file=sys.stderr)


def _list(users: Users, options: argparse.Namespace) -> None:
    rows = [{"Name": each.name, "Role": each.role, "Added": f"{each.added:%Y-%m-%d}"} for each in users.listing()]
    print("\n".join(table(rows)).lstrip() if rows else _without_users(users))


def _remove(users: Users, options: argparse.Namespace) -> None:
    print(f"Removed {users.remove(options.name).name}.")
    if not users.listing():
        print(_without_users(users))


def _open(users: Users, options: argparse.Namespace) -> None:
    users.open_to_all(datetime.now(UTC))
    print("The service now asks for a token only if it has one of its own, or listens beyond loopback.")


def _without_users(users: Users) -> str:
    closed = " Plant data still needs a token. Add a user, or run 'monitor user open' to do without."
    return "There are no users." + closed * users.protect
