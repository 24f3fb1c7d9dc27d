import html
import re
import threading
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from monitor.demo import simulator as sim
from monitor.plant.loading import load_plant, plant_from
from monitor.service.analysing import long_studies
from monitor.store.logbook import Authorship, Entries
from monitor.studies.catalogue import STUDIES, Study
from tests.fixtures.studying import US_UNITS, metric_in

CONFIG = Path(__file__).parents[2] / "config"
READ, WRITE = "a-token-that-only-reads", "a-token-that-also-writes"
MARKUP = "<b x='1'>Котёл > 1</b>"


@pytest.fixture
def client(serve):
    return serve(load_plant(CONFIG / "5-demo-plant.yaml"))


def finished(client, route, params):
    """The view, asked for again as the page does while a search goes on."""
    while 'id="study-progress"' in (page := client.get(route, params=params | {"run": "yes"}).text):
        pass
    return page


@pytest.fixture
def results(monkeypatch):
    """Of each study that is run."""
    run, made = Study.run, []
    monkeypatch.setattr(Study, "run", lambda *given: made.append(run(*given)) or made[-1])
    return made


def test_each_example_is_a_body_that_the_schema_allows_and_gives_json_or_html(
    client, short_searches, monkeypatch, results
):
    from jsonschema import validate

    monkeypatch.setattr(client.app.state.service.long_studies, "forget", lambda run: None)  # One search serves both.
    schema = client.get("/openapi.json").json()
    for name in STUDIES:
        route = f"/api/v1/studies/{name}"
        body = yaml.load((CONFIG / "studies" / f"{name}.yaml").read_text("utf-8"), yaml.BaseLoader)
        wanted = schema["paths"][route]["post"]["requestBody"]["content"]["application/json"]["schema"]
        validate(body, wanted | {"components": schema["components"]})
        result = client.post(route, json=body).raise_for_status().json()
        page = client.post(route, json=body, params={"format": "html"})
        assert page.headers["content-type"].startswith("text/html")
        assert result["answer"][0] in html.unescape(page.text)
        assert metric_in(results[-1]) == []


def test_the_page_and_its_file_have_the_reader_s_units_and_a_search_is_not_run_again(client, short_searches, results):
    route, written = "/api/v1/page/studies/low-grade", {"assets>HX-01": "demand"}
    assert re.search(r"[kM]W(?: \([^)]+\))? goes to waste", finished(client, route, written))
    for more in ({}, {"download": "yes"}):
        page = finished(client, route, written | {"unit": US_UNITS} | more)
        shown = page.partition("Low-grade heat</h")[2].partition("<h2>Notes")[0]
        assert re.search(r"Btu/h(?: \([^)]+\))? goes to waste", shown) and not re.search(r"\b[kM]Wh?\b|°C", shown)
    assert len(results) == 1


def test_a_sentence_that_names_a_field_has_its_label_and_the_reader_s_units(client):
    # 1 MW is 3.412 MMBtu/h, 90 °C is 194 °F, and 10 K is 18 °F.
    def page(name, written):
        return html.unescape(finished(client, f"/api/v1/page/studies/{name}", written | {"unit": ["degF", "MMBtu/h"]}))

    assert "With an approach of 18.0 °F, the streams" in page("pinch", {"approach": "10 K"})
    assert "the 3.41 MMBtu/h required" in page("rating", {"asset": "HX-01", "cases>Your case>required_duty": "1 MW"})
    stage = page("flue-gas", {"water_in": "90 degC"})
    assert "With water at 194.0 °F" in stage and "cannot be told without “Running a year”" in stage


