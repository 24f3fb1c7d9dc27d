"""The signals in a user's exports and in a server's list, with their readings."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from monitor import units
from monitor.analysis.screen.codes import no_value
from monitor.collect.files import Options, read_files
from monitor.collect.files.naming import folded
from monitor.collect.files.reading import Progress
from monitor.collect.files.stated_units import known_unit
from monitor.collect.files.survey import Column, survey_all
from monitor.plant.model import Plant
from monitor.plant.parsing import parse_file
from monitor.plant_schema.instruments import Instrument
from monitor.text import encoding_of

_LISTING = re.compile(r"(?:\s*#.*\n|\s*\n)*(?:sources|tags):\s")
_REMARK = re.compile(r"\}\s+# (.*) = (\S+)")  # As `monitor browse` ends a line: the path, and the present value.
_PRESENT = pd.DatetimeIndex([0], tz="UTC")


@dataclass(frozen=True)
class Signal:
    unit: str | None
    """None if nothing states it."""
    readings: pd.Series
    about: str = ""  # Its description.
    keys: dict[str, Any] = field(default_factory=dict)
    """Its other keys in the plant file."""
    path: str = ""  # On its server.

    @property
    def measured(self) -> pd.Series:
        """The readings that are not codes for no value."""
        instrument = Instrument.of_unit(units.unit(self.unit or "1"))
        return self.readings[~no_value(self.readings.to_numpy(float), instrument, excerpt=True)]


@dataclass(frozen=True)
class Found:
    signals: dict[str, Signal]
    """By the name of the tag."""
    sources: dict[str, Any]
    """As the listings give them."""
    exports: list[Path]
    """The files that hold readings."""


def _is_listing(path: Path) -> bool:
    """Whether a file is what `monitor browse` prints, or another start of a plant file."""
    with path.open("rb") as file:
        head = file.read(2**16)
    return bool(_LISTING.match(head.decode(encoding_of(head, cut=True), "replace").lstrip("\ufeff")))


def find_signals(paths: Sequence[Path], options: Options, progress: Progress | None = None) -> Found:
    """A listed tag takes the readings of the column that has its name."""
    listings = [path for path in paths if _is_listing(path)]
    exports, rows = survey_all([path for path in paths if path not in listings], options.encoding)
    unread = {} if listings else {row.name: Signal(row.unit, pd.Series(), row.about) for row in rows}
    signals = _exported(exports, options, progress) if exports else unread
    by_form, sources = {folded(name): name for name in signals}, dict[str, Any]()
    for path in listings:
        sections = parse_file(path).entries("A list of tags")
        if "sources" in sections:
            sources |= {name: node.plain() for name, node in sections["sources"].entries("'sources'").items()}
        lines = (raw := path.read_bytes()).decode(encoding_of(raw), "replace").split("\n")
        for name, node in sections["tags"].entries("'tags'").items() if "tags" in sections else ():
            listed = _listed({key: each.plain() for key, each in node.entries(name).items()}, lines[node.line - 1])
            forms = (listed.keys.get("column") or name, listed.path, str(listed.keys.get("node")).partition(";s=")[2])
            if column := next((by_form[folded(each)] for each in forms if by_form.get(folded(each)) in signals), None):
                exported = signals.pop(column)
                keys = exported.keys | ({} if folded(column) == folded(name) else {"column": column}) | listed.keys
                unit, about = listed.unit or exported.unit, listed.about or exported.about
                listed = Signal(unit, exported.readings, about, keys, listed.path)
            elif exports:  # A present value is not of the export's time.
                listed = replace(listed, readings=listed.readings[:0])
            signals[name] = listed
    return Found(signals, sources, list(exports))


def _listed(keys: dict[str, Any], line: str) -> Signal:
    unit, remark = known_unit(str(keys.pop("unit", ""))), _REMARK.search(line)
    shown = {"True": "1", "False": "0"}.get(remark[2], remark[2]) if remark else None
    present = pd.to_numeric(pd.Series([shown], _PRESENT), errors="coerce").dropna()
    about, path = str(keys.pop("description", None) or ""), remark[1] if remark else ""
    return Signal(unit.symbol if unit else None, present, about, keys, path)


def _exported(surveys: Mapping[Path, list[Column]], options: Options, progress: Progress | None) -> dict[str, Signal]:
    alike: dict[tuple[str, ...], list[Column]] = defaultdict(list)
    for column in (each for columns in surveys.values() for each in columns):
        alike[column.name, *column.where.values()].append(column)
    # Files with the same headings may be periods of one station or several stations, so each is first read apart.
    parts = {key: dict(_tags(columns)) for key, columns in alike.items()}
    tags = {name: {"unit": each.unit or "1", **each.keys} for part in parts.values() for name, each in part.items()}
    readings = read_files(list(surveys), Plant.model_validate({"tags": tags}), options, progress)
    read = {
        key: {name: replace(each, readings=readings[name].dropna()) for name, each in part.items() if name in readings}
        for key, part in parts.items()
    }
    several = [list(part.values()) for part in read.values() if len(part) > 1]
    if 2 * sum(map(_disagree, several)) > len(several):
        return {name: signal for part in read.values() for name, signal in part.items()}
    signals = {}
    for key, part in read.items():
        if part:
            name, signal = next(_tags(alike[key][:1]))
            series = pd.concat([each.readings for each in part.values()]).sort_index(kind="stable")
            unit = next(filter(None, (each.unit for each in part.values())), None)
            signals[name] = replace(signal, unit=unit, readings=series[~series.index.duplicated(keep="last")])
    return signals


def _tags(columns: Sequence[Column]) -> Iterator[tuple[str, Signal]]:
    """For columns of one name, with whatever tells them apart."""
    differing = [key for key in ("file", "sheet") if len({each.origin.get(key) for each in columns}) > 1]
    for column in columns:
        where = {key: column.origin[key] for key in differing if key in column.origin} | column.where
        keys = {"column": column.name, "where": where} if where else {}
        yield ".".join([*where.values(), column.name]), Signal(column.unit, pd.Series(), column.about, keys)


def _disagree(signals: Sequence[Signal]) -> bool:
    """Whether two of them cover much the same time with other values."""
    for one, other in combinations((each.readings for each in signals if len(each.readings)), 2):
        within = one[other.index[0] : other.index[-1]]
        if 2 * len(within) > min(len(one), len(other)):
            return bool((within != other.reindex(within.index, method="nearest")).mean() > 0.5)
    return False
