"""The data folder: everything that monitor keeps between runs."""

import logging
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Self

from monitor.display import Display
from monitor.errors import InputError
from monitor.plant.model import Plant
from monitor.plant.storage import InfluxSettings, StoreSettings
from monitor.plant.tags import Tag
from monitor.store import damage
from monitor.store.database import Database, LockedError, StoreError, exclusive
from monitor.store.files import (
    ARCHIVE_FILE,
    OUTBOX_FILE,
    RECORDS_FILE,
    REGISTER_FILE,
    RESULTS_FILE,
    SOURCES_FILE,
    UNITS_FILE,
    USERS_FILE,
)
from monitor.store.health import SourceHealth, StoreHealth, examine
from monitor.store.readings.archive import Destination
from monitor.store.readings.embedded import EmbeddedArchive
from monitor.store.readings.forwarding import Forwarder
from monitor.store.readings.repository import DELIVERY, Readings
from monitor.store.readings.tag_units import TagUnits
from monitor.store.records import Records
from monitor.store.register import Register
from monitor.store.results.repository import Results
from monitor.store.results.salvage import is_damaged
from monitor.store.users import Users

if TYPE_CHECKING:
    from monitor.store.influx.owners import Owners
    from monitor.store.influx.publishing import Publisher

log = logging.getLogger(__name__)

FOLDER_VARIABLE = "MONITOR_DATA"
DEFAULT_FOLDER = Path(os.environ.get(FOLDER_VARIABLE) or "data")

_TICK, _LONGEST_PAUSE = 1.0, 10.0  # Seconds between looks at the outbox: as a rule, and while the store is down.
_MANY_BATCHES = 300  # Each query of readings looks through those that wait.
_LAST_DELIVERY = 3.0  # Seconds that a stop waits for the store. What is left goes at the next start.


class DataFolder:
    """Opening one makes it if need be, and does not need the store to be up. Close it, or use `with`."""

    def __init__(self, path: Path, settings: StoreSettings | None = None, display: Display | None = None) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. The data needs a folder.")
        tell_if_new(path)
        path.mkdir(parents=True, exist_ok=True)
        self.path, self.settings = path, settings or StoreSettings()
        self.display = display or Display()
        """The plant's units, in which stored sentences are read and published."""
        embedded = not (self.settings.influxdb or self.settings.forward)
        _set_aside_lost_files(path, embedded)
        self._register = Register(path)
        units = TagUnits(path / UNITS_FILE)
        destination, self._publisher, self.owners = _connect(
            self.settings, units, self._register.identity(), self.display
        )
        self.readings = Readings(path, destination or EmbeddedArchive(path / ARCHIVE_FILE, units))
        self.results = Results(path / RESULTS_FILE, self._publisher, self.display)
        self.records = Records(path / RECORDS_FILE)
        self.users = Users(path)
        self._register.add(OUTBOX_FILE, UNITS_FILE, RESULTS_FILE, RECORDS_FILE)
        (self._register.add if embedded else self._register.remove)(ARCHIVE_FILE)
        self._others: list[Database] = []

    def database(self, name: str, migrations: Sequence[str]) -> Database:
        """One more database in the folder, which is closed and backed up with the rest."""
        self._others.append(Database(self.path / f"{name}.db", migrations))
        self._register.add(f"{name}.db")
        return self._others[-1]

    @contextmanager
    def serving(self, *, again: bool = False) -> Iterator[None]:
        """Be the folder's one service, and deliver the outbox in the background meanwhile.

        A service that opens the folder `again` does not read the results through for damage, since requests wait.
        """
        stop = threading.Event()
        courier = threading.Thread(target=self._keep_delivering, args=(stop,), name="delivery", daemon=True)
        with sole_use(self.path):
            if (self.settings.influxdb or self.settings.forward) and (self.path / ARCHIVE_FILE).exists():
                log.warning("%s has readings from the embedded store. 'monitor store move' copies them.", self.path)
            if not again and is_damaged(self.path / RESULTS_FILE):
                self.results.close()
                damage.set_aside(self.path, RESULTS_FILE)
                self.results = Results(self.path / RESULTS_FILE, self._publisher, self.display)
                self._register.add(RESULTS_FILE)
            if self.owners:
                self.owners.start_serving()
            courier.start()
            try:
                yield
            finally:
                stop.set()
                courier.join(_LAST_DELIVERY)

    def publish(self) -> None:
        """Send InfluxDB the results that it lacks, if it is the store. Raises `StoreError`."""
        if self._publisher:
            self._publisher.send(self.results)

    def describe_tags(self, tags: Mapping[str, Tag]) -> None:
        """Give Grafana each tag's unit and description, if InfluxDB is the store. Raises `StoreError`."""
        if self._publisher:
            former = {tag.formerly for tag in tags.values() if tag.formerly}
            former -= self.owners.of_other_plants() if self.owners else set()
            self._publisher.describe(self.results, tags, self.readings.units, former)

    def health(self) -> StoreHealth:
        """Quick: it reports the last attempts, and makes no call to the store."""
        with self.results.read() as ledger:
            held_back = int(ledger.note("held_back") or 0)
        return examine(self.path, self.readings, self._publisher.failure if self._publisher else None, held_back)

    def losses(self) -> list[damage.Loss]:
        with self.results.read() as ledger:
            return list(damage.losses(self.path, ledger))

    def report_sources(self, sources: Sequence[SourceHealth]) -> None:
        """Hand over the collectors' state for Grafana, about once a minute. It is sent in the background."""
        if self._publisher:
            self._publisher.report(sources, self.health())

    def close(self) -> None:
        self.readings.close()
        self.results.close()
        self.records.close()
        self.users.close()
        self._register.close()
        for database in self._others:
            database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _keep_delivering(self, stop: threading.Event) -> None:
        pause = _TICK
        while not stop.wait(pause):
            try:
                if self.readings.delivery_failure or self._delivery_is_due():
                    self.readings.deliver(stop)
                if self.owners:
                    self.owners.claim()
                self.publish()
            except Exception as error:
                if pause == _TICK:
                    log.warning("%s Readings wait on disk.", error, exc_info=not isinstance(error, StoreError))
                pause = min(2 * pause, _LONGEST_PAUSE)
            else:
                if pause > _TICK:
                    log.info("Delivery to %s works again.", self.readings.destination.name)
                pause = _TICK
        if pause == _TICK:
            self.readings.try_to_deliver()
            if self.owners:
                with suppress(StoreError):
                    self.owners.stop_serving()

    def _delivery_is_due(self) -> bool:
        backlog = self.readings.outbox.backlog()
        if backlog.since is None:
            return False
        waited = abs((datetime.now(UTC) - backlog.since).total_seconds())  # The clock may have been set back.
        return (
            waited >= self.readings.destination.pace or backlog.readings >= DELIVERY or backlog.batches >= _MANY_BATCHES
        )


