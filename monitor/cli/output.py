"""What the commands that print results share."""

import io
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path

from monitor.display import printable
from monitor.errors import InputError

_WIDTH, _NARROWEST = 120, 40
_PLAIN_SIGNS = str.maketrans({"²": "2", "³": "3", "₂": "2", "–": "-", "−": "-", "·": ".", "°": "deg", "Δ": "d"})


def table(records: Iterable[Mapping[str, str]]) -> list[str]:
    """An empty line, and then the table. A narrow terminal has its cells wrapped between words. None is ever cut."""
    from rich.cells import cell_len  # Imported here, because no command that prints JSON should wait for it.
    from rich.console import Console
    from rich.rule import Rule
    from rich.table import Table
    from rich.text import Text

    if not (rows := list(records)):
        return []
    cells = [[printable(cell) for cell in row] for row in (rows[0], *(row.values() for row in rows))]
    grid = Table.grid(padding=(0, 2))
    for column in zip(*cells, strict=True):
        grid.add_column(overflow="fold", min_width=max(map(cell_len, " ".join(column).split()), default=1))
    grid.add_row(*map(Text, cells[0]))
    grid.add_row(*(Rule(characters="-") for _ in cells[0]))
    for row in cells[1:]:
        grid.add_row(*map(Text, row))
    Console(file=(text := io.StringIO()), width=_columns(), color_system=None).print(grid, crop=False)
    return ["", *map(str.rstrip, text.getvalue().splitlines())]


def wrapped(text: str, indent: int = 2) -> list[str]:
    first, width = " " * indent, min(_WIDTH, _columns())
    return textwrap.wrap(text, width, initial_indent=first, subsequent_indent=f"{first}  ", break_on_hyphens=False)


def _columns() -> int:
    return max(shutil.get_terminal_size().columns, _NARROWEST) if sys.stdout.isatty() else sys.maxsize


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
