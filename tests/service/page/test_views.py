import gzip
import html
import re
from datetime import timedelta
from importlib.resources import files
from pathlib import Path
from random import Random
from typing import get_args

import plotly
import pytest

from monitor import units
from monitor.alerts.wording import announcement
from monitor.equipment import KINDS
from monitor.plant.loading import plant_from
from monitor.results.assessment import Assessment, Status
from monitor.results.estimates import Figure, Result
from monitor.results.findings import Finding
from monitor.results.forecast import WindowChoice
from monitor.results.series import AssetAnalysis
from monitor.service.alert_review import Watch
from monitor.service.page.instruments import LiveReadings
from monitor.store.results.repository import Update
from tests.fixtures import _rigs

READ, WRITE = "r" * 16, "w" * 16
VIEWS = (
    "plant",
    "asset?name=fouled",
    "alerts",
    "accounts",
    "instruments",
    "trend?tag=hot_in",
    "studies/plates",
    "report",
)


def store(client, analyses):
    for name, analysis in analyses.items():
        client.app.state.service.folder.results.save(name, Update.of(analysis), {})


def read(client, view, **options):
    response = client.get(f"/api/v1/page/{view}", **options)
    assert response.status_code == 200, response.text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def post(client, quality="good", **values):
    time = client.app.state.service.now().isoformat()
    readings = [{"tag": tag, "time": time, "value": value, "quality": quality} for tag, value in values.items()]
    client.post("/api/v1/readings", json={"readings": readings}).raise_for_status()


@pytest.fixture
def client(serve, small_plant, analyses):
    client = serve(small_plant)
    store(client, analyses)
    return client


def test_the_plant_view_opens_with_the_most_urgent_asset_its_reason_and_its_cost(client):
    assert (
        "aired: air binding Act today since 2026-01-19 00:30 Air has gathered in the shell. "
        "It could also be: open bypass or readings that do not fit. "
        "What to do: Open the vent. Costs 100 EUR a day"
    ) in read(client, "plant")


def test_all_is_not_called_well_without_saying_that_some_assets_have_no_data(serve, small_plant, analyses):
    client = serve(small_plant)
    assert "Waiting for readings" in read(client, "plant")
    store(client, {"sound": analyses["sound"]})
    assert re.search("Nothing needs attention .* some cannot be judged.* 3 with no data", read(client, "plant"))


def test_an_asset_that_runs_but_cannot_be_judged_says_why_up_front(client):
    notes = ["With no area there is no resistance.", "The performance is withheld: the load is low."]
    store(client, {"sound": AssetAnalysis(Assessment(kind="exchanger", status="ok", notes=notes))})
    for view in ("plant", "asset?name=sound", "report"):
        assert re.search("Cannot be judged[^.]* The performance is withheld", read(client, view))


def test_readings_that_do_not_fit_are_not_said_to_need_more_time(client):
    began = client.app.state.service.now()
    misfit = Finding(cause="does_not_fit", start=began, summary="It boils.", evidence=[], action="Call it a reboiler.")
    store(client, {"sound": AssetAnalysis(Assessment(kind="exchanger", status="attention", findings=[misfit]))})
    text = read(client, "asset?name=sound")
    assert re.search("Readings that do not fit .* It boils.* No figure can be given", text)
    assert "Figures appear" not in text


def test_a_failed_analysis_is_shown_with_its_error(client):
    store(client, {"aired": AssetAnalysis(Assessment(kind="exchanger", status="error", notes=["It divided by zero."]))})
    assert "aired: analysis failed This week It divided by zero." in read(client, "plant")
    assert "It divided by zero." in read(client, "asset?name=aired")


def test_the_other_causes_that_fit_reach_the_alert_and_its_message(client):
    service = client.app.state.service
    Watch(service).review()
    alert = next(each for each in service.alerts.listing() if each.asset == "aired")
    for text in (
        read(client, "alerts"),
        read(client, "asset?name=aired"),
        announcement(alert, "fired", service.plant)[1],
    ):
        assert "Air has gathered in the shell. It could also be: open bypass or readings that do not fit." in text


