from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from monitor import units
from monitor.analysis.context import LeftOut
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.results.series import AssetAnalysis
from monitor.service.page.drawing import Canvas, trend_line
from monitor.service.page.plots import plots_of


@pytest.fixture
def plots(small_plant, analyses):
    def by_title(
        days=None,
        analysis=analyses["fouled"],
        display=small_plant.display,
        left_out=(),
        asset=small_plant.assets["fouled"],
    ):
        return {plot.title: plot for plot in plots_of(asset, analysis, display, days, left_out)}

    return by_title


def test_only_charts_with_something_to_show_are_described(plots):
    assert list(plots()) == ["Fouling resistance", "Performance", "Duty"]


def test_values_and_the_limit_are_in_the_readers_unit(plots, small_plant):
    shown = plots(display=replace(small_plant.display, preferred={"power": units.unit("Gcal/h")}))
    assert (shown["Duty"].unit, shown["Duty"].lines[0].value[-1]) == ("Gcal/h", pytest.approx(2 / 1.163, rel=1e-4))
    fouling = shown["Fouling resistance"]
    assert (fouling.unit, fouling.limit, fouling.lines[0].value[-1]) == ("m²K/kW", pytest.approx(0.15), 0.12)


def test_a_short_period_is_drawn_by_the_hour_on_the_plants_clock(plots):
    measured, *others = plots(days=7)["Fouling resistance"].lines
    assert (len(measured.time), others) == (7 * 24, [])
    assert measured.time[-1].isoformat() == "2026-01-21T00:30:00"  # 22:30 UTC in a Kyiv winter.


def test_a_series_kept_only_by_the_day_is_still_drawn_for_a_short_period(plots, analyses):
    analysis = replace(analyses["fouled"], hourly=analyses["fouled"].hourly[["duty"]])
    shown = plots(days=7, analysis=analysis)
    assert [len(shown[title].lines[0].time) for title in ("Performance", "Duty")] == [7, 168]


def test_a_stop_breaks_the_line_and_its_band(plots):
    plot = plots()["Fouling resistance"]
    canvas = Canvas(plot, 600, 100)
    assert plot.lines[0].value.count(None) == 5
    assert canvas.line(plot.lines[0]).count("M") == canvas.band(plot.lines[0]).count("Z") == 2


def test_the_forecast_runs_just_past_the_cleaning_date(plots):
    plot = plots()["Fouling resistance"]
    assert plot.lines[-1].role == "forecast"
    assert plot.period[1].date().isoformat() == "2026-03-25"  # The date is 12 March, and the points are weekly.


def test_with_no_area_the_forecast_carries_on_the_cleanliness(plots, analyses):
    analysis = replace(analyses["fouled"], daily=analyses["fouled"].daily.assign(fouling_resistance=np.nan))
    forecast = plots(analysis=analysis)["Cleanliness"].lines[-1]
    assert (forecast.role, forecast.value[0]) == ("forecast", pytest.approx(100 / 1.3, rel=1e-4))


def test_by_the_hour_a_chart_that_a_fault_has_interrupted_gives_way(plots, analyses):
    hourly = analyses["fouled"].hourly.copy()
    hourly.loc[hourly.index[-20:], "fouling_resistance"] = np.nan
    assert list(plots(7, replace(analyses["fouled"], hourly=hourly))) == ["Performance", "Duty", "Fouling resistance"]


def test_cleanings_and_episodes_are_marked_only_within_the_period(plots):
    whole, month = plots()["Duty"], plots(days=30)["Duty"]
    assert (len(whole.cleanings), [episode.label for episode in whole.episodes]) == (1, ["Blockage"])
    assert (month.cleanings, month.episodes) == ((), [])


@pytest.mark.parametrize("days", [None, 7, 365])
def test_an_assets_charts_share_one_time_axis(plots, analyses, days):
    for hourly in (analyses["fouled"].hourly, analyses["fouled"].hourly[["duty"]]):
        shown = plots(days, replace(analyses["fouled"], hourly=hourly))
        assert (len(shown), len({plot.period for plot in shown.values()})) == (3, 1)


