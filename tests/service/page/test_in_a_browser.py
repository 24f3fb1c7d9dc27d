"""The page in Chromium, against the real service in a process of its own."""

import json
import re
import shutil
import socket
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest
import uvicorn
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from monitor.cli import main
from monitor.demo import simulator as sim
from tests.fixtures.demo import running_demo
from tests.fixtures.repairing import AIR, REPAIR, AiredHeater
from tests.fixtures.serving import eventually

# The shell draws pages with the same engine, but builds no window with an address bar for each test.
CHROMIUM = shutil.which("chromium-headless-shell") or shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")

OFF_THE_NETWORK = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
READ, WRITE = "a-token-that-only-reads", "a-token-that-also-writes"
PATIENCE = 90_000
NAME = """<img src=x onerror="alert(1)"> Т/О '1' #2?&%{y}"""
PHONE, DESK = {"width": 360, "height": 740}, {"width": 1366, "height": 768}


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFF_THE_NETWORK)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    tokens = {"MONITOR_READ_TOKEN": READ, "MONITOR_WRITE_TOKEN": WRITE}
    with running_demo(tmp_path_factory.mktemp("demo"), environment=tokens) as running:
        running.assets()
        running.until("/api/v1/alerts?state=firing&asset=SH-01", lambda body: body["alerts"])
        yield running


