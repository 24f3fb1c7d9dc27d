"""`monitor browse`: an OPC UA server's variables or a bucket's fields, as lines for a plant file."""

import argparse
import asyncio
import getpass
import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import get_args

from monitor import units
from monitor.cli.data_argument import add_data_folder
from monitor.collect.opcua.browsing import OBJECTS, Variable, find_variables
from monitor.collect.opcua.certificates import Certificates
from monitor.collect.opcua.connection import connect
from monitor.collect.opcua.failures import SourceError, explain
from monitor.collect.values import as_number, shown
from monitor.display import plural, printable
from monitor.errors import InputError
from monitor.plant.environment import escaped
from monitor.plant.flow_style import flow_style
from monitor.plant.loading import section_from
from monitor.plant.sources import OpcUaSource, Security, node_address, server_address
from monitor.plant.storage import InfluxSettings
from monitor.plant.tree import Node

_PASSWORD = "OPCUA_PASSWORD"
_TOKEN = "INFLUX_TOKEN"
_SOURCE, _BUCKET_SOURCE = "plc", "influx"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("url", metavar="URL", help="the server, as opc.tcp://host:4840 or InfluxDB's http://host:8086")
    parser.add_argument("--bucket", metavar="NAME", help=f"in InfluxDB; the token is taken from ${_TOKEN}")
    parser.add_argument("--match", metavar="TEXT", default="", help="only variables with this in their path or node")
    parser.add_argument("--under", metavar="NODE", help="only what is under this node")
    parser.add_argument("--security", choices=get_args(Security), help="default: encrypt with --username, else none")
    parser.add_argument("--username", metavar="NAME", help=f"the password is asked for, or taken from ${_PASSWORD}")
    add_data_folder(parser, "holds the certificates")


def run(options: argparse.Namespace) -> None:
    if options.bucket or options.url.strip().lower().startswith("http"):
        _browse_bucket(options)
        return
    url = server_address(options.url)
    password = _password(options.username) if options.username else None
    source = OpcUaSource.model_validate(
        {"opcua": url, "security": options.security, "username": options.username, "password": password}
    )
    found = asyncio.run(_browse(source, Certificates(options.data), options.under))
    wanted = options.match.casefold()
    variables = [each for each in found if wanted in f"{'/'.join(each.path)} {each.node}".casefold()]
    print("sources:", f"  {_SOURCE}: {flow_style(_source_keys(source))}", "tags:", *_tag_lines(variables), sep="\n")
    print(f"{len(variables)} of {plural(len(found), 'variable')}.", file=sys.stderr)
    if any(_unit(each.value, each.unit) is None and _usable(each.value) for each in variables):
        print('Where the unit is "?", the server gives none that is known here: fill it in.', file=sys.stderr)


def _browse_bucket(options: argparse.Namespace) -> None:
    from monitor.collect.influx.browsing import find_instruments  # Its client is slow to import.
    from monitor.store.influx.connection import Keys

    if options.under or options.security or options.username:
        raise InputError(f"--under, --security and --username are for OPC UA. InfluxDB takes its token from ${_TOKEN}.")
    if not options.bucket:
        raise InputError("That is not an OPC UA address (opc.tcp://host:4840). For InfluxDB, add --bucket NAME.")
    given = {"url": options.url, "bucket": options.bucket, "token": os.environ.get(_TOKEN) or None}
    settings = section_from(InfluxSettings, Node.of(given))
    found = find_instruments(settings, Keys("--bucket", f"${_TOKEN}"))
    chosen = [each for each in found if options.match.casefold() in "/".join(each.path).casefold()]
    keys = {"url": escaped(settings.url), "bucket": escaped(settings.bucket)}
    keys |= {"token": f"${{{_TOKEN}}}"} if settings.token else {}
    print("sources:", f"  {_BUCKET_SOURCE}: {flow_style({'influxdb': keys})}", "tags:", sep="\n")
    for name, each in zip(_names([each.path for each in chosen]), chosen, strict=True):
        measurement, field, where = each.selector
        place: dict[str, object] = {
            "source": _BUCKET_SOURCE,
            "measurement": escaped(measurement),
            "field": escaped(field),
        }
        if where:
            place["where"] = {key: escaped(value) for key, value in where}
        print(_tag_line(name, place, each.path, each.value, None))
    print(f'{len(chosen)} of {len(found)} series. InfluxDB keeps no units: fill in each "?".', file=sys.stderr)


def _password(username: str) -> str:
    if _PASSWORD in os.environ:
        return os.environ[_PASSWORD]
    if not sys.stdin.isatty():
        raise InputError(f"Put the password of {username} in the environment variable {_PASSWORD}.")
    return getpass.getpass(f"Password of {username}: ")


async def _browse(source: OpcUaSource, certificates: Certificates, under: str | None) -> list[Variable]:
    root = node_address(under) if under else None
    try:
        async with connect(source, certificates) as link:
            return await find_variables(link, link.resolve(root) if root else OBJECTS)
    except Exception as error:
        raise SourceError(f"{source.opcua}: {explain(error)}") from error


def _source_keys(source: OpcUaSource) -> dict[str, str]:
    keys = {"opcua": source.opcua, "security": source.security, "username": source.username}
    password = {"password": f"${{{_PASSWORD}}}"} if source.username else {}
    return {key: escaped(value) for key, value in keys.items() if value} | password


def _unit(value: object, stated: str | None) -> str | None:
    if isinstance(value, bool):
        return "fraction"
    try:
        return units.unit(stated).symbol if stated else None
    except InputError:
        return None


def _usable(value: object) -> bool:
    """Whether it is a number, or may be once its sensor is repaired."""
    return isinstance(value, float | None) or as_number(value) is not None


def _names(paths: list[tuple[str, ...]]) -> Iterator[str]:
    """Each variable's own name, after as much of its path as tells it from the others."""
    endings = Counter(path[start:] for path in paths for start in range(len(path)))
    given: Counter[str] = Counter()
    for path in paths:
        ending = next((path[i:] for i in reversed(range(len(path))) if endings[path[i:]] == 1), path)
        name = printable(".".join(ending)).strip() or "tag"
        given[name] += 1
        yield name if given[name] == 1 else f"{name} ({given[name]})"


def _tag_lines(variables: list[Variable]) -> Iterator[str]:
    for name, each in zip(_names([each.path for each in variables]), variables, strict=True):
        yield _tag_line(name, {"source": _SOURCE, "node": escaped(each.node)}, each.path, each.value, each.unit)


def _tag_line(
    name: str, place: Mapping[str, object], path: tuple[str, ...], value: object, stated_unit: str | None
) -> str:
    line = f"{flow_style(name)}: {flow_style({'unit': _unit(value, stated_unit) or '?', **place})}"
    remark = f"{'/'.join(path)} = {'no value' if value is None else shown(value)} {stated_unit or ''}"
    return f"  {'' if _usable(value) else '# '}{line}  # {printable(remark).rstrip()}"