def test_the_surfactants_verdict_comes_before_the_table_and_before_the_assets_readings(client):
    verdict = "The surfactant slows fouling. The deposit grows at 21.0 % (12.0 to 33.0) of its undosed rate."
    for view, below in (("plant", "Assets by need"), ("asset?name=fouled", "Live readings")):
        assert verdict in read(client, view).partition(below)[0]
    assert "aired" not in read(client, "plant?find=surfactant").partition("Assets by need")[2]


def test_cleaning_dates_stand_side_by_side_with_what_each_costs(client):
    for view in ("asset?name=fouled", "report"):
        assert (
            "If it is cleaned Now 2026-01-21 advised When due 2026-03-12 A season later 2026-06-11 "
            "Extra cost, against the advised day 900 EUR 810 to 990 nothing -400 EUR"
        ) in read(client, view)
        assert "by then 0 % 50 % 100 % Money lost from today until then nothing 12 500 EUR" in read(client, view)


def test_with_a_window_its_day_is_the_one_date_even_when_overdue(client, analyses):
    fouled = analyses["fouled"].assessment
    july = fouled.next_cleaning.date.replace(month=7)
    changes = {"window": WindowChoice(start=july, end=july, date=july, explanation=""), "overdue": True}
    cleaning = fouled.next_cleaning.model_copy(update=changes)
    store(client, {"fouled": AssetAnalysis(fouled.model_copy(update={"next_cleaning": cleaning}))})
    text = read(client, "plant")
    assert ("Next cleaning 2026-07-12 fouled" in text, "2026-07-12 overdue; in its window" in text) == (True, True)
    assert "2026-03-12" not in text


def test_a_fixed_value_a_running_total_and_a_length_of_run_are_called_what_they_are(serve):
    tags = {"T1": "degC", "T2": "degC", "T3": "degC", "T4": "degC", "FQ": "m3"}
    sensors = dict(zip(("hot_in", "hot_out", "cold_in", "cold_out", "hot_flow"), tags, strict=True))
    asset = {
        "kind": "exchanger",
        "sensors": sensors,
        "fixed": {"cold_flow": "40 t/h"},
        "cleaning": {"after_each_run": True},
    }
    client = serve(plant_from({"tags": {tag: {"unit": unit} for tag, unit in tags.items()}, "assets": {"HX": asset}}))
    best = Figure(name="best_run_length", label="Best length of run", quantity="duration", value=34_200)
    store(client, {"HX": AssetAnalysis(Assessment(kind="exchanger", status="ok", figures=[best]))})
    post(client, FQ=53_787)
    text = read(client, "asset?name=HX")
    assert ("Hot flow, total 53 787 m³" in text, "Cold flow, fixed 40.0 t/h" in text) == (True, True)
    assert "After each run best after 9.50 h" in read(client, "plant")
    assert [each["tag"] for each in client.get("/api/v1/plant").json()["assets"][0]["sensors"]] == list(tags)


def test_periods_left_out_are_listed_with_their_notes_and_one_that_lasts_is_said_up_front(client):
    client.post("/api/v1/assets/sound/left-out", json={"start": "2026-01-10 08:00", "note": "<b>Trial</b>"})
    assert "New readings are not being judged. They are left out from 2026-01-10 08:00 on. <b>Trial</b>" in read(
        client, "asset?name=sound"
    )
    assert "Periods left out Left out from 2026-01-10 08:00 on. <b>Trial</b>" in read(client, "report")


def thinned(value, random):
    """A copy of a result that lacks some of the parts that it may lack."""
    if isinstance(value, list):
        return [thinned(each, random) for each in value]
    if not isinstance(value, Result):
        return value
    fields = type(value).model_fields
    kept = [name for name, field in fields.items() if field.is_required() or random.random() < 0.7]
    return type(value)(**{name: thinned(getattr(value, name), random) for name in kept})


def test_every_view_copes_with_whatever_an_assessment_leaves_unknown(serve, small_plant, analyses):
    whole, random = analyses["fouled"], Random(1)
    client = serve(small_plant.model_copy(update={"assets": {"fouled": small_plant.assets["fouled"]}}))
    for status in get_args(Status) * 8:
        assessment = thinned(whole.assessment, random).model_copy(update={"status": status})
        store(client, {"fouled": AssetAnalysis(assessment, whole.daily[-10:])})
        for view in ("plant", "asset?name=fouled", "report"):
            assert not re.search(r"\b(None|nan)\b", read(client, view))