@pytest.fixture
def visit(browser):
    """Opens the page. At the end nothing may have gone to another host, nor into the console but what is `expected`."""
    contexts, complaints = [], []

    def open_page(service, route="", token=None, expected="^$", **options):
        home = str(service.client.base_url)
        contexts.append(context := browser.new_context(base_url=home, **{"viewport": DESK} | options))
        context.set_default_timeout(PATIENCE)
        if token:
            context.request.post("/api/v1/session", data={"token": token})
        page = context.new_page()

        def complain(text):
            if not re.search(expected, text):
                complaints.append(text)

        page.on("console", lambda message: message.type in ("error", "warning") and complain(message.text))
        page.on("pageerror", lambda error: complain(str(error)))
        page.on("request", lambda request: request.url.startswith(home) or complain(request.url))
        page.clock.install()
        page.goto(f"/#/{route}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []


def update(page):
    """Skips to the page's next update of itself."""
    page.clock.fast_forward(10_000)


def wait_for_charts(page):
    expect(page.locator(".plot").last.locator(".scatterlayer .js-line").first).to_be_attached()


def serious_violations(page):
    """Axe is slow, so of rows and chapters that are alike it is given the first few."""
    alike = [["tbody tr:nth-child(n + 5)"], [".asset ~ .asset"], [".plot svg"]]
    found = Axe().run(page, {"exclude": alike}).response["violations"]
    return [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]


def test_the_air_bound_heater_is_found_at_once_and_its_evidence_is_a_key_press_away(visit, demo):
    page = visit(demo, token=READ)
    urgent = page.locator("#most-urgent")
    expect(urgent).to_contain_text(re.compile(r"SH-01: air binding.*Act today.*What to do.*EUR a day", re.S))
    expect(urgent).to_be_in_viewport(ratio=1)
    expect(page.locator("tbody tr").first).to_contain_text("SH-01")
    assert page.evaluate("() => window.Plotly") is None

    urgent.get_by_role("link", name="See the evidence").press("Enter")
    expect(page.get_by_role("list", name="Evidence").first).to_contain_text("vent")
    expect(page.locator(".sketch")).to_contain_text(re.compile(r"Vent\s+\d+\.\d °C"))
    expect(page.locator("#view main")).to_be_focused()
    wait_for_charts(page)


def drawn(page):
    """The names of each chart's lines."""
    return page.evaluate("() => [...document.querySelectorAll('.plot')].map((p) => p.data.map((d) => d.name).sort())")


def drag_across(page, chart):
    chart.hover(position={"x": 300, "y": 100})
    page.mouse.down()
    page.mouse.move(700, chart.bounding_box()["y"] + 100, steps=3)
    page.mouse.up()


def test_a_findings_evidence_opens_its_tags_and_shows_the_vent_going_cold(visit, demo):
    page = visit(demo, "asset?name=SH-01", READ)
    page.get_by_role("link", name="See the readings behind this").first.click()
    expect(page).to_have_title(re.compile("^Trend of TT501, PT501"))
    wait_for_charts(page)
    vent = page.evaluate("() => document.querySelector('.plot').data.find((each) => each.name === 'TT501').y")
    assert vent[0] - vent[-1] > 40
    expect(page.locator("figcaption").first).to_contain_text("Air binding, now")
    expect(page.get_by_role("button", name="Leave this period out")).to_have_count(0)


def test_a_reading_opens_its_trend_where_tags_are_laid_over_it_and_a_range_is_chosen(visit, demo):
    page = visit(demo, "asset?name=HX-04", READ)
    page.locator(".sketch").get_by_text("Hot in").click()
    expect(page).to_have_title(re.compile("^Trend of TT401 "))
    page.get_by_role("link", name="TT402").click()
    expect(page).to_have_title(re.compile("^Trend of TT401, TT402 "))
    page.get_by_label("Any tag").fill("FT101")
    page.get_by_label("Any tag").press("Enter")
    expect(page.locator("figcaption")).to_contain_text(re.compile(r"°C\s+TT401\s+TT402\s+m³/h, right\s+FT101"))
    expect(page.get_by_label("Any tag")).to_have_value("")
    expect(page.locator(".plot .scatterlayer .trace")).to_have_count(3)
    assert drawn(page) == [["FT101", "TT401", "TT402"]]

    page.get_by_role("link", name="Take off TT402").click()
    day = f"{datetime.now(UTC) - timedelta(days=40):%Y-%m-%d}"
    expect(page.locator("#shown tbody tr")).to_have_count(2)
    page.locator("#range").get_by_label("From").fill(f"{day}T06:00")
    page.locator("#range").get_by_label("To").fill(f"{day}T18:00")
    page.get_by_role("button", name="Show").click()
    stored = demo.client.get("/api/v1/tags/TT401/readings", params={"from": f"{day}T06:00", "to": f"{day}T18:00"})
    values = [each["value"] for each in stored.json()["readings"]]
    expect(page.locator("#shown .course").first).to_have_text(str(len(values)))
    assert page.evaluate("() => document.querySelector('.plot').data.at(-1).y") == pytest.approx(values)

    drag_across(page, page.locator(".plot"))
    expect(page.locator("#range").get_by_label("From")).to_have_value(re.compile(f"{day}T0[78]"))
    page.go_back()
    expect(page.locator("#range").get_by_label("From")).to_have_value(f"{day}T06:00")


def test_a_stretch_of_a_chart_is_left_out_with_a_note_and_then_judged_again(visit, demo):
    def left_out(body):
        return body["data"]["dropped"].get("left_out", 0)

    page = visit(demo, "asset?name=HW-01&period=month", WRITE)
    wait_for_charts(page)
    drag_across(page, page.locator(".plot").first)
    expect(page.get_by_role("button", name="Zoom out")).to_be_visible()
    page.get_by_role("button", name="Leave a period out").click()
    page.get_by_label("Why").fill("Meter away for calibration")
    page.get_by_role("button", name="Leave it out").click()
    expect(page.locator("#logbook")).to_contain_text(re.compile("Left out from 20.* to 20.* Meter away"))
    expect(page.locator("#history figcaption").first).to_contain_text("Left out")
    (period,) = demo.client.get("/api/v1/assets/HW-01/left-out").json()["left_out"]
    assert 5 < (datetime.fromisoformat(period["end"]) - datetime.fromisoformat(period["start"])).days < 12
    demo.until("/api/v1/assets/HW-01", left_out)

    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Withdraw").click()
    demo.until("/api/v1/assets/HW-01", lambda body: not left_out(body))


def test_the_surfactants_verdict_needs_no_scrolling_and_its_periods_are_shaded(visit, demo):
    page = visit(demo, token=READ)
    for _ in range(2):
        expect(page.locator("#surfactant")).to_contain_text("The surfactant slows fouling.")
        expect(page.locator("#surfactant")).to_be_in_viewport(ratio=1)
        page.goto("/#/asset?name=HX-03")
        wait_for_charts(page)
    # A year of 45 days on and 45 days off, each with a shaded area and a bar.
    shapes = page.evaluate("() => document.querySelector('.plot').layout.shapes")
    assert sum(each["type"] == "rect" for each in shapes) == 2 * 4
    expect(page.locator(".options thead")).to_contain_text(re.compile("Now.*When due.*A season later", re.S))


def test_a_study_is_sent_as_it_stands_and_keeps_the_navigation(visit, demo):
    page = visit(demo, token=READ)
    page.get_by_role("link", name="Studies").click()
    page.get_by_role("link", name="Plates").click()
    expect(page).to_have_title(re.compile("^Plates"))
    page.get_by_role("button", name="Work it out").click()
    expect(page.locator(".answer")).to_contain_text("At equal pumping power")
    page.get_by_label("Velocity", exact=True).fill("fast")
    page.get_by_role("button", name="Work it out").click()
    expect(page.get_by_role("main").get_by_role("alert")).to_contain_text("Velocity: ")
    expect(page.get_by_label("Velocity", exact=True)).to_have_attribute("aria-invalid", "true")
    page.goto("/api/v1/page/studies/plates?velocity=0.7+m/s&run=yes")  # As an older bookmark has it.
    expect(page.locator("#study-result")).to_contain_text("0.700 m/s")
    with page.expect_download() as started:
        page.get_by_role("link", name="Save as a file").click()
    assert "0.700 m/s" in Path(started.value.path()).read_text(encoding="utf-8")
    page.get_by_role("navigation", name="Views").get_by_role("link", name="Plant").click()
    expect(page.locator("#most-urgent")).to_be_visible()


def test_an_alert_is_acknowledged_shelved_and_taken_off_the_shelf(visit, demo):
    def stored():
        alerts = demo.client.get("/api/v1/alerts?asset=SH-01").json()["alerts"]
        return next(each for each in alerts if each["cause"] == "air_binding")

    page = visit(demo, "alerts", WRITE)
    alert = page.get_by_role("article").filter(has_text="SH-01: air binding").first
    alert.get_by_role("button", name="Acknowledge").click()
    page.get_by_role("dialog").get_by_role("button", name="Acknowledge").click()
    expect(alert).to_contain_text(re.compile(r"Acknowledged\s+20.* by write token"))
    assert stored()["acknowledged"]

    alert.get_by_role("button", name="Shelve").click()
    page.get_by_label("For").first.select_option(label="1 week")
    page.get_by_role("dialog").get_by_role("button", name="Shelve").click()
    expect(alert).to_contain_text("Shelved until")
    assert round((datetime.fromisoformat(stored()["shelved_until"]) - datetime.now(UTC)) / timedelta(days=1)) == 7

    alert.get_by_role("button", name="Take off the shelf").click()
    expect(alert).to_contain_text("Taken off the shelf")
    expect(alert.get_by_role("button", name="Shelve", exact=True)).to_be_visible()
    assert stored()["shelved_until"] is None


def test_a_cleaning_is_logged_in_the_plants_time_wherever_the_browser_is(visit, demo):
    page = visit(demo, "asset?name=HX-04", WRITE, expected="status of 422", timezone_id="America/Los_Angeles")
    today = datetime.now(UTC)
    year = today.year - (today.month == 1)  # The last 15 January, when Kyiv is two hours ahead.
    page.get_by_role("button", name="Log a cleaning").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Note").fill("Acid wash")
    dialog.get_by_label("When").fill("2150-01-01T00:00")
    dialog.get_by_role("button", name="Log it").click()
    expect(dialog.get_by_role("alert")).to_contain_text("When: it is in the future")
    assert serious_violations(page) == []

    dialog.get_by_label("When").fill(f"{year}-01-15T09:30")
    with page.expect_response(re.compile("/page/asset")):
        update(page)  # What has been typed must outlast this.
    dialog.get_by_role("button", name="Log it").click()
    expect(page.locator("#logbook")).to_contain_text(f"{year}-01-15 09:30 Acid wash")
    (cleaning,) = demo.client.get("/api/v1/assets/HX-04/cleanings").json()["cleanings"]
    assert (cleaning["time"], cleaning["note"]) == (f"{year}-01-15T07:30:00Z", "Acid wash")

    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#logbook")).to_have_count(0)


def test_a_period_of_dosing_is_logged_and_ended(visit, demo):
    page = visit(demo, "asset?name=HX-02", WRITE)
    page.get_by_role("button", name="Log dosing").click()
    page.get_by_role("dialog").get_by_label("Dose in mg/L").fill("7.5")
    page.get_by_role("dialog").get_by_label("From").fill(f"{datetime.now(UTC) - timedelta(days=1):%Y-%m-%dT%H:%M}")
    page.get_by_role("dialog").get_by_label("From").press("Enter")
    page.get_by_role("button", name="End now").click()
    (dose,) = demo.until("/api/v1/assets/HX-02/doses", lambda body: body["doses"][0]["end"])["doses"]
    assert dose["dose"] == pytest.approx(7.5e-3)


def test_a_token_signs_in_and_the_read_token_offers_no_writing(visit, demo):
    page = visit(demo, "alerts", expected="status of 401")
    token = page.get_by_label("Token")
    token.fill("a guess")
    token.press("Enter")
    expect(page.locator("#sign-in")).to_contain_text("neither the read token nor the write token")
    assert serious_violations(page) == []

    token.fill(READ)
    token.press("Enter")
    expect(page.get_by_role("heading", name="SH-01: air binding").first).to_be_visible()
    expect(page.get_by_role("button", name=re.compile("Acknowledge|Shelve|Close|note|Edit"))).to_have_count(0)

    page.get_by_role("button", name="Sign out").click()
    expect(token).to_have_value("")
    expect(token).to_be_visible()
    assert "SH-01" not in page.content()


def test_charts_zoom_together_and_follow_the_chosen_units_which_are_remembered(visit, demo):
    def periods():
        return page.evaluate("() => [...document.querySelectorAll('.plot')].map((each) => each.layout.xaxis.range)")

    page = visit(demo, "asset?name=HX-01", READ)
    wait_for_charts(page)
    whole, chart = periods(), page.locator(".plot").first
    drag_across(page, chart)
    expect(page.get_by_role("button", name="Zoom out")).to_be_visible()
    zoomed = periods()
    assert zoomed == [zoomed[0]] * len(whole) != whole == [whole[0]] * len(whole)

    page.get_by_role("button", name="Settings").click()
    page.get_by_label("Heat and power").select_option("Gcal/h")
    page.get_by_role("button", name="Done").click()
    expect(page.locator("#history")).to_contain_text("Duty Gcal/h")
    assert periods() == zoomed
    page.get_by_role("button", name="Zoom out").click()
    assert periods()[0] != zoomed[0]

    page.reload()
    expect(page.locator("#present")).to_contain_text("Gcal/h")


def test_the_report_and_the_series_are_downloaded(visit, demo):
    def download(name):
        with page.expect_download() as started:
            page.get_by_role("link", name=name).click()
        return Path(started.value.path()).read_text(encoding="utf-8")

    page = visit(demo, "asset?name=HX-01", READ)
    assert download("Export CSV").startswith("\ufeffDate,Asset,Money lost (EUR),")
    assert download("a file in SI units").startswith("time,fouling_resistance,")
    report = download("Report")
    page = page.context.new_page()
    page.set_content(report)
    expect(page.locator(".brief").first).to_contain_text(re.compile(r"SH-01\s+Act today"))
    assert serious_violations(page) == []
    page.set_viewport_size(PHONE)
    assert page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]
    date = page.locator(".ranking td").last.bounding_box()
    assert date["x"] + date["width"] <= PHONE["width"]


