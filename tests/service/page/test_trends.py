"""The trend view, and the links that lead to it."""

import html
import json
import re
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest

from monitor.plant.loading import plant_from
from monitor.results.findings import Finding
from monitor.service.page.links import TagLinks
from monitor.service.page.trends import thinned
from tests.fixtures.receivers import unused_port

TAGS = {
    "T1": {"unit": "degC"},
    "T2": {"unit": "degC"},
    "P": {"unit": "bar(g)"},
    "JQ": {"unit": "MWh"},
    "Valve": {"unit": "%", "logged": "changes"},
}
OWN = "hot_out", "cold_in", "cold_out"
JUNE = "from=2025-06-01T00:00&to=2025-06-02T00:00"


def minutes(values, start="2025-06-01", step="min"):
    return pd.Series(np.asarray(values, float), pd.date_range(start, periods=len(values), freq=step, tz="UTC"))


@pytest.fixture
def trend(serve):
    """`trend(query, **readings)` stores the readings, and gives the view's charts and its text."""
    client = serve(plant_from({"tags": TAGS}))

    def look(query, **readings):
        client.app.state.service.folder.readings.append_series(readings)
        page = client.get(f"/api/v1/page/trend?{query}").raise_for_status().text
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
        return [json.loads(each) for each in re.findall(r"data-plot='([^']*)'", page)], text

    return look


def test_tags_in_one_unit_share_an_axis_and_a_third_unit_gets_a_chart_of_its_own(trend):
    readings = {"T1": minutes([70, 71]), "T2": minutes([50, 51]), "P": minutes([2.5, 2.6]), "JQ": minutes([7, 8])}
    (first, second), _ = trend("tag=T1&tag=P&tag=JQ&tag=T2&unit=degF&unit=kPa", **readings)
    assert [(each["name"], each["right"], each["value"]) for each in first["lines"]] == [
        ("T1", False, [158, 159.8]),
        ("T2", False, [122, 123.8]),
        ("P", True, [250, 260]),
    ]
    assert (first["unit"], first["right"]["unit"], second["unit"]) == ("°F", "kPa(g)", "MWh")
    assert first["period"] == second["period"] == ["2025-05-31T00:01:00", "2025-06-01T00:01:00"]


def test_a_silence_and_a_bad_reading_break_the_line(trend):
    readings = pd.concat([minutes([1, 2, np.nan, 4]), minutes([5, 6], "2025-06-01 09:00")])
    ((plot,), text) = trend(f"tag=T1&{JUNE}", T1=readings)
    assert plot["lines"][0]["value"] == [1, 2, None, 4, None, 5, 6]
    assert "1.00 °C 6.00 °C 6 " in text


def test_a_tag_that_is_logged_on_change_stands_from_before_the_range_to_its_end(trend):
    ((plot,), _) = trend(f"tag=Valve&{JUNE}", Valve=minutes([20, 60], "2025-05-25 12:00", "7D"))
    (line,) = plot["lines"]
    assert (line["value"], line["time"][-1], line["held"]) == ([20, 60, 60], "2025-06-02T00:00:00", True)


def test_a_running_total_is_shown_as_it_is_or_as_its_rate(trend):
    total = minutes(2845 + 0.3 * np.arange(12), step="h")
    assert trend(f"tag=JQ&{JUNE}", JQ=total)[0][0]["lines"][0]["value"] == pytest.approx(list(total))
    ((plot,), _) = trend(f"tag=JQ&{JUNE}&rates=yes")
    assert (plot["unit"], plot["lines"][0]["value"][1:]) == ("kW", pytest.approx([300] * 11))


def test_a_long_record_is_read_in_parts_and_says_where_it_was_cut(trend, monkeypatch):
    monkeypatch.setattr("monitor.service.page.trends._AT_ONCE", 7000)
    values = np.full(20_000, 70.0)
    values[[3, 13_000]] = 5, 140
    ((plot,), text) = trend(f"tag=T1&{JUNE}", T1=minutes(values, step="s"))
    assert ({*plot["lines"][0]["value"]}, len(plot["lines"][0]["time"]) < 1500) == ({5, 70, 140}, True)
    assert "20 000" in text and "too many" not in text
    monkeypatch.setattr("monitor.service.page.trend_view.MOST_READINGS", 9200)
    assert "too many readings for this range, and is drawn from 2025-06-01 02:59" in trend(f"tag=T1&{JUNE}")[1]


