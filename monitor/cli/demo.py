"""`monitor demo`: a simulated boiler house, its OPC UA server and the service; or a simulated district."""

import argparse
import os
from pathlib import Path

from monitor.cli.run import add_address_options, address_from
from monitor.service.access.listening import listen
from monitor.store.folder import FOLDER_VARIABLE, has_users


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get(FOLDER_VARIABLE) or None,
        metavar="DIR",
        help="the data folder; the demo carries on from what it left there (default: demo-data, or district-data)",
    )
    parser.add_argument("--district", action="store_true", help="simulate a district of 60 substations instead")
    add_address_options(parser)
    parser.add_argument(
        "--influxdb", metavar="URL", help="use the bucket 'plant' of this InfluxDB, with the token in INFLUX_TOKEN"
    )


def run(options: argparse.Namespace) -> None:
    folder = options.data or Path("district-data" if options.district else "demo-data")
    with listen(address_from(options), has_users(folder)) as listener:
        # Only now, so that a busy port is reported without the wait for these imports.
        from monitor.demo.running import run_demo, run_district

        (run_district if options.district else run_demo)(folder, listener, options.influxdb)
