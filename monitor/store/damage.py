"""Files of the data folder that are missing, emptied or damaged.

SQLite takes an empty file for a new one, so each is looked at before it is opened. A lost one is set aside, and the
service goes on. The file that was set aside keeps the trouble raised until a person deletes it.
"""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import NamedTuple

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
from monitor.store.reading_arrays import moment
from monitor.store.register import Register
from monitor.store.results.repository import Results
from monitor.store.results.salvage import salvage
from monitor.store.results.sql import Ledger
from monitor.store.users import Users

log = logging.getLogger(__name__)

_SET_ASIDE = ".damaged"
_CONSEQUENCES = {
    ARCHIVE_FILE: "The stored readings are lost. Their hourly history is kept, and new readings are stored.",
    OUTBOX_FILE: "Any readings that had not yet reached the store are lost.",
    RECORDS_FILE: "The logbook is lost, with its cleanings, doses, repairs and left-out periods.",
    USERS_FILE: "The users are lost, and their tokens no longer work. Add them again with 'monitor user add'.",
    UNITS_FILE: "Readings from before a tag's unit was changed may now be read in the wrong unit.",
    REGISTER_FILE: "No readings or results are lost.",
}


class Loss(NamedTuple):
    name: str
    set_aside: Path
    consequence: str

    @property
    def summary(self) -> str:
        return f"{self.name} was missing, empty or damaged, and a new one was begun."

    @property
    def action(self) -> str:
        return f"Check the disk. Restore a backup, or accept the loss by deleting {self.set_aside}."


def lost_files(folder: Path) -> list[str]:
    """The names of the databases that the folder has had, and that cannot be opened with their content."""
    states = {path.name: _version(path) for path in folder.glob("*.db")}
    if (folder / REGISTER_FILE).exists() and states.get(REGISTER_FILE, 0) is not None:
        with closing(Register(folder)) as register:
            expected = register.files()
    else:  # The register is made first, so no other process is making one of these just now.
        expected = set(states) if RESULTS_FILE in states else set()
    return sorted(name for name in expected if not states.get(name))


def set_aside(folder: Path, name: str) -> None:
    """Make way for a new file, and keep all that rested on the old one. Nothing else may be using the folder."""
    path = folder / name
    if name == SOURCES_FILE:  # Nothing is lost with it: the sources are read again.
        _remove(path)
    else:
        if name == ARCHIVE_FILE:
            _outlive_readings(folder)
        places = (folder / f"{name}{f'.{number}' * (number > 1)}{_SET_ASIDE}" for number in count(1))
        aside = next(each for each in places if not each.exists())
        path.touch()
        for suffix in ("-wal", ""):
            if (part := Path(f"{path}{suffix}")).exists():
                part.replace(f"{aside}{suffix}")
        _remove(path)
        log.error("%s was missing, empty or damaged. It is set aside as %s.", path, aside.name)
        if name == RESULTS_FILE:
            salvage(aside, path)
    if name != REGISTER_FILE and _version(folder / REGISTER_FILE):
        with closing(Register(folder)) as register:
            register.remove(name)
    if name == USERS_FILE:
        with closing(Users(folder)) as users:
            users.shut_everyone_out()


def losses(folder: Path, ledger: Ledger) -> Iterator[Loss]:
    """Those whose files are still in the folder."""
    for name, path in {path.name.partition(".")[0] + ".db": path for path in folder.glob(f"*{_SET_ASIDE}")}.items():
        consequence = _of_results(ledger) if name == RESULTS_FILE else _CONSEQUENCES.get(name, "What it held is lost.")
        yield Loss(name, path, consequence)


def _version(path: Path) -> int | None:
    """0 for a file that holds nothing, and None for a damaged one."""
    if not (path.exists() and path.stat().st_size):  # Opening an empty one would delete its log.
        return 0
    try:
        with closing(sqlite3.connect(path, timeout=60)) as db:
            db.execute("SELECT count(*) FROM sqlite_master").fetchone()
            return int(db.execute("PRAGMA user_version").fetchone()[0])
    except UnicodeDecodeError:  # SQLite's message quotes the damaged schema.
        return None
    except sqlite3.Error as error:
        # Any other error, such as a full disk's, is not the file's fault.
        return None if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) else 1


def _remove(path: Path) -> None:
    for suffix in ("-wal", "-shm", ""):
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def _outlive_readings(folder: Path) -> None:
    """Hourly rows must not be condensed again from nothing, and InfluxDB sources can give their readings again."""
    with closing(Results(folder / RESULTS_FILE)) as results, results.write() as ledger:
        if span := ledger.rollups_span():
            ledger.set_note("dropped_before", str(min(span[1], time.time_ns() // 1000)))
        ledger.set_note("cursor", None)
    set_aside(folder, SOURCES_FILE)


def _of_results(ledger: Ledger) -> str:
    if (first := ledger.note("oldest_left")) is None:
        return "Results are worked out again from the readings, as far back as the store has any."
    saved = ledger.note("salvaged")
    return (
        f"Results are worked out again from the readings, which begin on {moment(int(first)):%Y-%m-%d}. "
        "Any history before that day cannot be, "
        + (f"except what was still readable: {saved}." if saved else "and none of it could be read from the file.")
    )
