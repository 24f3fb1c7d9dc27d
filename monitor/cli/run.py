"""`monitor run`: the service."""

import argparse
from pathlib import Path

from monitor.cli.data_argument import add_data_folder
from monitor.errors import InputError
from monitor.plant.editing import PlantFile
from monitor.service.access.listening import Address, listen
from monitor.service.access.tokens import DEMO_TOKEN, HOW_TO_MAKE_A_TOKEN
from monitor.store.folder import has_users


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", type=Path, metavar="PLANT", help="the plant file")
    add_data_folder(parser)
    add_address_options(parser)


def add_address_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default=Address.host, help="where to listen; any but loopback needs a token (default: %(default)s)"
    )
    parser.add_argument("--port", type=int, default=Address.port, metavar="N", help="(default: %(default)s)")
    parser.add_argument("--tls-cert", type=Path, metavar="FILE", help="serve HTTPS with this PEM certificate")
    parser.add_argument("--tls-key", type=Path, metavar="FILE", help="its key, unless that is in the same file")


def address_from(options: argparse.Namespace) -> Address:
    return Address(options.host, options.port, options.tls_cert, options.tls_key)


def run(options: argparse.Namespace) -> None:
    file = PlantFile(options.plant)
    plant = file.load()
    with listen(address_from(options), has_users(options.data)) as listener:
        if listener.tokens.grants(DEMO_TOKEN) != "none":
            raise InputError(f"The demo's token is public, so a real plant needs its own. {HOW_TO_MAKE_A_TOKEN}")
        # Only now, so that a mistake in the file or a busy port is reported without waiting for these imports.
        from monitor.service.startup import run_service

        run_service(plant, options.data, listener, file)
