"""Where an asset's imported history ends and its new readings begin, however late those arrive."""

from collections.abc import Mapping

from monitor.store.reading_arrays import DAY_IN_MICROS
from monitor.store.results.sql import Ledger

LONGEST_DELAY = 62 * DAY_IN_MICROS
"""A monthly export may come a month late. What is added to an older record is more history."""


def note_growth(ledger: Ledger, newest: Mapping[str, int], now: int) -> None:
    """Given each asset's newest reading. The first to come are history, and the next that carry it on are new."""
    history_ends, settled = ledger.notes("history_end"), ledger.notes("new_after")
    for name in newest.keys() - settled.keys():
        end = int(history_ends[name]) if name in history_ends else None
        if end is None or newest[name] > end:
            carried_on = end is not None and end >= now - LONGEST_DELAY
            ledger.set_note(
                "new_after" if carried_on else "history_end", str(end if carried_on else newest[name]), name
            )


def new_after(ledger: Ledger, asset: str, now: int) -> int:
    """The time after which the asset's readings are new ones."""
    return max(int(ledger.note("new_after", asset) or now), now - LONGEST_DELAY)
