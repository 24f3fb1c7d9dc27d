"""Which data folder uses which tags of a bucket, so that two plants never share a name unawares.

Each folder keeps a row about itself in `owners`, and one for each of its tags. Two folders may have a tag in common
only as a site and its centre, or as one plant of which at most one service is running.
"""

import hashlib
import json
import math
import threading
import time
from collections.abc import Iterable
from typing import NamedTuple

from monitor.plant.model import Plant
from monitor.store.database import StoreError
from monitor.store.influx.connection import Connection, rows_of
from monitor.store.influx.protocol import field_set, given_name, identifier, literal, series_key
from monitor.store.reading_arrays import DAY_IN_MICROS, HOUR_IN_MICROS, SECOND_IN_MICROS

# Seconds. A service that has not renewed its row for three periods has stopped. No two clocks are compared.
_RENEW_EVERY = 30.0
_PERIODS_MISSED = 3
_NAMED = 3


class _Use(NamedTuple):
    """How one folder uses one tag."""

    has_assets: bool
    has_source: bool

    def is_site_of(self, other: "_Use") -> bool:
        return not (self.has_assets or other.has_source) and (self.has_source or other.has_assets)


class _Claim(NamedTuple):
    """Of another folder."""

    tag: str
    folder: str
    time: int
    plant: str
    name: str
    use: _Use
    renewed: float
    """Changes while its service runs, and is 0 after a stop."""


