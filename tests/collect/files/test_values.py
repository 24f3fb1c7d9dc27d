import pytest

from monitor.errors import InputError


def column(*cells, tag="Q1", separator=";"):
    rows = (f"2025-01-13 {hour:02}:00{separator}{cell}\n" for hour, cell in enumerate(cells))
    return f"time{separator}{tag}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1,234", "0,123"], [1.234, 0.123]),
        (["1 234,5", "1'234,5", "−2,5", ",5", "1,5E+03"], [1234.5, 1234.5, -2.5, 0.5, 1500]),
        (["1.5", "2,5", "７"], [1.5, 2.5, 7]),
        (["(3,5)", "1 200,5-", "4"], [-3.5, -1200.5, 4]),
        (["True", "false", "ON"], [1, 0, 1]),
    ],
)
def test_the_cells_that_leave_no_doubt_settle_the_decimal_mark(read_export, cells, values):
    assert list(read_export(column(*cells))["Q1"].values()) == values


@pytest.mark.parametrize(("cell", "by_point", "by_comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
def test_an_open_decimal_mark_is_asked_for_and_the_option_settles_it(read_export, cell, by_point, by_comma):
    text = column("987", cell)
    with pytest.raises(InputError, match=f"line 3: '{cell}' could be .* --decimal"):
        read_export(text)
    assert list(read_export(text, decimal=".")["Q1"].values()) == [987, by_point]
    assert list(read_export(text, decimal=",")["Q1"].values()) == [987, by_comma]


def test_in_a_plain_csv_a_point_is_a_decimal_point(read_export):
    assert list(read_export(column("987", "1.234", separator=","))["Q1"].values()) == [987, 1.234]


def test_a_temperature_is_not_read_as_tens_of_thousands(read_export):
    assert list(read_export(column("72,125", tag="TT101"))["TT101"].values()) == [72.125]


def test_words_are_bad_readings_and_are_reported_but_spelt_out_blanks_are_blanks(read_export, caplog):
    text = column("1,5", "Bad", "I/O Timeout", "---", "inf", "NaN", "null", " ", "2,5")
    assert list(read_export(text)["Q1"].values()) == [1.5, None, None, None, None, 2.5]
    assert "line 3: 'Bad' under Q1 is not a number, and counts as a bad reading. There are 4 such." in caplog.text


def test_a_good_reading_wins_over_a_bad_one_at_the_same_time(read_export):
    assert list(read_export("time,Q1\n2025-01-13,5\n2025-01-13,Bad\n")["Q1"].values()) == [5]


@pytest.mark.parametrize(
    "text",
    [
        "time,Q1\n,MW\n2025-01-13,1.2\n",
        ",MW\ntime,Q1\n2025-01-13,1.2\n",
        "time,Q1 [MW]\n2025-01-13,1.2\n",
        "time,Q1\n2025-01-12,1200\ntime,Q1 (MW)\n2025-01-13,1.2\n",
        "time,tag,value,unit\n2025-01-12,Q1,1200,kW\n2025-01-13,Q1,1.2,MW\n",
    ],
)
def test_a_unit_that_contradicts_the_plant_file_is_refused(read_export, text):
    with pytest.raises(InputError, match="gives Q1 in 'MW', but its unit in the plant file is kW"):
        read_export(text)


@pytest.mark.parametrize(
    ("keys", "heading", "values"),
    [
        ({"scale": -1}, "F", [40, None, -2]),
        ({"scale": -1}, "F [m3/h]", [40, None, -2]),
        ({"scale": 0.5, "offset": 30}, "F", [10, None, 31]),
        ({"scale": -1, "scale_files": False}, "F", [-40, None, 2]),
        ({"scale": 3.6}, "F [L/s]", [-144, None, 7.2]),
        ({"scale": -1, "source": "plc", "node": "i=1", "scale_files": True}, "F", [40, None, -2]),
        ({"scale": -1, "source": "plc", "node": "i=1", "scale_files": False}, "F", [-40, None, 2]),
    ],
)
def test_scale_and_offset_act_on_files(read_export, keys, heading, values):
    readings = read_export(column("-40", "Bad", "2", tag=heading), tags={"F": {"unit": "m3/h", **keys}})
    assert list(readings["F"].values()) == values


def test_the_scale_of_a_sources_raw_counts_is_not_put_on_an_export(read_export, caplog):
    tags = {"F": {"unit": "m3/h", "source": "plc", "node": "i=1", "scale": 0.01}}
    assert list(read_export(column("40", tag="F"), tags=tags)["F"].values()) == [40]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("unit", "cells", "values"),
    [
        ("kW", ["987 kW", "1.25 MW", "500W", "12", "-1.5E3 kW"], [987, 1250, 0.5, 12, -1500]),
        ("kW", ["1 234,5 кВт", "1,250 MW"], [1234.5, 1250]),
        ("degC", ["94.7 °C", "212 °F", "50.5°", "70.1 °C {ok}", "0.0 °C {fault}"], [94.7, 100, 50.5, 70.1, None]),
        ("m3/h", ["1,5 m³/h", "2,5 m3/h", "1,0 L/s"], [1.5, 2.5, 3.6]),
        ("m3", ["1500 L", "2.5 m3"], [1.5, 2.5]),
        ("MWh", ["900 kWh", "3.6 GJ"], [0.9, 1]),
        ("1", ["45%", "0.5"], [0.45, 0.5]),
        ("kW", ["1.5 kW", "3 bar", "2.5 kW", "4 apples"], [1.5, None, 2.5, None]),
    ],
)
def test_a_unit_in_a_cell_is_converted_to_the_tags(read_export, unit, cells, values):
    readings = read_export(column(*cells, tag="X"), tags={"X": {"unit": unit}})
    assert list(readings["X"].values()) == pytest.approx(values)


def test_in_a_long_file_each_tags_cells_go_to_its_own_unit(read_export):
    readings = read_export("a,b,c\n2025-01-13,Q1,1.5 MW\n2025-01-13,TT101,300 K\n")
    assert [*readings["Q1"].values(), *readings["TT101"].values()] == pytest.approx([1500, 26.85])


@pytest.mark.parametrize(("unit", "written"), [("kW", "m3/h"), ("bar(a)", "barg")])
def test_cells_that_measure_something_else_are_refused(read_export, unit, written):
    with pytest.raises(InputError, match=f"line 2: The file gives X in '{written}'"):
        read_export(column(f"1.5 {written}", f"2.5 {written}", tag="X"), tags={"X": {"unit": unit}})


def test_a_cell_is_not_converted_again_by_a_scale_that_converts_it(read_export):
    readings = read_export(column("10 L/s", tag="F"), tags={"F": {"unit": "m3/h", "scale": 3.6}})
    assert list(readings["F"].values()) == [36]


@pytest.mark.parametrize(("heading", "unit"), [("X [m³]", "m3"), ("X t", "t"), ("X (MWh)", "MWh"), ("X, Гкал", "Gcal")])
def test_a_running_total_may_have_its_unit_in_the_heading(read_export, heading, unit):
    assert list(read_export(column("10.5", tag=heading), tags={"X": {"unit": unit}})["X"].values()) == [10.5]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("time,Q1\n2025-01-13,1\n2025-01-14,inf\n", "line 3: 'inf' under Q1 is not a number"),
        ("time,tag,value\n2025-01-13,Q1,1\n2025-01-14,,2\n", "line 3: A row with a value names no tag"),
    ],
)
def test_a_value_is_not_left_out_without_a_word(read_export, caplog, text, warning):
    read_export(text)
    assert warning in caplog.text
