"""What the studies that search have in common: a time limit, and word of how far they have come."""

import time
from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from monitor.plant_schema.fields import Duration
from monitor.results.estimates import Result
from monitor.studies.inputs import Inputs
from monitor.units import HOUR

_REPORT_EVERY = 0.5  # Seconds.


class TimedInputs(Inputs):
    """A study with such inputs gets `--time-limit`, and the service runs it in a process of its own."""

    time_limit: Annotated[Duration, Field(gt=0, le=HOUR)] = 30.0
    """The search then ends with the best that it has found. 30 s unless given."""


class Progress(Result):
    share: float
    """Of the time limit, from 0 to 1. A search may end sooner."""
    words: str


Listener = Callable[[Progress], None]


class Timer:
    """Runs from when it is made. A search asks `expired` and calls `tell` as often as it likes."""

    def __init__(self, limit: float, listener: Listener | None = None) -> None:
        self.limit, self._listener = limit, listener
        self._began = self._reported = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.limit

    def tell(self, words: str) -> None:
        if self._listener and time.monotonic() - self._reported >= _REPORT_EVERY:
            self._reported = time.monotonic()
            self._listener(Progress(share=min(self.elapsed / self.limit, 1.0), words=words))
