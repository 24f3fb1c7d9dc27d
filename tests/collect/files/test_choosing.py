"""Tags that are found by `column` and `where`, or by the name of a file."""

from zoneinfo import ZoneInfo

import pytest

from monitor.errors import InputError
from tests.collect.files.test_forms import workbook

TAGS = {
    "east": {"unit": "degC", "column": "flow temp", "where": {"Ort": "East"}},
    "west": {"unit": "degC", "column": "flow temp", "where": {"Ort": "7"}},
}
MERGED = {"flow temp": {"unit": "degC"}}
TIMES = [f"2025-01-13 {hour:02}:00:00" for hour in range(12)]
TRUTH = {"east": {time: 80.0 + n for n, time in enumerate(TIMES)}, "west": dict.fromkeys(TIMES, 45.5)}


def stations(form="wide", heading="Ort", by_station=False, late=False, labels=("East", "007")):
    rows = [
        (time.replace(":00:00", ":00:30") if late and tag == "west" else time, label, value)
        for tag, label in zip(TRUTH, labels, strict=True)
        for time, value in TRUTH[tag].items()
    ]
    rows = rows if by_station else sorted(rows)
    if form == "wide":
        return f"{heading},time,Flow_Temp\n" + "".join(f"{label},{time},{value}\n" for time, label, value in rows)
    return f"time,{heading},what,x\n" + "".join(f"{time},{label},flow temp,{value}\n" for time, label, value in rows)


@pytest.mark.parametrize("by_station", [False, True])
@pytest.mark.parametrize("form", ["wide", "long"])
def test_each_tag_takes_the_rows_of_its_station(read_export, caplog, form, by_station):
    assert read_export(stations(form, by_station=by_station), tags=TAGS) == TRUTH
    assert not caplog.records


def test_a_row_must_meet_every_condition_and_keeps_its_quality_and_unit(read_export):
    text = "time,site,kind,value,quality,unit\n" + "".join(
        f"2025-01-13 0{hour}:00,{row}\n"
        for hour, row in enumerate(["A,T,70,Good,°C", "A,P,6,Good,bar", "B,T,50,Good,°C", "A,T,0,Bad,°C"])
    )
    tag = {"unit": "degC", "column": "value", "where": {"site": "A", "kind": "T"}}
    assert list(read_export(text, tags={"T": tag})["T"].values()) == [70, None]
    with pytest.raises(InputError, match="line 2: The file gives T in '°C'"):
        read_export(text, tags={"T": tag | {"unit": "degF"}})


def test_two_tags_may_read_one_column_each_with_its_own_scale(read_export):
    tags = {"a": {"unit": "kW", "column": "P"}, "b": {"unit": "kW", "column": "P", "scale": -1}}
    readings = read_export("time,P,a\n2025-01-13,5,9\n2025-01-14,Bad,9\n", tags=tags)
    assert [list(each.values()) for each in readings.values()] == [[5, None], [-5, None]]


def test_each_station_keeps_both_passes_of_the_autumn_hour(read_export):
    rows = (f"2025-10-26 0{hour}:30,{label},{n}\n" for label in ("East", "7") for n, hour in enumerate((1, 2, 2, 3)))
    readings = read_export("time,Ort,flow temp\n" + "".join(rows), tags=TAGS, zone=ZoneInfo("Europe/Berlin"))
    hours = ["25 23", "26 00", "26 01", "26 02"]
    assert readings["east"] == readings["west"] == {f"2025-10-{hour}:30:00": n for n, hour in enumerate(hours)}


def test_a_station_that_no_row_has_is_reported_with_the_nearest(read_export, caplog):
    assert list(read_export(stations(labels=("Eastt", "7")), tags=TAGS)) == ["west"]
    assert "no readings of east. No row has 'East' under 'Ort'. Did you mean 'Eastt'?" in caplog.text


def test_without_the_column_that_chooses_no_row_is_taken(read_export, caplog):
    with pytest.raises(InputError, match="No reading can be used"):
        read_export(stations(heading="Orte"), tags=TAGS)
    assert "line 1: There is no column 'Ort'" in caplog.text


def test_stations_may_be_files_or_sheets(read_export):
    rows = {tag: [["time", "T"], *map(list, TRUTH[tag].items())] for tag in TRUTH}
    tags = {tag: {"unit": "degC", "column": "T", "where": {"sheet": tag.upper()}} for tag in TRUTH}
    assert read_export(workbook(EAST=rows["east"], WEST=rows["west"]), tags=tags) == TRUTH
    tags = {tag: {"unit": "degC", "column": "T", "where": {"file": tag[0]}} for tag in TRUTH}
    files = ["".join(f"{time},{value}\n" for time, value in rows[tag]) for tag in TRUTH]
    assert read_export(*files, names=["e.csv", "w_2025-01.csv"], tags=tags) == TRUTH


