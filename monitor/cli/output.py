"""What the commands that print results share."""

import io
import sys
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path

from monitor.display import printable
from monitor.errors import InputError

_WIDTH = 120
_PLAIN_SIGNS = str.maketrans({"²": "2", "³": "3", "₂": "2", "–": "-", "−": "-", "·": ".", "°": "deg", "Δ": "d"})


def table(records: Iterable[Mapping[str, str]]) -> list[str]:
    """An empty line, and then the table. It is as wide as its cells, so that no figure is cut or broken."""
    from rich.console import Console  # Imported here, because no command that prints JSON should wait for it.
    from rich.rule import Rule
    from rich.table import Table
    from rich.text import Text

    if not (rows := list(records)):
        return []
    grid = Table.grid(padding=(0, 2))
    grid.add_row(*(Text(printable(heading)) for heading in rows[0]))
    grid.add_row(*(Rule(characters="-") for _ in rows[0]))
    # Each column is one cell of many lines, since rich takes seconds over the cells of a large district.
    grid.add_row(*(Text("\n".join(printable(row[heading]) for row in rows)) for heading in rows[0]))
    text = io.StringIO()
    Console(file=text, width=sys.maxsize, force_terminal=False, force_jupyter=False, color_system=None).print(grid)
    return ["", *map(str.rstrip, text.getvalue().splitlines())]


def wrapped(text: str, indent: int = 2) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2), break_on_hyphens=False
    )


def check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """A unit's export is often named after it, just as its series is."""
    given = {path.resolve() for path in inputs}
    for path in outputs:
        if path.resolve() in given:
            raise InputError(f"{path} is one of the files to read, and would be written over. Choose another place.")


def check_report(path: Path | None) -> None:
    """Before the work, which may take minutes."""
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise InputError(f"--report: {path} must be a file in a folder that exists.")


def show(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.encoding.lower().startswith("utf"):
        sys.stdout.reconfigure(errors="replace")
        text = text.translate(_PLAIN_SIGNS)
    print(text, end="")