def check_store(settings: StoreSettings, plant: Plant | None = None) -> str:
    """Try the store and give its name, touching no data folder and storing nothing. Raises `StoreError`.

    With `plant`, also whether it could begin there with a new data folder.
    """
    with TemporaryDirectory() as scratch, closing(TagUnits(Path(scratch, UNITS_FILE))) as units:
        destination, _, owners = _connect(settings, units, "new", Display())
        if owners and plant:
            owners.declare(plant)
        if destination is None:
            return EmbeddedArchive.name
        with closing(destination):
            destination.check()
    return destination.name


def is_data_folder(folder: Path) -> bool:
    return (folder / RESULTS_FILE).is_file() or (folder / REGISTER_FILE).is_file()


def has_users(folder: Path) -> bool:
    """Whether its users protect the plant. A file of users that is lost does so too, by letting nobody in."""
    if not is_data_folder(folder):
        return False
    with closing(Users(folder)) as users:
        return USERS_FILE in damage.lost_files(folder) or users.protect


def tell_if_new(folder: Path) -> None:
    """For commands that may come before the service's first start, so that a mistyped name does not go unseen."""
    if not is_data_folder(folder):
        log.info("%s is a new data folder. If you meant another, give it with --data.", folder.absolute())


def require_data_folder(folder: Path) -> None:
    """For commands that would otherwise work, to no purpose, on a mistyped name."""
    if not is_data_folder(folder):
        raise InputError(f"{folder} is not a data folder. Give the service's with --data.")
    if lost := [name for name in damage.lost_files(folder) if name != SOURCES_FILE]:
        raise InputError(
            f"{folder / lost[0]} is missing, empty or damaged. Restore a backup, or start the service, which sets it "
            "aside."
        )


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep any service off a folder, or raise `InputError` if one is on it."""
    with ExitStack() as stack:
        try:
            stack.enter_context(exclusive(folder / "service.lock", wait=0.5))
        except LockedError:
            raise InputError(
                f"Another monitor is running on the data folder {folder}. Stop it, or give another folder with --data."
            ) from None
        yield


def _set_aside_lost_files(folder: Path, embedded: bool) -> None:
    def lost() -> list[str]:
        # The results come first, because the loss of the readings is noted in them.
        names = sorted(damage.lost_files(folder), key=lambda name: name != RESULTS_FILE)
        return [name for name in names if embedded or name != ARCHIVE_FILE]

    if names := lost():
        try:
            with sole_use(folder):
                for name in lost():
                    damage.set_aside(folder, name)
        except InputError:
            raise StoreError(f"{folder / names[0]} is missing, empty or damaged. Restart the service.") from None


def _connect(
    settings: StoreSettings, units: TagUnits, identity: str, display: Display
) -> "tuple[Destination | None, Publisher | None, Owners | None]":
    """The store on another machine, if there is one."""
    if settings.influxdb:
        return _influx(settings.influxdb, units, identity, display)
    return Forwarder(settings.forward, units) if settings.forward else None, None, None


def _influx(
    settings: InfluxSettings, units: TagUnits, identity: str, display: Display
) -> "tuple[Destination, Publisher, Owners]":
    # The client takes half a second to import.
    from monitor.store.influx.archive import InfluxArchive
    from monitor.store.influx.connection import Connection
    from monitor.store.influx.owners import Owners
    from monitor.store.influx.publishing import Publisher

    connection = Connection(settings)
    owners = Owners(connection, identity)
    return InfluxArchive(connection, units, owners), Publisher(connection, display), owners
