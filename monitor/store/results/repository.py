"""What the analysis has worked out: each asset's assessment and series, and its hourly roll-ups."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Self

import pandas as pd

from monitor.display import Display
from monitor.results.assessment import Assessment
from monitor.results.series import AssetAnalysis
from monitor.store.database import Database
from monitor.store.reading_arrays import DAY_IN_MICROS, EARLIEST, LATEST, micros
from monitor.store.results.sql import MIGRATIONS, Ledger, Series, Topic, parsed
from monitor.store.results.table import Table

_SHOWN: tuple[Series, ...] = ("daily", "hourly")
_HOURLY_KEPT = 30 * DAY_IN_MICROS


class Mirror(ABC):
    """A copy of the results elsewhere."""

    @abstractmethod
    def adopt(self, results: "Results", asset: str) -> None:
        """Begin to follow an asset, if that has not been done, and copy what it has."""

    @abstractmethod
    def follow(
        self, ledger: Ledger, asset: str, assessment: Assessment | None, series: Mapping[Series, tuple[Table, Table]]
    ) -> None:
        """Take note of an assessment that is about to replace the ledger's, and of series before and after."""


@dataclass(frozen=True)
class Update:
    """An `AssetAnalysis` in the form in which it is stored."""

    assessment: Assessment
    daily: Table
    hourly: Table
    first_new_hour: int | None
    """None if the series are whole. Otherwise each replaces the stored one from its first row on, and the hourly
    one from this hour at the latest: an hour that had a row while it was under way may end up with none."""
    losses: Table = field(default_factory=Table)
    """Stored only with whole series."""

    @classmethod
    def of(cls, analysis: AssetAnalysis, first_new_hour: int | None = None) -> Self:
        hourly = Table.of(analysis.hourly)
        if len(hourly):
            hourly = hourly.between(hourly.times[-1] - _HOURLY_KEPT + 1, LATEST)
        return cls(analysis.assessment, Table.of(analysis.daily), hourly, first_new_hour, Table.of(analysis.losses))


class Results:
    """Always local, so the API answers while InfluxDB is down. Safe to call from any thread."""

    def __init__(self, path: Path, mirror: Mirror | None = None, display: Display | None = None) -> None:
        """Sentences are stored with their quantities in SI, and read in the units of `display`."""
        self._database = Database(path, MIGRATIONS, durable=False)
        self._mirror, self._display = mirror, display
        self._known: dict[str, tuple[str, Assessment | None]] = {}

    def assessment(self, asset: str) -> Assessment | None:
        """None until the asset has been analysed."""
        with self.read() as ledger:
            text = ledger.assessment(asset)
        return None if text is None else self._parsed(asset, text)

    def assessments(self) -> dict[str, Assessment]:
        with self._database.read() as db:
            rows = db.execute("SELECT asset, assessment FROM assessments ORDER BY asset").fetchall()
        return {asset: found for asset, text in rows if (found := self._parsed(asset, text))}

    def daily(self, asset: str, start: datetime | None = None, end: datetime | None = None) -> pd.DataFrame:
        """As `AssetAnalysis.daily`, from `start` to `end`, both included."""
        return self._frame(asset, "daily", start, end)

    def hourly(self, asset: str, start: datetime | None = None, end: datetime | None = None) -> pd.DataFrame:
        """As `AssetAnalysis.hourly`, of which the last 30 days are kept."""
        return self._frame(asset, "hourly", start, end)

    def losses(self, asset: str) -> pd.DataFrame:
        """As `AssetAnalysis.losses`."""
        return self._frame(asset, "losses", None, None)

    def mirror(self, asset: str) -> None:
        """Make sure that the copy for Grafana, if there is one, follows this asset. Raises `StoreError`."""
        if self._mirror:
            self._mirror.adopt(self, asset)

    def save(self, asset: str, update: Update, notes: Mapping[Topic, str | None]) -> None:
        """Store an asset's results, and with them these notes by topic."""
        with self.write() as ledger:
            daily_from = hourly_from = EARLIEST
            if update.first_new_hour is not None:
                daily_from = int(update.daily.times.min(initial=LATEST))
                hourly_from = int(update.hourly.times.min(initial=update.first_new_hour))
            changes: dict[Series, tuple[Table, Table]] = {
                "daily": _apply(ledger, asset, "daily", update.daily, daily_from),
                "hourly": _apply(ledger, asset, "hourly", update.hourly, hourly_from),
            }
            if update.first_new_hour is None:
                _apply(ledger, asset, "losses", update.losses, EARLIEST)
            self._follow(ledger, asset, update.assessment, changes)
            ledger.set_assessment(asset, update.assessment.model_dump_json(round_trip=True))
            for topic, note in notes.items():
                ledger.set_note(topic, note, asset)

    def forget(self, asset: str) -> None:
        """Drop an asset's results. Its roll-ups stay, because the readings behind them may be gone."""
        with self.write() as ledger:
            ledger.set_note("published", None, asset)  # Another version may have written other rows.
        self.mirror(asset)
        with self.write() as ledger:
            self._follow(ledger, asset, None, {name: (ledger.table(asset, name), Table()) for name in _SHOWN})
            ledger.forget(asset)

    @contextmanager
    def read(self) -> Iterator[Ledger]:
        with self._database.read() as db:
            yield Ledger(db)

    @contextmanager
    def write(self) -> Iterator[Ledger]:
        with self._database.write() as db:
            yield Ledger(db)

    def close(self) -> None:
        self._database.close()

    def _parsed(self, asset: str, text: str) -> Assessment | None:
        """Once for each result: the overview of a large plant asks for them all, again and again."""
        known = self._known.get(asset)
        if known is None or known[0] != text:
            known = self._known[asset] = text, parsed(text, self._display)
        return known[1]

    def _frame(self, asset: str, series: Series, start: datetime | None, end: datetime | None) -> pd.DataFrame:
        with self.read() as ledger:
            table = ledger.table(asset, series, micros(start) if start else EARLIEST, micros(end) if end else LATEST)
        return table.frame()

    def _follow(
        self, ledger: Ledger, asset: str, assessment: Assessment | None, series: Mapping[Series, tuple[Table, Table]]
    ) -> None:
        if self._mirror:
            self._mirror.follow(ledger, asset, assessment, series)
        else:
            ledger.set_note("published", None, asset)  # A copy made under an earlier plant file is now behind.


def _apply(ledger: Ledger, asset: str, series: Series, rows: Table, start: int) -> tuple[Table, Table]:
    """Make `rows` the end of a series. Gives the part of it that was touched, before and after."""
    before = ledger.table(asset, series, start)
    if len(rows.differing_from(before)) or len(rows) != len(before):
        ledger.replace(asset, series, rows, start)
    if series == "hourly" and len(rows):
        cutoff = int(rows.times[-1]) - _HOURLY_KEPT
        if len(aged := ledger.table(asset, series, end=cutoff)):
            ledger.replace(asset, series, Table(), end=cutoff)
            before = Table.joined([aged, before])
    return before, rows