@pytest.mark.parametrize("by_station", [False, True])
@pytest.mark.parametrize("form", ["wide", "long"])
@pytest.mark.parametrize(("heading", "late"), [("Ort", False), ("Meter ID", True)])
def test_stations_are_never_merged(read_export, form, by_station, heading, late):
    with pytest.raises(InputError, match=f"several stations, which the column '{heading}' parts.*where"):
        read_export(stations(form, heading, by_station, late, ("East", "West")), tags=MERGED)


def test_numbered_stations_are_not_merged(read_export):
    with pytest.raises(InputError, match="the column 'Nr' parts: '1', '2'"):
        read_export(stations(heading="Nr", labels=(1, 2)), tags=MERGED)


def test_labels_that_take_turns_while_the_values_jump_are_pointed_out(read_export, caplog):
    read_export(stations(late=True, labels=("East", "West")), tags=MERGED)
    assert "may have the rows of several stations, which the column 'Ort' parts" in caplog.text


def test_a_column_of_shifts_or_states_is_not_one_of_stations(read_export, caplog):
    rows = (f"{time},{'AB'[n // 6]},{n % 2},{value}\n" for n, (time, value) in enumerate(TRUTH["east"].items()))
    assert read_export("time,shift,pump,flow temp\n" + "".join(rows), tags=MERGED) == {"flow temp": TRUTH["east"]}
    assert not caplog.records


SINGLE_TAG = {"B1/T.out": {"unit": "degC"}, "B1/T.in": {"unit": "degC"}}
SINGLE_TAG_READINGS = {"B1/T.out": {"2025-01-13 00:00:00": 70.5, "2025-01-13 01:00:00": 71}}
SINGLE_TAG_FORMS = [
    "stamp,value\n1736726400,70.5\n1736730000,71\n",
    "2025-01-13 00:00,70.5\n2025-01-13 01:00,71\n",
    "Datum;Zeit;Temperatur\n;;°C\n13.01.2025;00:00;70,5\n13.01.2025;01:00;71\n",
    "Timestamp,Flags,Status,Value (°C)\n2025-01-13 00:00,{},Good,70.5\n2025-01-13 01:00,{},Good,71\n",
    ",ts,temp\n0,2025-01-13 00:00,70.5\n1,2025-01-13 01:00,71\n",
    "Made,2025-02-01\nid,time,value\n1,2025-01-13 00:00,70.5\n2,2025-01-13 01:00,71\n",
]


@pytest.mark.parametrize("text", SINGLE_TAG_FORMS)
@pytest.mark.parametrize(
    "name", ["B1_T.out.csv", "b1%2Ft.out", "B1-T.out_2025-01-13.TXT", "B1 T.out (2).csv", "B1_T.out/2025-01.csv"]
)
def test_a_file_may_be_named_after_its_one_tag(read_export, text, name):
    assert read_export(text, names=[name], tags=SINGLE_TAG) == SINGLE_TAG_READINGS


def test_a_sheet_or_a_title_may_name_the_one_tag(read_export):
    rows = [["time", "value"], *map(list, SINGLE_TAG_READINGS["B1/T.out"].items())]
    assert read_export(workbook(**{"B1 T.out": rows}), tags=SINGLE_TAG) == SINGLE_TAG_READINGS
    assert read_export("Point: B1/T.out\n" + SINGLE_TAG_FORMS[0], tags=SINGLE_TAG) == SINGLE_TAG_READINGS


def test_files_named_after_tags_that_all_read_one_heading_are_kept_apart(read_export):
    tags = {tag: {"unit": "degC", "column": "value"} for tag in "ab"}
    readings = read_export("time,value\n2025-01-13,1\n", "time,value\n2025-01-13,2\n", names=["a", "b"], tags=tags)
    assert [list(readings[tag].values()) for tag in "ab"] == [[1], [2]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("Q1_setpoint.csv", "time,value\n2025-01-13,1\n", "No column is named after a tag"),
        ("Q1_2.csv", "time,value\n2025-01-13,1\n", "No column is named after a tag"),
        ("Q1.csv", "time,low,high\n2025-01-13,1,2\n", "which column has its values"),
        ("Q1.csv", "time,value [MW]\n2025-01-13,1\n", "gives Q1 in 'MW'"),
        ("Q1.csv", "time,value,unit\n2025-01-13,1,MW\n", "gives Q1 in 'MW'"),
    ],
)
def test_a_files_name_is_not_trusted_too_far(read_export, name, text, message):
    with pytest.raises(InputError, match=message):
        read_export(text, names=[name])


def test_names_that_look_like_numbers_stay_as_they_are_written(read_export):
    text = "time,tag,value\n2025-01-13,1.1,5\n2025-01-13,1.10,6\n"
    by_name = {name: {"unit": "kW"} for name in ("1.1", "1.10")}
    by_row = {name: {"unit": "kW", "column": "value", "where": {"tag": name}} for name in by_name}
    for tags in (by_name, by_row):
        assert [list(each.values()) for each in read_export(text, tags=tags).values()] == [[5], [6]]
