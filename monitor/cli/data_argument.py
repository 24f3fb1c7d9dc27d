"""`--data`, as every command that uses the data folder takes it."""

import argparse
from pathlib import Path

from monitor.store.folder import DEFAULT_FOLDER


def add_data_folder(parser: argparse.ArgumentParser, purpose: str = "the data folder") -> None:
    parser.add_argument(
        "--data", type=Path, default=DEFAULT_FOLDER, metavar="DIR", help=f"{purpose} (default: %(default)s)"
    )
