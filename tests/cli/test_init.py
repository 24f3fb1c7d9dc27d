"""`monitor init` on exports as they come, and on what `monitor browse` lists."""

import io
import json
import re

import pandas as pd
import pytest

from monitor.cli import main
from monitor.demo import simulator as sim
from monitor.plant.loading import load_plant

TAGS = {"hot_in": "TT3", "hot_out": "TT1", "cold_in": "TT4", "cold_out": "TT2", "hot_flow": "FT2", "cold_flow": "FT1"}
UNITS = {tag: "°C" if tag.startswith("T") else "m³/h" for tag in TAGS.values()}


def simulated(name="HX", days=20):
    shown = sim.Scenario(name=name, fouling=sim.Linear(2e-6)).run(days, 3600).shown
    return shown[list(TAGS)].rename(columns=TAGS).sort_index(axis=1)


TABLE = simulated()
HEADED = TABLE.rename(columns=lambda tag: f"{tag} [{UNITS[tag]}]")
LONG = TABLE.melt(var_name="Tag", value_name="Value", ignore_index=False).dropna()
LOCAL = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
FORMS = {
    "units in brackets": HEADED.to_csv(),
    "units after commas": TABLE.rename(columns=lambda tag: f"{tag}, {UNITS[tag]}").to_csv(**LOCAL),
    "a title and a row of units": "Boiler house;Export of 01.03.2025\n\n"
    + TABLE.to_csv(**LOCAL).replace("\n", f"\n;{';'.join(map(UNITS.get, TABLE))}\n", 1),
    "units in the cells": TABLE.dropna().apply(lambda cells: cells.astype(str) + f" {UNITS[cells.name]}").to_csv(),
    "date and time apart": HEADED.assign(Date=TABLE.index.date, Time=TABLE.index.time).to_csv(index=False),
    "words and qualities": HEADED.assign(**{"Operator": "Olena", "TT1 quality": 192}).to_csv(),
    "long": LONG.assign(Unit=LONG["Tag"].map(UNITS), Quality="Good").to_csv(),
    "Unix times": HEADED.set_axis(TABLE.index.as_unit("s").astype(int)).to_csv(),
}