def test_dosing_is_shaded_on_the_fouling_chart_alone_and_a_stop_does_not_end_it(plots, analyses):
    daily = analyses["fouled"].daily.assign(dose=5e-5)  # What an analyser shows in plain water.
    daily.loc["2025-10-01":"2025-10-31", "dose"] = daily.loc["2026-01-10":, "dose"] = 8e-3
    shown = plots(analysis=replace(analyses["fouled"], daily=daily))
    dosed = {
        title: [(f"{each.start:%m-%d}", f"{each.end:%m-%d}") for each in plot.episodes if each.style == "dosed"]
        for title, plot in shown.items()
    }
    assert dosed.pop("Fouling resistance") == [("10-01", "11-01"), ("01-10", "01-21")]
    assert dosed == {"Performance": [], "Duty": [], "Surfactant dose": []}


def test_a_period_left_out_is_shaded_on_every_chart_as_far_as_the_record_goes(plots):
    periods = [
        LeftOut(datetime(2026, 1, 15, tzinfo=UTC), None),
        LeftOut(*(datetime(2020, 1, n, tzinfo=UTC) for n in (1, 2))),
    ]
    for plot in plots(left_out=periods).values():
        shaded = [(each.start.isoformat(), each.end.isoformat()) for each in plot.episodes if each.style == "left-out"]
        assert shaded == [("2026-01-15T02:00:00", "2026-01-21T02:00:00")]


def test_a_unit_cleaned_after_each_run_shows_its_runs_or_else_each_days_mean(plots, analyses, small_plant):
    asset = small_plant.assets["fouled"].model_copy(update={"cleaning": CleaningTerms(after_each_run=True)})
    times = pd.date_range("2026-01-01", periods=20 * 24, freq="h", tz="UTC")
    runs = pd.DataFrame({"performance": 1 - 0.01 * times.hour, "fouling_rate": 2e-6}, times)[
        times.hour.isin(range(5, 16))
    ]
    analysis = AssetAnalysis(analyses["sound"].assessment, runs)
    assert plots(7, analysis, asset=asset)["Performance"].lines[0].value[-11:] == list(range(95, 84, -1))
    whole = plots(None, analysis, asset=asset)
    assert whole["Performance"].lines[0].value == [90] * 20
    assert whole["Fouling in an hour of a run"].lines[0].value == [0.002] * 20
    assert trend_line(runs).count(",") == 20


def test_a_value_is_drawn_at_its_label(plots):
    canvas = Canvas(plots()["Fouling resistance"], 600, 100)
    assert {label: y for y, label in canvas.value_ticks()}["0.15"] == canvas.y(canvas.plot.limit)
    assert {label: x for x, label in canvas.time_ticks()}["Jan 2026"] == canvas.x(datetime.fromisoformat("2026-01-01"))


@pytest.mark.parametrize("seed", range(20))
def test_any_series_fits_its_picture(plots, analyses, seed):
    random = np.random.default_rng(seed)
    rows = int(random.choice([1, 2, 40, 4000]))
    duty = random.normal(random.choice([0, 1e6]), random.choice([0, 1e-3, 1e7]), rows)
    duty[1:][random.random(rows - 1) < 0.3] = random.choice([np.nan, np.inf])
    daily = pd.DataFrame({"duty": duty, "performance": duty}, pd.date_range("2024-03-01", periods=rows, tz="UTC"))
    canvas = Canvas(plots(analysis=AssetAnalysis(analyses["fouled"].assessment, daily))["Duty"], 600, 100)
    (line,) = canvas.plot.lines
    assert all(0 < canvas.y(value) < 100 for value in line.value if value is not None)
    assert 2 <= len(canvas.value_ticks()) <= 6
    assert 1 <= len(canvas.time_ticks()) <= 10
    assert "nan" not in canvas.line(line) + trend_line(daily)


@pytest.mark.parametrize(("dose", "drawn"), [(0.0, False), (5e-3, False), (np.linspace(0, 5e-3, 195), True)])
def test_a_signal_that_never_moves_has_no_chart(plots, analyses, dose, drawn):
    analysis = replace(analyses["fouled"], daily=analyses["fouled"].daily.assign(dose=dose))
    assert ("Surfactant dose" in plots(analysis=analysis)) == drawn