@pytest.mark.parametrize(("viewport", "scheme"), [(DESK, "light"), (PHONE, "dark")])
def test_every_view_fits_the_screen_and_has_no_serious_barrier(visit, demo, viewport, scheme):
    page = visit(demo, token=WRITE, viewport=viewport, color_scheme=scheme)
    titles = {
        "": "Plant",
        "work-list": "Work list",
        "alerts": "Alerts",
        "logbook": "Logbook",
        "accounts": "Accounts",
        "instruments": "Instr",
        "asset?name=HX-03": "HX-03",
    }
    titles |= {"trend?tag=FQ901&tag=TT901&tag=JQ901": "Trend", "studies/plates?run=yes": "Plates"}
    for route, title in titles.items():
        page.goto(f"/#/{route}")
        expect(page).to_have_title(re.compile(f"^{title}"))
        if route.startswith(("asset", "trend")):
            wait_for_charts(page)
            # In one call, since the chart may be drawn anew between two.
            boxes = "(plot) => [...plot.querySelectorAll('.xtick text')].map((t) => t.getBoundingClientRect().toJSON())"
            dates = page.locator(".plot").last.evaluate(boxes)
            assert dates[1:] and all(a["x"] + a["width"] + 4 < b["x"] for a, b in pairwise(dates)), route
        assert serious_violations(page) == [], route
        assert page.evaluate("() => document.documentElement.scrollWidth") <= viewport["width"], route


