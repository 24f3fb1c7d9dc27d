"""The people who may use the service, and their sign-ins. Tokens and cookies are stored only as hashes.

Both are 256 random bits, so a plain SHA-256 is enough: nothing is left to guess.
"""

import hashlib
import hmac
import secrets
import threading
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from monitor.errors import InputError, did_you_mean
from monitor.store.database import Database
from monitor.store.files import USERS_FILE
from monitor.store.logbook import MONITOR
from monitor.store.reading_arrays import micros, moment
from monitor.store.register import Register

Role = Literal["reader", "operator"]
WRITE_TOKEN_USER = "write token"
"""Stands in the logbook for whoever used the service's own token."""

# The file protects the plant by being there, so one that has lost its rows lets nobody in.
_MIGRATIONS = [
    """
    CREATE TABLE users (digest TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, added INTEGER NOT NULL);
    CREATE TABLE sessions (digest TEXT PRIMARY KEY, user TEXT NOT NULL, expiry INTEGER NOT NULL);
    CREATE TABLE opened (time INTEGER NOT NULL)
    """
]
_LONGEST_NAME = 60


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    added: datetime
    digest: str = field(repr=False)

    @property
    def calendar_token(self) -> str:
        """Opens the calendar and nothing else, since a calendar's address gets copied about."""
        return _digest(f"calendar of {self.digest}")


class Users:
    """Every call reads the file, so what another process changes counts at once. Safe from any thread."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._database: Database | None = None

    @property
    def protect(self) -> bool:
        """Whether plant data needs a token: from the first user on, and after the last too, until `open_to_all`."""
        if not self._exists():
            return False
        with self._file().read() as db:
            return db.execute("SELECT 1 FROM opened").fetchone() is None

    def listing(self) -> list[User]:
        return self._select("1")

    def add(self, name: str, role: Role, now: datetime) -> str:
        """Gives the new user's token, which cannot be had again. Raises `InputError`."""
        name, token = _checked(name), secrets.token_hex(32)
        with self._file().write() as db:
            if name.casefold() in (each.casefold() for (each,) in db.execute("SELECT name FROM users")):
                raise InputError(
                    f"'{name}' is a user already. For a new token or role, remove them and add them again."
                )
            db.execute("INSERT INTO users VALUES (?, ?, ?, ?)", (_digest(token), name, role, micros(now)))
            db.execute("DELETE FROM opened")
        return token

    def remove(self, name: str) -> User:
        """Their token, sign-ins and calendar link end with them. Raises `InputError`."""
        users = self.listing()
        user = next((each for each in users if each.name.casefold() == " ".join(name.casefold().split())), None)
        if user is None:
            raise InputError(f"There is no user '{name}'.{did_you_mean(name, [each.name for each in users])}")
        with self._file().write() as db:
            db.execute("DELETE FROM users WHERE digest = ?", (user.digest,))
            db.execute("DELETE FROM sessions WHERE user = ?", (user.digest,))
        return user

    def open_to_all(self, now: datetime) -> None:
        """Raises `InputError` while there are users."""
        if self._exists():
            with self._file().write() as db:
                if names := [name for (name,) in db.execute("SELECT name FROM users")]:
                    raise InputError(f"The plant still has users: {', '.join(names)}. Remove them first.")
                db.execute("INSERT INTO opened VALUES (?)", (micros(now),))

    def shut_everyone_out(self) -> None:
        """In place of a file that was lost."""
        self._file()

    def with_token(self, token: str) -> User | None:
        return next(iter(self._select("digest = ?", _digest(token))), None)

    def with_calendar_token(self, token: str) -> User | None:
        offered = token.encode(errors="replace")
        return next(
            (each for each in self.listing() if hmac.compare_digest(offered, each.calendar_token.encode())), None
        )

    def with_cookie(self, cookie: str, now: datetime) -> User | None:
        signed_in = "digest IN (SELECT user FROM sessions WHERE sessions.digest = ? AND expiry > ?)"
        return next(iter(self._select(signed_in, _digest(cookie), micros(now))), None)

    def sign_in(self, user: User, now: datetime, expiry: datetime) -> str:
        """Gives the cookie."""
        cookie = secrets.token_hex(32)
        with self._file().write() as db:
            db.execute("DELETE FROM sessions WHERE user = ? AND expiry < ?", (user.digest, micros(now)))
            db.execute("INSERT INTO sessions VALUES (?, ?, ?)", (_digest(cookie), user.digest, micros(expiry)))
        return cookie

    def sign_out(self, cookie: str) -> None:
        with self._file().write() as db:
            db.execute("DELETE FROM sessions WHERE digest = ?", (_digest(cookie),))

    def close(self) -> None:
        if self._database:
            self._database.close()

    def _exists(self) -> bool:
        return self._database is not None or (self._folder / USERS_FILE).exists()

    def _file(self) -> Database:
        with self._lock:
            if self._database is None:
                with closing(Register(self._folder)) as register:
                    self._database = Database(self._folder / USERS_FILE, _MIGRATIONS)
                    register.add(USERS_FILE)
            return self._database

    def _select(self, condition: str, *values: object) -> list[User]:
        if not self._exists():
            return []
        with self._file().read() as db:
            rows = db.execute(f"SELECT name, role, added, digest FROM users WHERE {condition} ORDER BY name", values)
            return [User(name, role, moment(added), digest) for name, role, added, digest in rows]


def _checked(name: str) -> str:
    name = " ".join(name.split())
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise InputError(f"A user's name must have 1 to {_LONGEST_NAME} printable characters.")
    if name.casefold() in (MONITOR, WRITE_TOKEN_USER):
        raise InputError(f"The logbook uses the name '{name}' itself. Choose another.")
    return name


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