class Owners:
    """Safe to call from any thread. Methods that ask the bucket raise `StoreError`, as they do for a clash."""

    def __init__(self, connection: Connection, folder: str) -> None:
        self._connection, self._folder = connection, folder
        self._serving = self._succeeding = False
        self.tags: dict[str, _Use] = {}
        """This folder's, by its plant file."""
        self._plant = self._name = ""
        self._former_names: set[str] = set()
        self._has_assets = False
        self._others: list[_Claim] = []
        self._verified = self._renewed = self._claimed = -math.inf
        self._first_seen: dict[str, tuple[float, float]] = {}
        self._seen_running: set[str] = set()
        self._lock = threading.RLock()

    def declare(self, plant: Plant) -> None:
        """It asks nothing of the bucket."""
        tags = {name: _Use(bool(plant.assets), tag.source is not None) for name, tag in plant.tags.items()}
        known_as = _identity(plant)
        self._former_names = set(plant.new_tag_names)
        if (tags, known_as) != (self.tags, self._plant):
            self.tags, self._plant, self._name, self._has_assets = tags, known_as, plant.site.name, bool(plant.assets)
            self._verified = self._renewed = self._claimed = -math.inf

    def verify(self) -> None:
        """That no other plant has one of this folder's tags. It writes nothing."""
        with self._lock:
            if not self.tags or time.monotonic() - self._verified < _RENEW_EVERY:
                return
            self._others = self._read()
            if clashes := [each for each in self._others if each.tag in self.tags and self._is_rival(each)]:
                raise self._clash(clashes)
            self._verified = time.monotonic()

    def claim(self) -> None:
        """As `verify`, and let the others know of this folder's tags."""
        with self._lock:
            if not self.tags or time.monotonic() - self._renewed < _RENEW_EVERY:
                return
            self._verified = -math.inf
            self.verify()
            same_plant = [each for each in self._others if each.tag in self.tags and not self._is_partner(each)]
            lines = [_given_up(each) for each in same_plant] if self._succeeding else []
            renew_tags = (
                lines or time.monotonic() - self._claimed > DAY_IN_MICROS / SECOND_IN_MICROS
            )  # The bucket may expire them.
            if renew_tags:
                lines += self._tag_rows(self.tags.keys() - {each.tag for each in same_plant if not self._succeeding})
            self._write([self._folder_row(), *lines])
            self._renewed = time.monotonic()
            self._claimed = self._renewed if renew_tags else self._claimed

    def take_over(self) -> list[str]:
        """Make the tags this folder's, whoever has them. Gives those that another had, a site or centre aside."""
        with self._lock:
            held = [each for each in self._read() if each.tag in self.tags and not self._is_partner(each)]
            self._write([self._folder_row(), *map(_given_up, held), *self._tag_rows(self.tags)])
        return sorted({each.tag for each in held})

    def succeed(self) -> None:
        """From now on, take the tags from this plant's earlier folders. An import from elsewhere does not."""
        if not self._succeeding:
            self._succeeding, self._renewed = True, -math.inf

    def start_serving(self) -> None:
        self.succeed()
        self._serving, self._verified, self._renewed = True, -math.inf, -math.inf

    def stop_serving(self) -> None:
        """So that a service on a new folder need not wait to see whether this one still runs."""
        with self._lock:
            self._serving = False
            if self._renewed > -math.inf:
                self._write([self._folder_row()])

    def of_other_plants(self) -> set[str]:
        """The tags that are not in the plant file and belong to another plant, as last verified."""
        others = (each for each in self._others if each.tag not in self.tags and each.plant != self._plant)
        return {each.tag for each in others if not self._is_partner(each)}

    def deletable(self) -> set[str]:
        """The tags that this folder has or had, less those that another service analyses or another plant has."""
        self.verify()
        mine = (
            f'SELECT last("current") AS "current" FROM "owners" WHERE "folder" = {literal(self._folder)} GROUP BY "tag"'
        )
        had = {given_name(row["tag"]) for row in rows_of(*self._connection.query_all(mine)) if row["current"]}
        analysed = {
            each.tag
            for each in self._others
            if each.use.has_assets and not (self._has_assets and each.plant == self._plant)
        }
        own = had | self.tags.keys() | self._former_names
        return own - analysed - self.of_other_plants() - self._under_other_policies()

    def _under_other_policies(self) -> set[str]:
        """InfluxDB 1 deletes from every retention policy of a database, and another plant may have one of them."""
        if not self._connection.is_version_1():
            return set()
        policies = [
            row["name"] for row in rows_of(*self._connection.query("SHOW RETENTION POLICIES")) if not row["default"]
        ]
        statements = [f'SELECT last("current") FROM {identifier(each)}."owners" GROUP BY "tag"' for each in policies]
        answers = self._connection.query_all(*statements) if statements else []
        return {given_name(row["tag"]) for answer in answers for row in rows_of(answer)}

    def _read(self) -> list[_Claim]:
        others = f'FROM "owners" WHERE "folder" != {literal(self._folder)}'
        folders, tags = self._connection.query_all(
            f'SELECT last("renewed") AS "renewed", "plant", "name", "assets" {others} GROUP BY "folder"',
            f'SELECT last("current") AS "current", "source" {others} GROUP BY "folder", "tag"',
        )
        about = {row["folder"]: row for row in rows_of(folders)}
        return [
            _Claim(
                given_name(row["tag"]), row["folder"], row["time"], owner["plant"], owner["name"],
                _Use(bool(owner["assets"]), bool(row["source"])), owner["renewed"],
            )
            for row in rows_of(tags)
            if row["current"] and (owner := about.get(row["folder"]))
        ]  # fmt: skip

    def _is_partner(self, other: _Claim) -> bool:
        own = self.tags.get(other.tag)
        if own is None:  # A former name is shared with a site or centre that has yet to follow.
            return other.tag in self._former_names and self._has_assets != other.use.has_assets
        return own.is_site_of(other.use) or other.use.is_site_of(own)

    def _is_rival(self, other: _Claim) -> bool:
        return not self._is_partner(other) and (other.plant != self._plant or (self._serving and self._runs(other)))

    def _runs(self, other: _Claim) -> bool:
        """Once it has been seen to run it counts for good, or its next restart would let this one in."""
        renewed, seen = self._first_seen.setdefault(other.folder, (other.renewed, time.monotonic()))
        if other.renewed not in (0, renewed):
            self._seen_running.add(other.folder)
        may_run = other.renewed != 0 and time.monotonic() - seen < _PERIODS_MISSED * _RENEW_EVERY
        return may_run or other.folder in self._seen_running

    def _clash(self, claims: list[_Claim]) -> StoreError:
        tags = sorted({each.tag for each in claims})
        named = ", ".join(tags[:_NAMED]) + f" and {len(tags) - _NAMED} more" * (len(tags) > _NAMED)
        other = "a service on another data folder" if claims[0].plant == self._plant else "another plant"
        return StoreError(
            f"In {self._connection.name}, {other}, '{claims[0].name}', already has {named}. Give each plant its own "
            "bucket or its own tag names. If those readings are this plant's, run 'monitor store claim'."
        )

    def _folder_row(self) -> str:
        now = time.time_ns() // 1000
        renewed = now // 1000 if self._serving else 0
        fields = field_set({"plant": self._plant, "name": self._name, "assets": self._has_assets, "renewed": renewed})
        return (
            f"{series_key('owners', {'folder': self._folder})} {fields} {now // HOUR_IN_MICROS * HOUR_IN_MICROS * 1000}"
        )

    def _tag_rows(self, tags: Iterable[str]) -> list[str]:
        now = time.time_ns() // 1000 * 1000
        return [f"{_key(self._folder, tag)} current=1,source={self.tags[tag].has_source:d} {now}" for tag in tags]

    def _write(self, lines: list[str]) -> None:
        for _, reason in self._connection.write(lines):
            raise StoreError(f"{self._connection.name} refuses the list of this plant's tags: {reason}.")


def _identity(plant: Plant) -> str:
    """A plant is known by its name, or if it has none by those of its tags and assets."""
    named = "name" in plant.site.model_fields_set
    names = plant.site.name if named else [sorted(plant.tags), sorted(plant.assets)]
    return hashlib.sha256(json.dumps(names).encode()).hexdigest()[:16]


def _key(folder: str, tag: str) -> str:
    return series_key("owners", {"folder": folder, "tag": tag})


def _given_up(claim: _Claim) -> str:
    return f"{_key(claim.folder, claim.tag)} current=0 {claim.time * 1000}"
