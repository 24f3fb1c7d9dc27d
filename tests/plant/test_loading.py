import pickle
import random
from datetime import UTC, datetime

import pytest

from monitor.errors import InputError
from monitor.plant import parsing
from monitor.plant.loading import load_plant, plant_from

PLANT = """\
plant: {name: Котельня, timezone: Europe/Kyiv, heat_price: 40 /MWh}
sources:
  plc: {opcua: "opc.tcp://127.0.0.1:4840"}
tags:
  TT101: {unit: °C, source: plc, node: "nsu=urn:plant;s=TT101"}
  FT101: {unit: м³/ч, accuracy: 2 %}
  PT101: {unit: bar(g)}
assets:
  HX-01:
    kind: exchanger
    construction: plate
    area: 62.5 m2
    design: {duty: 4.9 MW, hot_in: 110 degC, hot_out: 70 degC, cold_in: 58 degC, cold_out: 85 degC}
    sensors: {hot_in: TT101, cold_flow: FT101}
    clean_reference: {from: 2025-01-01T00:00:00Z, to: 2025-01-15}
    cleaning: {history: [2025-09-30], cost: 26000}
  SH-02:
    kind: steam_heater
    sensors: {steam_pressure: PT101}
dosing:
  DP-1: {assets: [HX-01]}
"""


@pytest.fixture
def load(write_file):
    return lambda text, encoding="utf-8", **options: load_plant(write_file(text, "plant.yaml", encoding), **options)


def refusal(load, text, **options):
    with pytest.raises(InputError) as caught:
        load(text, **options)
    return str(caught.value)


def test_values_come_out_in_si_and_times_in_utc(load):
    asset = load(PLANT).assets["HX-01"]
    assert (asset.area, asset.design.duty, asset.design.hot_in) == (62.5, 4.9e6, 383.15)
    assert asset.clean_reference.end == datetime(2025, 1, 14, 22, tzinfo=UTC)
    assert asset.cleaning.history == (datetime(2025, 9, 29, 21, tzinfo=UTC),)


def test_a_plant_and_its_contexts_can_go_to_another_process(load):
    plant = load(PLANT)
    both = plant, plant.context("HX-01"), plant.display
    assert pickle.loads(pickle.dumps(both)) == both


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
def test_the_encoding_and_line_ends_make_no_difference(load, encoding):
    assert load(PLANT.replace("³", "3").replace("\n", "\r\n").encode(encoding)) == load(PLANT)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("62.5", "62,5"),
        ("4.9 MW", "4,9 MW"),
        ("26000", "26 000 EUR"),
        ("2025-09-30", "30.09.2025"),
        ("area: ", "area:\u00a0"),
        ("plant:", "---\nstore:\nplant:"),
        ("    construction: plate\n", "    construction: plate\n    description:\n    hot_fluid: ~\n"),
        ("{duty: 4.9 MW,", "{<<: {duty: 4.9 MW, hot_in: 1 degC},"),
    ],
)
def test_another_way_to_write_the_same_gives_the_same(load, old, new):
    assert load(PLANT.replace(old, new, 1)) == load(PLANT)


def test_an_anchor_is_used_whole_or_merged_and_the_earlier_source_wins(load):
    tags = load(
        "tags:\n  A: &a {unit: K, scale: 2}\n  B: &b {unit: bar, offset: 3}\n  C: *a\n  D: {scale: 4, <<: [*a, *b]}"
    ).tags
    assert tags["C"] == tags["A"]
    assert (tags["D"].unit.symbol, tags["D"].scale, tags["D"].offset) == ("K", 4, 3)