def test_an_empty_plant_says_what_to_do_next(serve):
    client = serve(plant_from({"plant": {"name": "New"}}))
    assert "Add one under assets" in read(client, "plant")
    assert "monitor browse URL" in read(client, "instruments")
    assert "add a route under alerts" in read(client, "alerts")


def test_an_old_link_to_an_asset_offers_the_nearest_name(client):
    assert "Did you mean 'fouled'?" in read(client, "asset?name=foulde&period=never")


def test_a_reader_chooses_units_and_one_that_is_unknown_is_passed_over(client):
    post(client, hot_in=100)
    text = read(client, "asset?name=fouled&unit=Gcal/h&unit=degF&unit=furlong")
    assert "Duty 1.72 Gcal/h" in text
    assert "Hot in 212.0 °F" in text
    assert "Duty 1.72 Gcal/h" in read(client, "report?unit=Gcal/h")


def test_a_gauge_pressure_stays_one_in_another_unit(serve):
    client = serve(plant_from({"tags": {"PT1": {"unit": "bar(g)"}}}))
    post(client, PT1=2.5)
    assert "2.50 bar(g)" in read(client, "instruments")
    assert "250 kPa(g)" in read(client, "instruments?unit=kPa")


def test_every_doubt_about_a_reading_is_put_in_words(client):
    now = client.app.state.service.now()
    fault = Finding(cause="sensor_fault", start=now, summary="", evidence=[], action="", tags=["hot_out"])
    store(client, {"sound": AssetAnalysis(Assessment(kind="exchanger", status="attention", findings=[fault]))})
    post(client, hot_in=90, hot_out=60)
    post(client, "uncertain", cold_in=40)
    text = read(client, "asset?name=sound")
    for expected in ("Hot in 90.0", "Hot out: suspect 60.0", "Cold in: uncertain 40.0", "Cold out: no reading"):
        assert expected in text
    Watch(client.app.state.service).review()
    assert "4 of 5 in doubt" in read(client, "instruments")


@pytest.mark.parametrize(
    ("before", "last", "shown"),
    [
        (60.0, -200.0, "Impossible No hot outlet temperature can be that."),
        (60.0, 0.0, "Impossible Controllers send this number"),
        (50.0, 65.535, "Impossible Controllers send this number"),
        (65.4, 65.535, "Good"),
    ],
)
def test_a_value_that_the_analysis_would_not_use_is_not_good_and_says_why(client, before, last, shown):
    earlier = (client.app.state.service.now() - timedelta(minutes=1)).isoformat()
    client.post("/api/v1/readings", json={"readings": [{"tag": "hot_out", "time": earlier, "value": before}]})
    post(client, hot_out=last)
    assert shown in read(client, "instruments?find=hot_out")


def test_figures_are_called_stale_once_readings_stop(client):
    post(client, hot_in=90)
    assert "stale" not in read(client, "plant") + read(client, "asset?name=fouled")
    client.app.state.service.now.skip(hours=2)
    assert "These figures are stale. 4 assets: no reading since" in read(client, "plant")
    assert "Hot in: stale" in read(client, "asset?name=fouled")


def test_a_long_list_is_searched_and_cut_into_pages(serve):
    client = serve(plant_from({"tags": {f"Датчик {number:03}": {"unit": "K"} for number in range(250)}}))

    def shown(query):
        return re.findall(r"Датчик (\d+)", read(client, f"instruments?{query}"))

    assert [each for page in (1, 2, 3) for each in shown(f"page={page}")] == [f"{each:03}" for each in range(250)]
    assert shown("page=99") == shown("page=3")
    assert shown("find=249 ДАТЧИК") == ["249"]


