"""How far a command has come, on standard error."""

import logging
import os
import sys
import time
from typing import TYPE_CHECKING

from monitor.display import printable

if TYPE_CHECKING:
    import rich.progress

_QUIET = 2.0  # Seconds. Work that ends sooner shows nothing, and does not wait for rich to be imported.
_PACE_ON_SCREEN, _PACE_IN_LOG = 0.2, 5.0


class Progress:
    """A bar on a terminal, which is gone when the work ends, and a line now and then in a log."""

    def __init__(self, quiet: float = _QUIET) -> None:
        self._on_screen = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._due = time.monotonic() + quiet
        self._bar: rich.progress.Progress | None = None

    def show(self, work: str, share: float) -> None:
        if time.monotonic() < self._due or (share >= 1 and not self._bar):
            return
        self._due = time.monotonic() + (_PACE_ON_SCREEN if self._on_screen else _PACE_IN_LOG)
        line = printable(f"{work}: {share:.0%}" if share else work)
        if self._on_screen:
            bar = self._bar = self._bar or _started_bar()
            bar.update(bar.task_ids[0], description=line, completed=share, refresh=True)
        else:
            print(line, file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        for handler in logging.root.handlers:
            handler.addFilter(self._clear)  # So that a warning gets a line of its own.
        return self

    def __exit__(self, *_: object) -> None:
        for handler in logging.root.handlers:
            handler.removeFilter(self._clear)
        self._clear()

    def _clear(self, _: logging.LogRecord | None = None) -> bool:
        bar, self._bar = self._bar, None
        if bar:
            bar.stop()
        return True


def _started_bar() -> "rich.progress.Progress":
    from rich import console, progress, table

    words = progress.TextColumn("{task.description}", markup=False, table_column=table.Column(ratio=1, no_wrap=True))
    bar = progress.Progress(
        progress.BarColumn(20),
        words,
        console=console.Console(stderr=True),
        auto_refresh=False,  # It would take a thread, and the commands fork.
        transient=True,
        redirect_stdout=False,
        expand=True,
    )
    bar.add_task("", total=1)
    bar.start()
    bar.console.show_cursor()  # A command that is killed could not give it back.
    return bar