def analysed(capsys, tmp_path, *paths):
    assert main(["analyze", str(tmp_path / "plant.yaml"), *map(str, paths), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["assets"]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_export_gives_its_tags_units_and_roles(init, write_file, form):
    drafted = init(write_file(FORMS[form], encoding="cp1252"))
    assert drafted.data["tags"] == {tag: {"unit": "degC" if tag[0] == "T" else "m3/h"} for tag in TABLE}
    assert drafted.sensors == [TAGS]
    assert drafted.printed.startswith("1 unit found, with 6 of 6 tags.")


@pytest.mark.parametrize("code", [6553.5, -9999])
def test_a_code_for_no_value_counts_as_an_empty_cell(init, code):
    coded, empty = HEADED.copy(), HEADED.copy()
    coded.iloc[1::7, 0], empty.iloc[1::7, 0] = code, None
    assert init(coded).text == init(empty).text


def test_the_draft_runs_with_no_edit_and_with_every_example_taken_in(init, capsys, tmp_path):
    text = init(HEADED).text
    [asset] = analysed(capsys, tmp_path, tmp_path / "readings.csv").values()
    assert asset["fouling"]["cleanliness"] < 0.97
    (tmp_path / "plant.yaml").write_text(re.sub(r"# (?=[a-z_]+: [\d{A-Z]|hot_fluid)", "", text), encoding="utf-8")
    plant = load_plant(tmp_path / "plant.yaml")
    assert (plant.assets["HX-01"].area, plant.assets["HX-01"].design.duty, plant.site.currency) == (50, 2e6, "EUR")


def test_a_workbook_and_one_file_a_tag_are_read(init, write_file, tmp_path):
    HEADED.tz_localize(None).to_excel(tmp_path / "book.xlsx")
    assert init(tmp_path / "book.xlsx").sensors == [TAGS]
    files = [write_file(TABLE[tag].rename(f"Value ({UNITS[tag]})").to_csv(), f"{tag}_2025-01.csv") for tag in TABLE]
    assert init(*files).sensors == [TAGS]


def test_files_of_successive_periods_are_one_unit(init, write_file):
    assert init(write_file(HEADED[:250].to_csv(), "a.csv"), write_file(HEADED[240:].to_csv(), "b.csv")).sensors == [
        TAGS
    ]


@pytest.mark.parametrize("parted_by", ["file", "Station"])
def test_stations_with_the_same_headings_become_units_of_their_own(init, write_file, capsys, tmp_path, parted_by):
    tables = {name: simulated(name).set_axis(HEADED.columns, axis=1) for name in ("North", "South")}
    if parted_by == "file":
        files = [write_file(table.to_csv(), f"{name}.csv") for name, table in tables.items()]
    else:
        files = [write_file(pd.concat(table.assign(Station=name) for name, table in tables.items()).to_csv())]
    drafted = init(*files)
    assert drafted.sensors == [{role: f"{name}.{tag}" for role, tag in TAGS.items()} for name in tables]
    assert drafted.data["tags"]["South.TT1"] == {"unit": "degC", "column": "TT1", "where": {parted_by: "South"}}
    assert {name: each["status"] for name, each in analysed(capsys, tmp_path, *files).items()}.keys() == tables.keys()


def test_a_heading_stays_text(init, capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("SECRET", "leaked")
    awkward = {
        "TT1": 'a: "b" #${SECRET}',
        "TT2": "no",
        "TT3": "007",
        "TT4": "{x}\nassets: 1",
        "FT1": "Лічильник\x1b[2J",
    }
    drafted = init(TABLE.rename(columns=lambda tag: f"{awkward.get(tag, tag)} [{UNITS[tag]}]"))
    sensors = load_plant(tmp_path / "plant.yaml").assets["HX-01"].sensors
    assert [sensors[role] for role in ("hot_out", "cold_out", "hot_in")] == list(awkward.values())[:3]
    assert "\x1b" not in drafted.text
    assert analysed(capsys, tmp_path, tmp_path / "readings.csv")["HX-01"]["duty"] > 0


@pytest.mark.parametrize(("given", "zone"), [("Europe/Kyiv", "Europe/Kyiv"), ("UTC+2", "Etc/GMT-2")])
def test_the_options_for_reading_are_carried_on(init, given, zone):
    drafted = init(HEADED, "--timezone", given, "--date-order", "dmy")
    assert drafted.data["plant"]["timezone"] == zone
    assert "readings.csv --date-order dmy --report" in drafted.text


@pytest.mark.parametrize("content", ["", "Dear Olena,\nhere it is.\n", "a,b\n1,2\n3,4\n", "time,TT1\n", b"\x89PNG\0\1"])
def test_a_file_with_no_readings_is_refused_by_name(write_file, capsys, content):
    assert main(["init", str(write_file(content))]) == 1
    printed = capsys.readouterr()
    assert (printed.out, "readings.csv: No table of readings is found" in printed.err) == ("", True)


@pytest.fixture
def browsed(plc, capsys, tmp_path):
    for tag, value in TABLE.dropna().iloc[5].items():
        plc.add(tag, float(value), unit="degree_celsius" if tag[0] == "T" else "м³/ч")
    plc.add("spare", 1.5)
    assert main(["browse", plc.url, "--data", str(tmp_path)]) == 0
    return capsys.readouterr().out


def test_a_servers_present_values_give_the_roles_and_the_draft_passes_the_check(init, browsed, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(browsed.encode())))
    drafted = init("-")
    assert [drafted.sensors[0][role] for role in ("hot_in", "cold_in")] == ["TT3", "TT4"]
    assert drafted.sensors == [TAGS] or "CHECK" in drafted.line("hot_out:")
    monkeypatch.chdir(tmp_path)
    assert main(["check", "plant.yaml"]) == 0


def test_a_servers_list_gives_nodes_and_units_and_an_export_the_roles(init, browsed, write_file):
    drafted = init(write_file(browsed, "tags.yaml"), TABLE)
    assert drafted.sensors == [TAGS]
    assert drafted.data["tags"]["FT1"] == {"unit": "m3/h", "source": "plc", "node": "nsu=urn:plant;s=FT1"}


def test_among_many_present_values_only_tags_of_one_loop_make_a_unit(init, write_file):
    rows = {loop: simulated(f"HX{loop}").dropna().iloc[100 * loop] for loop in (1, 2, 3, 4)}
    lines = [
        f"  {name}: {{unit: {UNITS[tag]}}}  # Plant/{name} = {value}\n"
        for loop, row in rows.items()
        for tag, value in row.items()
        if (name := f"{tag[:2]}{loop}0{tag[2]}")
    ]
    found = init(write_file("tags:\n" + "".join(lines), "tags.yaml")).sensors
    assert [{tag[2] for tag in each.values()} for each in found] == [{"1"}, {"2"}, {"3"}, {"4"}]
    assert [(each["hot_in"], each["cold_in"]) for each in found] == [(f"TT{n}03", f"TT{n}04") for n in rows]