@pytest.mark.parametrize("seed", range(10))
def test_thinning_keeps_each_stretchs_extremes_and_invents_nothing(seed):
    random = np.random.default_rng(seed)
    times = pd.Timestamp("2025-01-01", tz="UTC") + pd.to_timedelta(np.cumsum(random.integers(1, 90, 5000)), "s")
    readings = pd.Series(random.normal(size=5000).round(random.integers(0, 3)), times)
    readings.iloc[1000:1400] = readings[random.random(5000) < 0.1] = np.nan
    kept = thinned(readings, timedelta(hours=1))
    pd.testing.assert_series_equal(kept, readings[kept.index])
    hourly = [each.resample("h", origin=times[0]).agg(["min", "max"]) for each in (readings, kept)]
    pd.testing.assert_frame_equal(*hourly)
    assert len(kept) <= 2 * len(hourly[0]) + 1 and kept.isna().any()


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", "Choose a tag below"),
        ("tag=Valv", "Did you mean 'Valve'?"),
        ("tag=T2&tag=JQ&tag=Valve&rates=yes&period=never&asset=none", "no usable reading in this range"),
        ("tag=T1&from=yesterday", "'yesterday' is not a time"),
        ("tag=T1&to=0001-01-01", "is not a time between 1971 and 2200"),
        ("tag=T1&from=2025-06-02&to=2025-06-01", "must start before it ends"),
        ("tag=T1&from=1971-01-01&to=2199-01-01", "70.0 °C"),
    ],
)
def test_a_mistaken_address_is_explained(trend, query, words):
    assert words in trend(query, T1=minutes([70]))[1]


def test_with_influxdb_down_the_view_says_so(serve):
    store = {"influxdb": {"url": f"http://127.0.0.1:{unused_port()}", "bucket": "plant"}}
    page = serve(plant_from({"tags": TAGS, "store": store})).get("/api/v1/page/trend?tag=T1")
    assert (page.status_code, "The readings cannot be fetched now." in page.text) == (200, True)


@pytest.fixture
def links():
    tags = {"TT1": "degC", "TT1.a": "degC", "<T&3>": "degC", "12": "degC", "FT1": "m3/h", "PDT1": "kPa"}
    roles = "hot_in", "hot_out", "cold_in", "cold_out", "cold_flow", "cold_dp"
    asset = {"kind": "exchanger", "sensors": dict(zip(roles, tags, strict=True))}
    plant = plant_from({"tags": {tag: {"unit": unit} for tag, unit in tags.items()}, "assets": {"HX": asset}})
    return TagLinks(plant, datetime(2025, 6, 30, tzinfo=UTC))


def finding(cause, days=(10, 14), tags=()):
    start, end = (day and datetime(2025, 6, day, tzinfo=UTC) for day in days)
    return Finding(cause=cause, start=start, end=end, summary="", evidence=[], action="", tags=list(tags))


def test_each_whole_mention_of_a_tag_is_a_link_and_all_else_stays_text(links):
    text = "TT1 or TT1.a, not TT10, reads 12 K <b>high</b> against <T&3>. Check FT1."
    linked = links.linked(text, "HX")
    named = [
        (parse_qs(html.unescape(query))["tag"], html.unescape(name))
        for query, name in re.findall(r'trend\?([^"]*)">([^<]*)', linked)
    ]
    assert named == [([tag], tag) for tag in ("TT1", "TT1.a", "<T&3>", "FT1")]
    assert ("<b>" in linked, html.unescape(re.sub("</?a[^>]*>", "", linked))) == (False, text)


def test_a_finding_opens_the_tags_that_show_it_with_sound_running_on_each_side(links):
    assert links.behind(finding("blockage"), "HX") == ["PDT1", "FT1"]
    assert links.behind(finding("sensor_fault", tags=["12"]), "HX") == ["12", "TT1", "TT1.a", "<T&3>"]
    assert links.behind(finding("a_cause_of_tomorrow"), "HX") == list(links.plant.tags)
    assert links.behind(finding("sensor_fault", tags=["gone"]), "also gone") == []
    assert links.during(finding("blockage")) == {"from": "2025-06-08T00:00", "to": "2025-06-16T00:00"}
    assert links.during(finding("blockage", (29, None))) == {"from": "2025-06-28T00:00"}


def test_a_period_is_left_out_only_of_an_asset_whose_tags_are_on_show(serve):
    assets = {
        name: {
            "kind": "exchanger",
            "sensors": {"hot_in": "shared"} | {role: f"{name}{n}" for n, role in enumerate(OWN)},
        }
        for name in "AB"
    }
    tags = {tag: {"unit": "degC"} for tag in ("shared", "spare", "A0", "A1", "A2", "B0", "B1", "B2")}
    client = serve(plant_from({"tags": tags, "assets": assets}))
    expected = {
        "A0 B0": ["A"], "B0 A0": ["A"], "shared": ["A"], "B0": ["B"], "spare B0": ["B"], "shared B0": ["B"],
        "spare": [], "": [],
    }  # fmt: skip
    for shown, assets in expected.items():
        page = client.get("/api/v1/page/trend", params={"tag": shown.split(), "asset": "A"}).text
        assert re.findall(r"assets/(\w+)/left-out", page) == assets, shown
    assert "Leave this period out" not in client.get("/api/v1/page/trend?tag=shared").text
