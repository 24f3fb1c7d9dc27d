"""The `monitor` command. Each subcommand is a module with `configure` and `run`, imported only when it is called."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from monitor import __version__
from monitor.errors import InputError

_COMMANDS = {
    "demo": ("demo", "run a simulated plant, its OPC UA server and the service"),
    "run": ("run", "collect readings, analyse them on schedule and serve the results"),
    "sample": ("sample", "write a simulated export and its plant file, to try things on"),
    "init": ("init", "draft a plant file from readings, or from what browse lists"),
    "analyze": ("analyze", "analyse a file of readings; no server"),
    "import": ("importing", "load history into the store"),
    "check": ("check", "validate a plant file and try each source, tag and the store"),
    "browse": ("browse", "list what an OPC UA server or an InfluxDB bucket holds, as tag lines"),
    "certificate": ("certificate", "make the client certificate, or accept a server's"),
    "notify": ("notify", "send a test message along each alert route"),
    "user": ("user", "add, list or remove the people who may use the service"),
    "store": ("store", "back up, restore or move the stored data"),
    "study": ("study", "what-if calculations: ratings, heat recovery, a cleaning plan and more"),
}
# These run for days, so what they say needs its time.
_SERVICES, _LOG_LINE = ("demo", "run"), "%(asctime)s %(levelname)s %(message)s"


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="monitor", description="Watches a heating plant for fouling and faults.")
    parser.add_argument("--version", action="version", version=f"monitor {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, purpose) in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name == chosen:
            module = import_module(f"{__name__}.{module_name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit code."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    # The matrices are small: threads inside numpy cost more than they give, and assets run side by side.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    chosen = words[0] if words else None
    logging.basicConfig(format=_LOG_LINE if chosen in _SERVICES else "monitor: %(message)s", level=logging.WARNING)
    logging.getLogger("monitor").setLevel(logging.DEBUG if os.environ.get("MONITOR_DEBUG") else logging.INFO)
    if arguments is None:  # Otherwise another program has called, whose settings these are.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # It would search every installed package for them.
    try:
        options = _parser(chosen).parse_args(words)
        return options.run(options) or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        print(f"monitor: {error}", file=sys.stderr)
    except OSError as error:
        print(
            f"monitor: {error.filename}: {error.strerror}" if error.filename else f"monitor: {error}", file=sys.stderr
        )
    except KeyboardInterrupt:
        return 130
    return 1