def test_the_read_token_may_ask_for_a_study_of_the_stored_readings(serve):
    run = sim.Scenario(fouling=sim.Linear(4e-6)).run(days=20, every=1800)
    client = serve(plant_from(run.plant()), read=READ, write=WRITE)
    client.app.state.service.folder.readings.append_series(run.readings)
    client.app.state.service.analyst.run()
    assert client.post("/api/v1/studies/rating", json={}).status_code == 401
    assert client.get("/api/v1/page/studies/rating").status_code == 401
    result = client.post("/api/v1/studies/rating", json={}, headers={"Authorization": f"Bearer {READ}"}).json()
    assert result["basis"] == "measured"
    assert result["figures"][0]["low"] < run.truth["fouling_resistance"].iloc[-1] < result["figures"][0]["high"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"aset": "HX-01"}, "Did you mean 'asset'?"),
        ({"cases": {"A": {"hot_in": 90}}}, "cases > A > hot_in: '90' needs a unit of temperature"),
        ([], "must be a JSON object"),
        ({"asset": "${PLANTED}"}, "no asset '${PLANTED}'"),
        ({"plant": "${PLANTED}"}, "'plant' is not a key here"),
    ],
)
def test_a_mistake_is_told_in_a_study_file_s_words_and_never_with_the_environment(client, monkeypatch, body, message):
    monkeypatch.setenv("PLANTED", "a plant's secret")
    answer = client.post("/api/v1/studies/rating", json=body)
    assert answer.status_code == 422 and message in answer.json()["detail"]


@pytest.mark.parametrize("name", STUDIES)
def test_each_form_works_when_filled_with_its_own_examples(client, short_searches, name):
    route = f"/api/v1/page/studies/{name}"
    form = client.get(route).text
    fields = re.findall(r'<input name="([^"]+)" value="[^"]*" placeholder="as in ([^"]+)"', form)
    fields += re.findall(r'<select name="([^"]+)">\s*<option value="([^"]+)"', form)
    page = finished(client, route, {html.unescape(key): value for key, value in fields})
    assert 'class="plot"' not in form
    assert 'class="plot"' in page and 'role="alert"' not in page


@pytest.mark.parametrize("plant", ["5-demo-plant.yaml", "equipment.yaml", None])
def test_each_form_can_be_sent_as_it_stands_or_emptied(serve, short_searches, plant):
    client = serve(load_plant(CONFIG / plant) if plant else plant_from({"plant": {"name": "New"}}))
    for name in STUDIES:
        route = f"/api/v1/page/studies/{name}"
        form = client.get(route).text
        assert 'aria-label="Views"' in form
        if '<form id="study-form"' not in form:
            assert plant != "5-demo-plant.yaml" and "the plant file has none" in form
            continue
        inputs = dict(re.findall(r'<input name="([^"]+)" value="([^"]*)" placeholder', form))
        chosen = dict(re.findall(r'<select name="([^"]+)">\s*<option value="([^"]+)"', form))
        for written in (inputs, dict.fromkeys(inputs, "")):
            sent = {html.unescape(key): value for key, value in (written | chosen).items()}
            page = finished(client, route, sent)
            assert ('id="study-result"' in page, re.findall('role="alert">([^<]+)', page)) == (True, []), name


def test_a_form_keeps_what_was_written_and_shows_the_mistake(client):
    page = client.get("/api/v1/page/studies/pinch", params={"approach": "ten", "run": "yes"}).text
    assert 'value="ten"' in page and "does not start with a number" in page
    assert client.get("/api/v1/page/studies/other").status_code == 404


@pytest.mark.parametrize(
    ("name", "key", "value", "message"),
    [
        ("flue-gas", "oxygen", "3", "Oxygen: '3' needs its unit. Did you mean 3 %?"),
        ("flue-gas", "cost", "4000000 UAH", "Installed cost: This is in UAH, and the plant's money is in EUR."),
        ("water", "regimes>first regime>supplies>reagent>price", "6 $/kg", "First regime's reagent price: This is"),
        ("low-grade", "heat_pump>cost>per_kw", "", "“Heat pump's cost a kW” is missing."),
        ("schedule", "units>E2>area", "90 m", "E2's area: 'm' is not a unit of area"),
    ],
)
def test_a_mistake_names_and_marks_its_field(client, name, key, value, message):
    page = html.unescape(finished(client, f"/api/v1/page/studies/{name}", {key: value}))
    assert f'role="alert">{message}' in page and re.findall(r'name="([^"]+)"[^<]*aria-invalid', page) == [key]


@pytest.mark.parametrize("name", ["pinch", "network"])
def test_with_every_asset_left_out_the_whole_plant_is_not_taken(client, name):
    route = f"/api/v1/page/studies/{name}"
    keys = re.findall(r'<select name="(assets[^"]+)"', html.unescape(client.get(route).text))
    assert "Every asset is left out" in finished(client, route, dict.fromkeys(keys, ""))


