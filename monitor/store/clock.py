"""How late it is at least, whatever the machine's clock says.

Time that the service has counted while it ran has surely passed. A step of the clock, or the time from a stop to the
next start, may have passed or not: nothing on one machine can tell.
"""

from typing import Self

from pydantic import BaseModel

from monitor.store.reading_arrays import DAY_IN_MICROS, EARLIEST, HOUR_IN_MICROS
from monitor.store.results.sql import Ledger

_SLACK = HOUR_IN_MICROS  # Restarts and small corrections share one offset until they add up to this.
_SET_BACK_FOR_GOOD = DAY_IN_MICROS  # A machine that boots with an old date has found the right one well before this.


class Uptime(BaseModel):
    """The service's running time on one data folder, and the clock's offset from it. All in microseconds."""

    began: int
    """When the count began, by the clock."""
    counted: int = 0
    offsets: list[tuple[int, int]]
    """The clock less the count, lowest first, each with the count at which it was last seen."""
    behind_for: int = 0

    @classmethod
    def beginning(cls, time: int) -> Self:
        return cls(began=time, offsets=[(time, 0)])

    @classmethod
    def stored(cls, ledger: Ledger) -> Self | None:
        return cls.model_validate_json(note) if (note := ledger.note("uptime")) else None

    def save(self, ledger: Ledger) -> None:
        ledger.set_note("uptime", self.model_dump_json())

    @property
    def at_least(self) -> int:
        """The present, by the slowest that the clock has been."""
        return self.offsets[0][0] + self.counted

    def count(self, elapsed: int, clock: int, trial: float) -> None:
        """Add running time. A step forward is believed once it has stood for `trial` of that."""
        self.counted += elapsed
        self.behind_for = self.behind_for + elapsed if clock < self.at_least - _SLACK else 0
        if clock < self.at_least - _SLACK and self.behind_for < _SET_BACK_FOR_GOOD:
            return
        offset = clock - self.counted
        # A step may have come at the very end of the time that is added.
        self.offsets[-1] = (self.offsets[-1][0], self.counted)
        while self.offsets and self.offsets[-1][0] >= offset - _SLACK:
            offset = min(offset, self.offsets.pop()[0])
        self.offsets = [*(each for each in self.offsets if self.counted - each[1] <= trial), (offset, self.counted)]


def confirm_clock(ledger: Ledger, clock: int) -> None:
    """A person says that the clock is right, and so all the time up to it has passed."""
    Uptime(began=EARLIEST, offsets=[(clock, 0)]).save(ledger)
    ledger.set_note("held_back", None)
