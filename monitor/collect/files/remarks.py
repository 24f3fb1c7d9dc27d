"""What the reader has to say about one table: mistakes that stop it, and warnings of all that it leaves out."""

import logging
from collections import Counter

from monitor.display import printable
from monitor.errors import InputError

log = logging.getLogger(__name__)

_MOST_WARNINGS = 12
_LONGEST_QUOTE = 60


def quoted(cell: str) -> str:
    """A cell as it can be shown in a message."""
    text = printable(cell.strip()[: _LONGEST_QUOTE + 1])
    return f"'{text[:_LONGEST_QUOTE]}{'…' * (len(text) > _LONGEST_QUOTE)}'"


class Remarks:
    def __init__(self, table: str, lines_before: int = 0) -> None:
        """Lines are given as counted from the table's start, which may lie within its file."""
        self.table, self.lines_before = table, lines_before
        self._first: dict[str, tuple[int | None, str]] = {}
        self._counts: Counter[str] = Counter()

    def mistake(self, line: int | None, cause: str) -> InputError:
        return InputError(self._placed(line, cause))

    def once(self, kind: str, warning: str, line: int | None = None, count: int = 0) -> None:
        """Note a warning. The first of each kind is logged, with the count of them all."""
        self._first.setdefault(kind, (line, warning))
        self._counts[kind] += count

    @property
    def has_warnings(self) -> bool:
        return bool(self._first)

    def log_warnings(self) -> None:
        for kind, (line, warning) in list(self._first.items())[:_MOST_WARNINGS]:
            more = f" There are {self._counts[kind]} such." if self._counts[kind] > 1 else ""
            log.warning("%s", self._placed(line, warning + more))
        if len(self._first) > _MOST_WARNINGS:
            log.warning("%s: And %d more warnings.", self.table, len(self._first) - _MOST_WARNINGS)

    def _placed(self, line: int | None, text: str) -> str:
        return f"{self.table}, line {line + self.lines_before}: {text}" if line else f"{self.table}: {text}"