def test_a_long_trend_shows_a_refused_tag_and_notices_at_once_that_the_service_is_gone(visit, demo):
    page = visit(demo, "trend?tag=TT401&period=week", READ, expected="ERR_CONNECTION", viewport=PHONE)
    wait_for_charts(page)
    page.get_by_label("Any tag").fill("TT4O2")
    page.get_by_label("Any tag").press("Enter")
    refusal = page.get_by_role("main").get_by_role("alert")
    expect(refusal).to_contain_text("TT4O2")
    expect(refusal).to_be_in_viewport(ratio=1)

    page.route("**/api/**", lambda route: route.abort("connectionrefused"))
    update(page)
    expect(page.locator("#lost")).to_contain_text("cannot be reached")


def test_two_tabs_share_their_settings(visit, demo):
    first = visit(demo, "instruments?find=TT401", READ)
    second = first.context.new_page()
    second.goto(first.url)
    for page in (first, second):
        page.get_by_role("button", name="Settings").click()
    first.get_by_label("Heat and power").select_option("Gcal/h")
    expect(second.get_by_label("Heat and power")).to_have_value("Gcal/h")
    second.get_by_label("Theme").select_option("dark")
    expect(first.locator("html")).to_have_attribute("data-theme", "dark")
    first.reload()
    expect(first.get_by_role("link", name="Report")).to_have_attribute("href", re.compile("unit=Gcal"))


