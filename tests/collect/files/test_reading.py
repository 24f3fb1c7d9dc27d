"""Damaged, large and random files."""

import gzip
import random
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from monitor.collect.files import read_files, reading
from monitor.errors import InputError
from monitor.tables import opening
from tests.collect.files.test_forms import FORMS, PLAIN, READINGS, WINCC, workbook


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "1.csv: It is empty"),
        (b"\x89PNG\x01\x02\x03\x04\x05\x81\x8d" * 9, "not a table"),
        (gzip.compress(PLAIN.encode() * 99)[:-30], "damaged or cut short"),
        ("time,TT101\n", "no readings below the headings"),
        ("time,TT-101\n2025-01-13,1\n", "No column is named after a tag.*'TT-101'. Did you mean 'TT101'"),
        ("tag,time,value\nTT-101,2025-01-13,1\n", "No row has a reading.*Did you mean 'TT101'"),
        ("n,TT101\n1,70\n2,71\n", "line 2: No column holds a date and time"),
        ("time,TT101,Q1\n2025-01-13,72,5,1200,5\n", "commas part both cells and digits"),
        ("time,Q1,TT101\n2025-01-13,1,200.5,72.5\n", "commas part both cells and digits"),
        ('time,Q1,note\n2025-01-13,1,\n2025-01-14,2,"5 pipe\n2025-01-15,3,\n', "line 3: A quote .* is not closed"),
        ("time;TT101;Q1\n2025-01-13;;72,5;1200\n", "none under 'TT101'. The values may have shifted"),
        ("time,Q1,Q1\n2025-01-13,1,2\n", "Two columns are headed Q1"),
        ("time,Q1,TT101\n2025-01-13,1,2\nTT101,Q1,when\n2025-01-14,2,1\n", "line 3: Another table starts here"),
        ("time,Q1\n2025-01-13,12 apples\n", "No reading can be used"),
        ("Note\n" * 1200 + PLAIN, "At most 1,000 lines may stand above the table"),
        ("Tag,Q1\nTime,Status,Level\n2025-01-13,192,5\n", "line 1: The tags on this line do not stand over"),
        ("a,b,c,d\nQ1,2025-01-13,5,192\n", "which column has the values"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "bytes",
)
def test_what_cannot_be_read_for_certain_gets_a_message_with_place_and_cause(read_export, content, message):
    with pytest.raises(InputError, match=message):
        read_export(content)


def test_a_missing_file_is_named(export_plant, tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: No such file"):
        read_files([tmp_path / "gone.csv"], export_plant)


@pytest.mark.parametrize("cells", ["72,5,50.1,1200", "72.5,50.1,1,200.5", ",72.5,50.1,1200.5"])
def test_a_row_whose_cells_have_shifted_is_left_out_and_named(read_export, caplog, cells):
    assert read_export(PLAIN + f"2025-01-14T00:00:00Z,{cells}\n") == READINGS
    assert "line 4: The row has 5 cells where others have 4" in caplog.text


def test_a_last_row_that_was_cut_short_is_left_out_and_named(read_export, caplog):
    assert read_export(PLAIN + "2025-01-14T00:00:00Z,7") == READINGS
    assert "line 4: The file ends in the middle" in caplog.text


def test_a_tag_with_no_column_is_reported_with_the_nearest_heading(read_export, caplog):
    assert "TT101" not in read_export(PLAIN.replace("TT101", "TT1O1"))
    assert "no readings of TT101. In place of TT101: Did you mean 'TT1O1'?" in caplog.text


@pytest.mark.parametrize("block", [150, 171, 1000])
def test_where_the_blocks_end_changes_neither_readings_nor_line_numbers(read_export, monkeypatch, caplog, block):
    monkeypatch.setattr(opening, "_BLOCK", block)
    monkeypatch.setattr(opening, "_FEWEST_LINES", 0)
    rows = [f'01/{day:02}/2025 02:00;"two\nlines";{day},5\n' for day in range(1, 31)]
    readings = read_export("Title\ntime;note;Q1\n" + "".join(rows) + "01/31/2025 02:00;;Bad\n")
    expected = {f"2025-01-{day:02} 00:00:00": day + 0.5 if day < 31 else None for day in range(1, 32)}
    assert readings == {"Q1": expected}
    assert "line 63: 'Bad'" in caplog.text


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [(opening, "LARGEST_TEXT", "GB of text at most"), (reading, "MOST_VALUES", "too many values")],
)
def test_a_file_past_a_limit_is_refused(read_export, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match=message):
        read_export(PLAIN)


def test_a_gzip_of_one_endless_line_is_refused(read_export):
    with pytest.raises(InputError, match="A line is over 16 MB long"):
        read_export(gzip.compress(b"1" * 20 * 2**20, 1))


def test_a_large_file_gives_what_pandas_does_in_memory_near_its_own_size(write_file, export_plant):
    times = np.datetime_as_string(np.arange("2025-01", "2025-09", dtype="datetime64[m]"), "s", "UTC").tolist()
    values = [f"{value:.2f}" for value in np.random.default_rng(1).normal(70, 9, 1009)]
    rows = (f"{time},{values[row % 1009]},{values[row % 997]},{row}\n" for row, time in enumerate(times))
    path, shares = write_file(("time,TT101,Подача,Q1\n" + "".join(rows)).encode()), []
    tracemalloc.start()
    readings = read_files([path], export_plant, progress=lambda _, share: shares.append(share))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    expected = pd.read_csv(path, index_col="time", parse_dates=True)
    for tag, series in readings.items():
        assert (series.index == expected.index).all() and (series.to_numpy() == expected[tag].to_numpy()).all()
    assert peak < path.stat().st_size + 40 * 2**20
    assert len(shares) > 2 and shares == sorted(shares) and shares[-1] == 1


PIECES = [b",", b";", b"\t", b'"', b"\n", b"\r", b" ", b"\0", b"\xff", b".", b":", b"-", b"/", b"9" * 25, b"1e999",
          b"Q1", b"TT101", b"time", b"value", b"quality", b"Bad", b"2025-10-26 03:30", b"01/02/03",
          b"45670", b"$RT_OFF$"]  # fmt: skip


@pytest.mark.parametrize("seed", range(4))
def test_a_mangled_file_gives_readings_or_a_message_and_never_a_traceback(read_export, seed):
    draw, outcomes = random.Random(seed), set()
    samples = [text.encode() for text in (*FORMS.values(), WINCC)] + [workbook(A=[["time", "Q1"], ["2025-01-13", 1]])]
    for _ in range(100):
        content = bytearray(draw.choice(samples))
        for _ in range(draw.randint(1, 5)):
            at = draw.randrange(len(content) + 1)
            content[at : at + draw.choice([0, 0, 1, 3, 20])] = draw.choice([*PIECES, b""])
        try:
            outcomes.add(type(read_export(bytes(content))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {dict, InputError}
