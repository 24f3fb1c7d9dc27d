"""Columns that come and go in mid-file."""

import re

import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.tables import opening

TAGS = {"hot": {"unit": "degC"}, "cold": {"unit": "degC"}, "flow": {"unit": "t/h"}}


@pytest.fixture(params=["one block", "many blocks"])
def log(request, monkeypatch):
    """Five days of a simulated logger."""
    if request.param == "many blocks":
        monkeypatch.setattr(opening, "_BLOCK", 2500)
        monkeypatch.setattr(opening, "_FEWEST_LINES", 0)
    times = pd.date_range("2025-01-13", periods=240, freq="30min").astype(str)
    swing, noise = np.sin(np.arange(240) / 7.6), np.random.default_rng(3).normal(size=(5, 240))
    levels = {"hot": (92, 4), "cold": (61, 3), "air": (-4, 2), "flow": (33, 5), "pressure": (6, 0.1)}
    columns = {
        name: level + size * (swing + 0.1 * each)
        for (name, (level, size)), each in zip(levels.items(), noise, strict=True)
    }
    return pd.DataFrame(columns, index=pd.Index(times, name="time")).round(2)


def text(table, header=False, padding=""):
    return table.to_csv(header=header, lineterminator=f"{padding}\n")


def truth(**tables):
    return {tag: table[tag].dropna().to_dict() for tag, table in tables.items()}


@pytest.mark.parametrize("padding", ["", ","], ids=["as logged", "as a spreadsheet saves it"])
@pytest.mark.parametrize(("start", "end"), [(4, 240), (100, 240), (100, 130), (0, 20)])
@pytest.mark.parametrize("dropped", ["cold", "air"])
def test_the_values_after_a_dropped_column_are_left_out(read_export, caplog, log, dropped, start, end, padding):
    short = text(log[start:end].drop(columns=dropped), padding=padding)
    readings = read_export(text(log[:start], True) + short + text(log[end:]), tags=TAGS)
    sound = log.drop(log.index[start:end])
    assert readings == truth(hot=log, cold=log if dropped == "air" else sound, flow=sound)
    assert f"line {start + 2}: A column was dropped or added, and the values from '{dropped}' on" in caplog.text


@pytest.mark.parametrize("padding", ["", ","], ids=["as logged", "as a spreadsheet saves it"])
@pytest.mark.parametrize("start", [4, 100])
def test_the_values_after_an_added_column_are_left_out(read_export, caplog, log, start, padding):
    longer = log[start:].copy()
    longer.insert(2, "level", 410.5)
    assert read_export(text(log[:start], True, padding) + text(longer), tags=TAGS) == truth(
        hot=log, cold=log, flow=log[:start]
    )
    assert f"line {start + 2}: A column was dropped or added" in caplog.text


def test_a_column_added_at_the_end_disturbs_nothing(read_export, log):
    log = log.round().astype(int)
    readings = read_export(text(log[:100], True) + text(log[100:].assign(level=410)), tags=TAGS)
    assert readings == truth(hot=log, cold=log, flow=log)


@pytest.mark.parametrize("trimmed", [False, True])
def test_rows_that_lack_only_their_empty_last_cells_are_read_whole(read_export, caplog, log, trimmed):
    log.iloc[:9, 4] = log.iloc[60:90, 3:] = log.iloc[::7, 4] = log.iloc[200:, 4] = np.nan
    lines = (line.rstrip(",") if trimmed else line for line in text(log, True).split("\n"))
    assert read_export("\n".join(lines), tags=TAGS) == truth(hot=log, cold=log, flow=log)
    assert not caplog.records


def test_short_rows_with_no_whole_row_to_judge_them_by_are_pointed_out(read_export, caplog, log):
    read_export(text(log[:0], True) + text(log.drop(columns="pressure")), tags=TAGS)
    assert "line 2: The row does not fill the same columns as the headings" in caplog.text


@pytest.mark.parametrize("start", [2, 100, 239])
@pytest.mark.parametrize("before", [["hot", "cold"], ["flow", "cold", "hot"], ["air", "pressure"]])
def test_a_new_line_of_headings_starts_a_new_table(read_export, log, start, before):
    readings = read_export(text(log[:start][before], True) + text(log[start:], True), tags=TAGS)
    assert readings == truth(**{tag: log if tag in before else log[start:] for tag in TAGS})


def test_a_table_of_other_tags_in_mid_file_is_not_read_as_ours(read_export, caplog, log):
    ours, other = log[list(TAGS)], log[100:150][["air", "pressure", "hot"]].add_prefix("other ")
    readings = read_export(text(ours[:100], True) + text(other, True) + text(ours[150:], True), tags=TAGS)
    assert readings == truth(**dict.fromkeys(TAGS, log.drop(other.index)))
    assert re.search("line (102: No column is named|103: A row of readings above)", caplog.text)


def test_a_mistake_in_a_later_table_has_its_line_in_the_file(read_export, log):
    with pytest.raises(InputError, match="line 102: The file gives flow in 'kg/s'"):
        read_export(text(log[:100], True) + text(log[100:].rename(columns={"flow": "flow [kg/s]"}), True), tags=TAGS)


def test_a_long_table_may_get_a_new_column(read_export):
    readings = read_export("time,tag,value\n2025-01-13,Q1,5\ntime,quality,tag,value\n2025-01-14,Good,Q1,6\n")
    assert list(readings["Q1"].values()) == [5, 6]


@pytest.mark.parametrize(
    "change", [lambda rows: rows.drop(columns="air"), lambda rows: rows.iloc[:, [0, 1, 4, 2, 3, 4]]]
)
def test_a_separator_after_each_row_does_not_hide_a_shift(read_export, log, change):
    readings = read_export(text(log[:100], True, ",") + text(change(log[100:]), padding=","), tags=TAGS)
    assert readings == truth(hot=log, cold=log, flow=log[:100])


def test_a_lasting_shift_is_seen_even_between_columns_a_few_degrees_apart(read_export, log):
    log = log[["hot", "cold"]].assign(near=log["cold"] + 3)
    readings = read_export(text(log[:100], True) + text(log[100:].drop(columns="cold")), tags=TAGS)
    assert readings == truth(hot=log, cold=log[:100])