def test_searching_keeps_the_keyboard_in_the_field(visit, demo):
    page = visit(demo, "instruments", READ)
    page.get_by_role("searchbox").press_sequentially("sh-01 vent")
    expect(page.locator("tbody th")).to_have_text(["TT501"])
    expect(page.get_by_role("searchbox")).to_be_focused()


@contextmanager
def on_the_web(unit, port):
    """Serves the unit's app from this process, so that the test says when readings come and are analysed."""
    server = uvicorn.Server(uvicorn.Config(unit.client.app, log_config=None, lifespan="off", ws="none"))
    with socket.create_server(("127.0.0.1", port)) as bound:
        unit.client.base_url = f"http://127.0.0.1:{bound.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([bound],))
        thread.start()
        try:
            eventually(lambda: server.started)
            yield bound.getsockname()[1]
        finally:
            server.should_exit = True
            thread.join()


def test_an_alert_goes_through_two_users_notes_to_a_confirmed_repair_across_a_restart(visit, serve, tmp_path, capsys):
    def user(*words):
        assert main(["user", *words, "--data", str(tmp_path / "data")]) == 0
        return capsys.readouterr().out.strip()

    def write(page, button, submit, **fields):
        page.get_by_role("button", name=button, exact=True).last.click()
        for label, text in fields.items():
            page.get_by_role("dialog").get_by_label(label).fill(text)
        page.get_by_role("dialog").get_by_role("button", name=submit).click()

    unit, link = AiredHeater(serve, sim.Air(AIR, REPAIR, loss=0.4)), "https://orders.plant.example/" + "0" * 90
    tokens = [user("add", name, "--role", "operator") for name in ("day shift", "night shift")]
    with on_the_web(unit, 0) as port:
        expected = "status of 40[19]|ERR_CONNECTION"
        day = visit(unit, "alerts", tokens[0], expected)
        write(day, "Acknowledge", "Acknowledge", Note="The vent is cold.")
        expect(day.get_by_role("article")).to_contain_text("by day shift")
        night = visit(unit, "alerts", tokens[1], expected, viewport=PHONE)
        write(night, "Add a note", "Save", Note=f"A vent is on order: {link}")
        expect(night.get_by_role("article")).to_contain_text(re.compile("vent is cold.*on order.*by night shift", re.S))
        assert night.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]

        day.get_by_role("button", name="Close", exact=True).click()
        dialog = day.get_by_role("dialog")
        dialog.get_by_label("What was found").select_option(label="Air binding")
        dialog.get_by_label("What was done").fill("Fitted the new vent.")
        dialog.get_by_label("Cost").fill("830")
        dialog.get_by_label("When").fill("2024-01-17T00:00")
        dialog.get_by_role("button", name="Close it").click()
        expect(dialog.get_by_role("alert")).to_contain_text("before the first reading")
        expect(dialog.get_by_role("button", name="Yes, close it")).to_be_visible()
        dialog.get_by_label("When").fill("")
        dialog.get_by_role("button", name="Close it", exact=True).click()
        expect(day.get_by_role("article")).to_contain_text("not yet known")
        write(day, "Edit", "Save", Cost="380")
        expect(day.get_by_role("article")).to_contain_text("cost 380")

    unit.restart()
    unit.until(REPAIR + 0.4)
    with on_the_web(unit, port):
        day.reload()
        expect(day.get_by_role("article")).to_contain_text("The readings confirm the repair.")
        night.get_by_role("link", name="Logbook").click()
        expect(night.locator("#handover-closed")).to_contain_text("by day shift, confirmed")
        expect(night.locator("#named-causes")).to_contain_text("1 of 1")
        course = "Repair confirmed.*cost 380.*Fitted.*Earlier text.*cost 830.*on order.*night shift.*is cold.*day shift"
        expect(night.locator("#entries")).to_contain_text(re.compile(course, re.S))
        assert night.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]

        user("remove", "night shift")
        night.get_by_role("link", name="Plant", exact=True).click()
        expect(night.get_by_label("Token")).to_be_visible()


