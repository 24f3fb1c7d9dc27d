"""The readings of a plant's tags in a pandas frame, whose columns are matched to tags as a file's are."""

import logging
from datetime import tzinfo

import numpy as np
import pandas as pd

from monitor.collect.files.naming import Names, folded
from monitor.collect.files.reading import listed, note_clash
from monitor.collect.files.remarks import Remarks, quoted
from monitor.collect.files.selection import plain_label
from monitor.collect.files.series import Ordering, Places
from monitor.collect.files.stamps import NO_TIME
from monitor.collect.files.utc_times import to_utc
from monitor.errors import did_you_mean
from monitor.physics import Array
from monitor.plant.model import Plant

log = logging.getLogger(__name__)


def read_frame(frame: pd.DataFrame, plant: Plant, zone: tzinfo | None = None) -> dict[str, pd.Series]:
    """As `read_files` gives them. Times that name no zone are in `zone`, or else in the plant's."""
    remarks, names = Remarks("The frame of readings"), Names(plant.tags)
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise remarks.mistake(
            None, "Its index should hold times, as after frame.set_index(pd.to_datetime(frame.time))."
        )
    try:
        written = np.where(frame.index.isna(), NO_TIME, frame.index.as_unit("ns").asi8)
    except ValueError:
        raise remarks.mistake(
            None, f"Its times, {frame.index.min()} to {frame.index.max()}, cannot be right."
        ) from None
    if untimed := int(frame.index.isna().sum()):
        remarks.once("no time", "A row with no time is left out.", count=untimed)
    headings, zoned = [str(each) for each in frame.columns], np.full(len(frame), frame.index.tz is not None)
    readings, taken = {}, set()
    for place, column in names.columns(headings).items():
        if column in taken:
            raise remarks.mistake(None, f"Two columns are headed {column}. Rename or drop one.")
        taken.add(column)
        if cause := names.contradiction(column, (names.heading(headings[place]) or ("", ""))[1]):
            raise remarks.mistake(None, cause)
        values = _numbers(frame.iloc[:, place], remarks)
        for name in names.tags_by_column[column]:
            tag, rows = plant.tags[name], _rows(frame, name, plant, remarks)
            utc = to_utc(written[rows], zoned[rows], zone or plant.site.zone, remarks)
            series, clash = Ordering(utc).series(values[rows])
            if clash:
                note_clash(name, series, clash, plant, remarks)
            if len(series):
                readings[name] = series * tag.scale + tag.offset if tag.is_scaled_in_files else series
    remarks.log_warnings()
    absent = [name for name in plant.tags if name not in readings]
    hints = (did_you_mean(names.column_of(name), set(headings) - taken) for name in absent[:8])
    missing = f"It has no readings of {listed(absent)}.{next(filter(None, hints), '')}"
    if absent and not readings:
        raise remarks.mistake(None, f"{missing} It should have a column for each tag.")
    if absent:
        log.warning("%s: %s", remarks.table, missing)
    return readings


def _numbers(cells: pd.Series, remarks: Remarks) -> Array:
    """NaN for an empty cell, and infinity for a bad reading."""
    if cells.dtype.kind in "mMc":
        raise remarks.mistake(None, f"The column {quoted(str(cells.name))} holds {cells.dtype}, which is no reading.")
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    bad = np.isnan(values) & cells.notna().to_numpy()
    if bad.any():
        warning = f"{quoted(str(cells[bad].iloc[0]))} under {quoted(str(cells.name))} is no number, and is left out."
        remarks.once(f"text {cells.name}", warning, count=int(bad.sum()))
    return np.where(bad, np.inf, values)


def _rows(frame: pd.DataFrame, name: str, plant: Plant, remarks: Remarks) -> Places:
    """Those that a tag's `where` chooses."""
    tag, places = plant.tags[name], {folded(str(each)): place for place, each in enumerate(frame.columns)}
    own = np.ones(len(frame), bool)
    for key, wanted in tag.where.items():
        if folded(key) in places:
            labels = frame.iloc[:, places[folded(key)]]
            own &= labels.isin(
                [each for each in labels.unique() if plain_label(str(each)) == plain_label(wanted)]
            ).to_numpy()
        elif tag.column or not tag.measurement:  # Otherwise its `where` is for InfluxDB.
            raise remarks.mistake(None, f"There is no column {quoted(key)} to tell which rows are those of {name}.")
    return np.flatnonzero(own)