def test_pinch_warns_of_boiler_fed_exchangers_leads_on_and_is_saved_with_its_inputs(client):
    route, written = "/api/v1/page/studies/pinch", {"approach": "7 K", "assets>HX-01": "heater"}
    page = html.unescape(finished(client, route, written))
    assert re.search("Counted as recovery: HX-02.*fed by a boiler", page)
    assert "#/studies/network?approach=7+K&assets%3EHX-01=heater" in page
    saved = finished(client, route, written | {"download": "yes"})
    assert "<dt>Approach</dt><dd>7 K</dd>" in saved and "<dt>HX-01</dt><dd>heater, on bought heat</dd>" in saved


def test_a_result_has_its_inputs_and_a_foreign_currency_is_refused(client):
    body = {"make_up": "1 m3/h", "regimes": {"A": {"capital": "900 €"}}}
    result = client.post("/api/v1/studies/water", json=body).json()
    assert result["inputs"] == {"make_up": "1 m3/h", "regimes > A > capital": "900 €"}
    assert "No capital is written off" in result["answer"][1]
    for name, key in (("flue-gas", "cost"), ("schedule", "stop_cost")):
        answer = client.post(f"/api/v1/studies/{name}", json={key: "900 USD"})
        assert answer.status_code == 422 and f"{key}: This is in USD" in answer.json()["detail"]


def test_names_stay_text(client):
    body = {"asset": "HX-01", "cases": {MARKUP: {}}}
    page = client.post("/api/v1/studies/rating?format=html", json=body).text
    assert "<b x" not in page and MARKUP in html.unescape(page)


def test_the_overview_leads_to_a_plan_from_the_stored_forecasts(serve):
    run = sim.Scenario(fouling=sim.Linear(2e-6)).run(days=40, every=3600)
    client = serve(plant_from(run.plant(cleaning={"cost": 9000})))
    client.app.state.service.folder.readings.append_series(run.readings)
    client.app.state.service.analyst.run()
    assert 'href="#/studies/schedule?run=yes"' in client.get("/api/v1/page/plant").text
    page = finished(client, "/api/v1/page/studies/schedule", {})
    assert "From the forecasts of 2025-02-09" in page and re.search(r'aria-label="HX: 2025-\d\d-\d\d, ', page)
    client.post("/api/v1/assets/HX/cleanings", json={"time": "2025-02-10 06:00"}).raise_for_status()
    assert "From the forecasts of" not in (page := finished(client, "/api/v1/page/studies/schedule", {}))
    assert "Cleaned on 2025-02-10, waiting for readings" in page


def test_asking_for_the_progress_reads_no_records_and_only_a_change_starts_the_search_again(client, monkeypatch):
    service, may_end, read, due = client.app.state.service, threading.Event(), [], [datetime(2025, 5, 1, tzinfo=UTC)]
    inputs = STUDIES["schedule"].inputs.of({})

    def work(name, inputs, plant, data, sender):
        may_end.wait()
        sender.send("It has ended.")

    def assessment(name):
        read.append(name)
        return SimpleNamespace(next_cleaning=SimpleNamespace(clean_on=due[0]))

    def ask():
        return service.long_studies.ask("schedule", inputs)

    monkeypatch.setattr(long_studies, "_work", work)
    monkeypatch.setattr(service.folder.results, "assessment", assessment)
    try:
        first = ask()
        with service.folder.records.logbook.write() as entries:
            entries.add("note", Authorship(), note="A note changes no plan.")
        with monkeypatch.context() as patch:
            read.clear()
            patch.setattr(Entries, "_select", lambda *_: read.append("entries") or [])
            patch.setattr(service.folder.results, "assessments", lambda: read.append("assessments") or {})
            assert ask() is first and read == []
        service.folder.records.add_cleaning("HX-01", due[0])
        second = ask()
    finally:
        may_end.set()
    assert second is not first and second.ends_within(60) and ask() is second
    due[0] = datetime(2025, 6, 1, tzinfo=UTC)
    assert ask() is not second
