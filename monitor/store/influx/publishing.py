"""Keeps InfluxDB's copy of the results, which Grafana reads, the same as the data folder's."""

import logging
import platform
import threading
import time
import zlib
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict

from monitor.display import Display
from monitor.plant.tags import Tag
from monitor.results.assessment import Assessment
from monitor.results.sentences import all_in_units
from monitor.store.database import StoreError
from monitor.store.health import SourceHealth, StoreHealth
from monitor.store.influx.connection import Connection
from monitor.store.influx.protocol import field_set, given_name, literal, series_key
from monitor.store.influx.rows import MEASUREMENTS, Rows, assessment_rows, difference, series_rows
from monitor.store.reading_arrays import DAY_IN_MICROS
from monitor.store.readings.repository import Failure
from monitor.store.readings.tag_units import TagUnits
from monitor.store.results.repository import Mirror, Results
from monitor.store.results.sql import Ledger, Series, parsed
from monitor.store.results.table import Table

log = logging.getLogger(__name__)

_LINES_AT_ONCE = 20_000
_HEALTH_LINES = 10_000  # Kept in memory through an outage: a day's worth for a few sources.


class Publisher(Mirror):
    """Lines are queued in the transaction that saves the results, so a crash cannot part the two."""

    def __init__(self, connection: Connection, display: Display) -> None:
        self.failure: Failure | None = None
        self._connection, self._display = connection, display
        self._copy = f"{connection.name} {zlib.crc32(repr(display).encode())}"
        self._health: deque[str] = deque(maxlen=_HEALTH_LINES)
        self._sending = threading.Lock()
        self._refusal_logged = False

    def adopt(self, results: Results, asset: str) -> None:
        with results.read() as ledger:
            if self._published_day(ledger, asset) is not None:
                return
        self.send(results)
        strays = self._current_rows(MEASUREMENTS, f'"asset" = {literal(asset)} AND "current" = 1')
        with results.write() as ledger:
            day, stored = _today(), parsed(ledger.assessment(asset), self._display)
            rows = assessment_rows(asset, stored, day) if stored else {}
            rows |= series_rows(asset, "daily", ledger.table(asset, "daily"))
            rows |= series_rows(asset, "hourly", ledger.table(asset, "hourly"))
            ledger.queue(difference(strays, rows))
            ledger.set_note("published", f"{day} {self._copy}", asset)

    def follow(
        self, ledger: Ledger, asset: str, assessment: Assessment | None, series: Mapping[Series, tuple[Table, Table]]
    ) -> None:
        if (earlier_day := self._published_day(ledger, asset)) is None:
            return
        day, stored = _today(), parsed(ledger.assessment(asset), self._display)
        old = assessment_rows(asset, stored, earlier_day) if stored else {}
        new = assessment_rows(asset, all_in_units(assessment, self._display), day) if assessment else {}
        for name, (before, after) in series.items():
            old |= series_rows(asset, name, before.differing_from(after))
            new |= series_rows(asset, name, after.differing_from(before))
        ledger.queue(difference(old, new))
        ledger.set_note("published", f"{day} {self._copy}", asset)

    def describe(self, results: Results, tags: Mapping[str, Tag], units: TagUnits, former: Collection[str]) -> None:
        """The rows of `former` names are retired. Other tags' are left alone, because they may be another site's."""
        fields = {
            series_key("instruments", {"tag": name}): field_set(
                {"unit": tag.unit.symbol, "first_unit": units.symbol(name, 0) or "", "description": tag.description}
            )
            for name, tag in tags.items()
        }
        own = fields.keys() | {series_key("instruments", {"tag": name}) for name in former}
        old = {row: "" for row in self._current_rows(["instruments"], '"current" = 1') if row[0] in own}
        day = _today()
        with results.write() as ledger:
            ledger.queue(difference(old, {(key, day): each for key, each in fields.items()}))

    def report(self, sources: Sequence[SourceHealth], store: StoreHealth) -> None:
        now = time.time_ns()
        for source in sources:
            fields = {name: value for name, value in asdict(source).items() if value is not None}
            self._health.append(f"{series_key('sources', {'source': fields.pop('source')})} {field_set(fields)} {now}")
        fields = {"waiting": store.waiting, "rejected": store.rejected, "free_bytes": store.free_bytes}
        self._health.append(f"{series_key('outbox', {'host': platform.node()})} {field_set(fields)} {now}")

    def send(self, results: Results) -> None:
        """Write all that is queued. Raises `StoreError`."""
        with self._sending:
            try:
                health = list(self._health)
                self._write(health)
                for _ in health:
                    self._health.popleft()
                self._send_queue(results)
            except StoreError as error:
                self.failure = Failure.after(self.failure, error)
                raise
            self.failure = None

    def _send_queue(self, results: Results) -> None:
        while True:
            with results.read() as ledger:
                last, lines = ledger.queued(_LINES_AT_ONCE)
            if not lines:
                return
            # Of two lines for one row in one request, InfluxDB does not promise that the later stands.
            self._write(list({_row_of(line): line for line in lines}.values()))
            with results.write() as ledger:
                ledger.clear_queued(last)

    def _write(self, lines: Sequence[str]) -> None:
        refused = self._connection.write(lines)
        if refused and not self._refusal_logged:
            self._refusal_logged = True
            log.warning("%s refuses some results, so Grafana lacks them: %s", self._connection.name, refused[0][1])

    def _published_day(self, ledger: Ledger, asset: str) -> int | None:
        """The time of the asset's `status` row, if its results were last published to this bucket in these units."""
        day, _, copy = (ledger.note("published", asset) or "").partition(" ")
        return int(day) if copy == self._copy else None

    def _current_rows(self, measurements: Sequence[str], where: str) -> Rows:
        """What the bucket holds, perhaps from another data folder. The fields are not read."""
        answers = self._connection.query(
            *(f'SELECT "current" FROM "{m}" WHERE {where} GROUP BY *' for m in measurements)
        )
        rows: Rows = {}
        for series in (each for answer in answers for each in answer):
            key = series_key(series["name"], {tag: given_name(value) for tag, value in series["tags"].items()})
            rows |= {(key, stamp): "" for stamp, _ in series["values"]}
        return rows


def _today() -> int:
    return time.time_ns() // 1000 // DAY_IN_MICROS * DAY_IN_MICROS


def _row_of(line: str) -> tuple[str, str]:
    """A line's series key, which ends at the first space that is not escaped, and its time."""
    return line.replace("\\ ", "\0").partition(" ")[0], line.rpartition(" ")[2]