def test_names_stay_as_they_were_written(load):
    names = ["101", "010", "1.10", "no", "null", "1e3", "2025-01-01", "1:30"]
    plant = load("tags:\n" + "".join(f"  {name}: {{unit: K}}\n" for name in names) + (
        "assets:\n  007: {kind: exchanger, sensors: {hot_in: 010, hot_out: no, cold_in: 1.10}}"))  # fmt: skip
    assert list(plant.tags) == names
    assert plant.assets["007"].sensors == {"hot_in": "010", "hot_out": "no", "cold_in": "1.10"}


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("assets:", "asets:", 8, "'asets' is not a key here. Did you mean 'assets'?"),
        ("plant: {", "site: {", 1, "'site' is not a key here."),
        ("area:", "aera:", 12, "assets > HX-01 > aera: 'aera' is not a key here. Did you mean 'area'?"),
        ("from:", "form:", 15, "Did you mean 'from'?"),
        ("area:", "fouling_limit:", 12, "Does it belong under 'cleaning'?"),
        ("hot_in: TT101", "hot_in: TT110", 14, "'TT110' is not under tags. Did you mean 'TT101'?"),
        ("hot_in: TT101", "hot_inn: TT101", 14, "Did you mean 'hot_in'?"),
        ("hot_in: TT101", "hot_in: FT101", 14, "FT101 is in m3/h, but the hot inlet temperature needs a unit of temp"),
        ("hot_in: TT101", "hot_in: TT101, hot_out: TT101", 14, "both the inlet and the outlet"),
        ("bar(g)", "bar", 19, "PT101 says neither gauge nor absolute"),
        ("source: plc", "source: plk", 5, "Did you mean 'plc'?"),
        ("source: plc, ", "", 5, "needs a source too"),
        (', node: "nsu=urn:plant;s=TT101"', "", 5, "needs a node too"),
        ("nsu=urn:plant;s=", "", 5, "is not a node"),
        ("°C", "dgC", 5, "Did you mean 'degC'?"),
        ("unit: м³/ч, ", "", 6, "tags > FT101: 'unit' is missing."),
        ("2 %", "2 K", 6, "accuracy: 'K' is not a unit of volume flow or fraction"),
        ("2 %", "2", 6, "have a unit"),
        ("accuracy: 2 %", "scale: 0", 6, "every reading the same"),
        ("accuracy: 2 %", "valid: [9, 1]", 6, "lowest valid value and then the highest"),
        ("{unit: bar(g)}", "bar(g)", 7, "should hold 'key: value' pairs"),
        ("kind: exchanger", "kind: exchnger", 10, "Did you mean 'exchanger'?"),
        ("plate", "Plate", 11, "Did you mean 'plate'?"),
        ("62.5 m2", "62.5", 12, "needs a unit of area"),
        ("62.5 m2", "-1 m2", 12, "should be above 0"),
        ("58 degC", "-300 degC", 13, "'-300 degC' is too low"),
        ("4.9 MW", "4,900 kW", 13, "could be 4900 or 4.900"),
        ("26000", "26 k€", 16, "should be a sum of money"),
        ("26000", "26.000", 16, "should be a sum of money"),
        ("2025-09-30", "09/10/2025", 16, "history > item 1: '09/10/2025' is not a date"),
        ("heat_price: 40 /MWh", "boiler_efficiency: 92", 1, "should be at most 1.15"),
        ("Europe/Kyiv", "Europe/Kyev", 1, "is not a time zone. Did you mean 'Europe/K"),
        ("Котельня", "North, old", 1, "Text with a comma in it needs quotes"),
        ("[HX-01]", "[HX-1]", 21, "Did you mean 'HX-01'?"),
        ("  PT101", "  TT101", 7, "'TT101' is given twice; the other is on line 5"),
        ("    area", "\tarea", 12, "Indent with spaces"),
        ("cold_flow: FT101}", "cold_flow: FT101", 14, "not valid YAML"),
        ("area: 62", "area:62", 12, "needs a colon and a space"),
        ("{unit: bar(g)}", "{unit: %}", 7, "Put quotes round"),
        ("Котельня", "${NAME}", 1, "Put quotes round"),
        ("Котельня", "*north", 1, "No anchor"),
        ("dosing:", "---\ndosing:", 21, "second document"),
        ("{unit: bar(g)}", "&a {unit: &a bar(g)}", 7, "An anchor above has the same name. Rename this one"),
    ],
)
def test_a_mistake_is_told_with_its_line_and_cause(load, old, new, line, cause):
    message = refusal(load, PLANT.replace(old, new, 1))
    assert f"plant.yaml, line {line}: " in message and cause in message and "\n" not in message


def test_several_mistakes_are_told_at_once_in_the_files_order(load):
    lines = refusal(load, PLANT.replace("62.5 m2", "62").replace("Kyiv", "X").replace("°C", "X")).splitlines()
    assert [line.split(", line ")[1].split(":")[0] for line in lines] == ["1", "5", "12"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing\n", "is empty"),
        ("time,TT101\n2025-01-01,70\n", "not a plant file"),
        (b"\x1f\x8b\x08\0", "cannot be read"),
    ],
)
def test_a_file_of_another_kind_is_told_apart(load, content, cause):
    assert cause in refusal(load, content)