@pytest.mark.parametrize("kind", [*KINDS, "with_no_sketch"])
def test_every_reading_of_every_kind_is_shown_once_and_leads_to_its_trend(serve, kind):
    model = KINDS.get(kind, KINDS["pump"])
    roles = model.roles
    tags = {role: {"unit": units.symbols(each.quantities[0])[0]} for role, each in roles.items()}
    asset = model.model_construct(kind=kind, sensors={role: role for role in roles})
    client = serve(plant_from({"tags": tags}).model_copy(update={"assets": {"one": asset}}))
    page = client.get("/api/v1/page/asset?name=one").text
    assert sorted(re.findall(r'href="#/trend\?tag=(\w+)', page)) == sorted(roles)


def test_sketches_place_only_roles_that_their_kind_has():
    sketches = [each for each in (files("monitor.service.page") / "templates/sketches").iterdir() if each.stem in KINDS]
    assert {each.stem for each in sketches} >= {"exchanger", "steam_heater", "reboiler"}
    for sketch in sketches:
        assert set(re.findall(r'reading\("(\w+)"', sketch.read_text(encoding="utf-8"))) <= set(KINDS[sketch.stem].roles)


def test_views_need_a_token_but_the_sign_in_does_not(serve, small_plant):
    client = serve(small_plant, read=READ, write=WRITE)
    assert {client.get(f"/api/v1/page/{view}").status_code for view in VIEWS} == {401}
    assert "Sign in" in client.get("/").text
    for token, offered in ((READ, False), (WRITE, True)):
        text = read(client, "asset?name=fouled", headers={"Authorization": f"Bearer {token}"})
        assert ("Log a cleaning" in text) == offered


def test_plotly_comes_from_its_package_compressed_and_only_once(client):
    installed = (Path(plotly.__file__).parent / "package_data" / "plotly.min.js").read_bytes()
    with client.stream("GET", "/static/plotly.js") as response:
        assert gzip.decompress(b"".join(response.iter_raw())) == installed
    assert client.get("/static/plotly.js", headers={"Accept-Encoding": "identity"}).content == installed
    assert client.get("/static/plotly.js", headers={"If-None-Match": response.headers["ETag"]}).status_code == 304


def test_only_the_pages_own_files_are_served_and_no_other_script_may_run(client):
    assert client.get("/static/..%2Ftemplates%2Freport.html").status_code == 404
    assert "default-src 'none'; script-src 'self';" in client.get("/").headers["Content-Security-Policy"]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if hasattr(_rigs, kind)])
def test_each_kinds_own_results_are_shown_on_the_page_and_in_the_report(serve, kind):
    rig = getattr(_rigs, kind)(_rigs.Rig(days=60, minutes=60))
    client, analysis = serve(rig.plant()), rig.assess()
    store(client, {"unit": analysis})
    for view in ("asset?name=unit", "report"):
        text = read(client, view).lower()
        assert analysis.assessment.figures[0].label.lower() in text
        assert ("against the weather" in text) == (kind == "substation")


def test_tags_that_are_screened_together_are_doubted_as_each_is_alone(serve):
    random, forms = Random(0), [{"unit": "degC"}, {"unit": "degC", "valid": [0, 80]}, {"unit": "m3/h"}, {"unit": "K"}]
    tags = {f"T{number}": forms[number % 4] for number in range(200)}
    roles = {"hot_in": "T0", "hot_out": "T4", "cold_in": "T8", "cold_out": "T1", "cold_flow": "T2"}
    client = serve(plant_from({"tags": tags, "assets": {"HX": {"kind": "exchanger", "sensors": roles}}}))
    values = {tag: random.choice([0, 1, 70, 90, 998, 999, 32_767, -500]) for tag in list(tags)[:190]}
    post(client, **values | {"T0": 998, "T4": 70, "T12": 998, "T16": 999})
    live = LiveReadings(client.app.state.service, [], {})
    assert live.suspect() == {tag for tag in tags if live[tag].warning}
    assert live.suspect() & {"T0", "T4", "T12", "T16", "T199"} == {"T0", "T16", "T199"}


def test_one_day_is_not_plural(client, analyses):
    fouled = analyses["fouled"].assessment
    dosing = fouled.dosing.model_copy(
        update={"doses": [each.model_copy(update={"days": 1}) for each in fouled.dosing.doses]}
    )
    store(client, {"fouled": AssetAnalysis(fouled.model_copy(update={"dosing": dosing}))})
    assert "mg/L 1 day " in read(client, "asset?name=fouled")