@pytest.fixture
def oddly_named(tmp_path):
    """A service with no tokens. All its names are markup, and its readings ended long ago."""
    run = sim.Scenario(sim.PLATE, name=NAME).run(days=20, every=3600)
    plant = run.plant(description=NAME)
    plant["plant"] |= {"name": NAME, "currency": "<i>"}
    (tmp_path / "plant.yaml").write_text(json.dumps(plant | {"analysis": {"every": "1 s"}}), encoding="utf-8")
    readings = [
        {"tag": tag, "time": time.isoformat(), "value": value}
        for tag, series in run.readings.items()
        for time, value in series.dropna().items()
    ]
    with running_demo(tmp_path, ("run", str(tmp_path / "plant.yaml"))) as running:
        running.until("/health", bool)
        running.client.post("/api/v1/readings", json={"readings": readings}, timeout=60).raise_for_status()
        running.assets()
        yield running


def test_names_stay_text_and_the_page_says_when_it_is_stale(visit, oddly_named):
    page = visit(oddly_named, expected="ERR_CONNECTION")
    expect(page.locator("#silent")).to_contain_text(f"These figures are stale. {NAME}: no reading since")
    page.get_by_role("table").get_by_role("link", name=NAME).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
    wait_for_charts(page)
    page.get_by_role("button", name="Log a cleaning").click()
    page.locator("#log-cleaning").get_by_label("Note").fill(NAME)
    page.get_by_role("button", name="Log it").click()
    expect(page.locator("#logbook")).to_contain_text(NAME)
    expect(page.locator("img[src=x], i")).to_have_count(0)
    page.get_by_role("main").get_by_role("link", name="Instruments").click()
    expect(page.locator("tbody tr").first).to_contain_text(f"{NAME}_")
    expect(page.locator("img[src=x], i")).to_have_count(0)
    page.get_by_role("link", name=f"{NAME}_hot_in").click()
    expect(page.locator("figcaption")).to_contain_text(f"{NAME}_hot_in")
    wait_for_charts(page)
    page.locator(".plot").hover()
    expect(page.locator("img[src=x], i")).to_have_count(0)

    oddly_named.process.terminate()
    oddly_named.process.wait(60)
    update(page)
    expect(page.locator("#lost")).to_contain_text(re.compile("cannot be reached.*from 20.* may be out of date"))
    expect(page.locator("tbody tr").first).to_be_visible()