def test_data_from_no_file_names_the_key():
    with pytest.raises(InputError, match=r"^tags > 101 > unit: 'furlong' is not a known unit"):
        plant_from({"tags": {101: {"unit": "furlong"}}})


STORE = 'store:\n  influxdb: {url: "http://127.0.0.1:8086", bucket: "${BUCKET:-plant}", token: "${TOKEN}"}\n'


def test_the_environment_fills_in_values_and_is_never_read_as_yaml(load, monkeypatch):
    monkeypatch.setenv("TOKEN", "a:{b},#${c}")
    monkeypatch.delenv("BUCKET", raising=False)
    plant = load(STORE + "plant:\n  name: $${TOKEN}")
    assert plant.store.influxdb.token.get_secret_value() == "a:{b},#${c}"
    assert (plant.store.influxdb.bucket, plant.site.name) == ("plant", "${TOKEN}")


def test_an_unset_variable_is_a_mistake_only_in_a_section_that_is_used(load, monkeypatch):
    monkeypatch.delenv("TOKEN", raising=False)
    assert "line 2: The environment variable TOKEN is not set" in refusal(load, STORE)
    text = STORE + PLANT.replace("127.0.0.1:4840", "${TOKEN}")
    assert list(load(text, unused=("store", "sources")).assets) == ["HX-01", "SH-02"]


@pytest.mark.parametrize(
    "text",
    [
        'analysis: {every: "${TOKEN}"}',
        'plant: {timezone: "x${TOKEN}x"}',
        'tags: {T: {unit: K, source: "${TOKEN}"}}',
        'assets: {A: {kind: exchanger, sensors: {}, hot_fluid: "${TOKEN}"}}',
        'store: {influxdb: {url: "${TOKEN}", bucket: b}}',
        "store: {influxdb: {bucket: b, token:5 s3cr3t}}",
        "store: {influxdb: {bucket: b, tokn: 5 s3cr3t}}",
        "store: {influxdb: {bucket: b, token: [5 s3cr3t]}}",
        'store: {influxdb: {bucket: b, token: "5 s3cr3t}}',
    ],
)
def test_no_message_shows_a_secret(load, monkeypatch, text):
    monkeypatch.setenv("TOKEN", "5 s3cr3t")
    assert "s3cr3t" not in refusal(load, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(20)), "2,000,000 values"),
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000)), "nested over 32 deep"),
        ("a: " + "[" * 100_000, "nested over 32 deep"),
        ("a: &a [*a]", "No anchor"),
    ],
    ids=["aliases of aliases", "a chain of aliases", "brackets", "an alias of itself"],
)
def test_a_file_that_would_grow_without_bound_is_refused(load, text, cause):
    assert cause in refusal(load, text)


def test_a_file_past_the_size_limit_is_refused(load):
    assert "32 MB at most" in refusal(load, b"#" * (parsing.LARGEST_FILE + 1))


PIECES = [*"{}[],:-&*!|>'\"%#?\t\n\0 ", ": ", "\n  ", "~", "&a ", "*a", "<<: ", "!!binary ", "1e999", "0", "-1", "${X}",
          "<name>", "\ninclude: ", "\ntemplates: ", '"\\ud800"',
          "9999-99-99", "0001-01-01", "[]", "{}", "9" * 400]  # fmt: skip
TEMPLATE = """\
templates:
  like:
    for_each: {S1..S3: {size: 2 m2}}
    tags: {<name>.t: {unit: K}}
    assets: {<name>: {kind: exchanger, area: <size>, sensors: {hot_in: <name>.t}}}
"""


@pytest.mark.parametrize("seed", range(3))
def test_a_mangled_file_gives_a_plant_or_a_message_and_never_a_traceback(load, seed):
    draw, loaded = random.Random(seed), 0
    for _ in range(200):
        text = PLANT + TEMPLATE
        for _ in range(draw.randint(1, 2)):
            words = [at + 2 for at in range(len(text)) if text.startswith(": ", at)]
            at = draw.choice(words) if draw.random() < 0.5 else draw.randrange(len(text))
            rest = text[at:].lstrip("0123456789.") if draw.random() < 0.5 else text[at + draw.choice([0, 1, 5]) :]
            text = text[:at] + draw.choice(PIECES) + rest
        try:
            loaded += bool(load(text.encode()))
        except InputError as error:
            assert "plant.yaml" in str(error)
    assert 0 < loaded < 200
