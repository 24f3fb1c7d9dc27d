"""A small plant with written-out results, so that what is shown can be checked against what was given."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from monitor.plant.loading import plant_from
from monitor.results.assessment import Assessment, DataUse
from monitor.results.dosing import DoseEffect, Dosing
from monitor.results.estimates import Estimate, Figure
from monitor.results.findings import Finding
from monitor.results.forecast import CleaningOption, Due, Forecast, ForecastPoint, NextCleaning
from monitor.results.fouling import Cleaning, Fouling
from monitor.results.losses import Loss, Totals
from monitor.results.series import AssetAnalysis

NOW = datetime(2026, 1, 20, 22, 30, tzinfo=UTC)
UNITS = {"hot_in": "degC", "hot_out": "degC", "cold_in": "degC", "cold_out": "degC", "cold_flow": "m3/h"}


def ago(days):
    return NOW - timedelta(days=days)


def about(value):
    return Estimate(value=value, low=0.9 * value, high=1.1 * value)


def history(step, rows):
    """Fouling that grows to 1.2e-4 m²K/W at 2 MW, with a stop in the middle."""
    index = pd.date_range(end=pd.Timestamp(NOW).floor(step), periods=rows, freq=step, name="time")
    resistance = np.linspace(0, 1.2e-4, rows)
    performance = 1 / (1 + 2500 * resistance)
    series = pd.DataFrame(
        {
            "fouling_resistance": resistance,
            "fouling_low": resistance - 1e-5,
            "fouling_high": resistance + 1e-5,
            "cleanliness": performance,
            "performance": performance - 0.02,
            "duty": 2e6,
            "clean_duty": 2e6 + 2e9 * resistance,
        },
        index,
    )
    return series.drop(index[rows // 2 : rows // 2 + 5])


def fouled():
    due = Due(criterion="fouling_limit", date=ago(-50), earliest=ago(-40), latest=ago(-65))
    ahead = {day: 1.2e-4 + 6e-7 * day for day in range(0, 730, 7)}
    return Assessment(
        kind="exchanger",
        status="attention",
        time=NOW,
        duty=2e6,
        performance=Estimate(value=0.749, low=0.73, high=0.77),
        fouling=Fouling(
            resistance=1.2e-4,
            low=1.1e-4,
            high=1.3e-4,
            cleanliness=0.769,
            cleanliness_low=0.75,
            cleanliness_high=0.79,
            limit=1.5e-4,
        ),
        figures=[Figure(name="cold_dp", label="cold pressure drop", quantity="pressure", value=61e3, expected=50e3)],
        cleanings=[Cleaning(time=ago(190), source="logged", note="Acid wash", complete=False, duty_gain=about(3e5))],
        next_cleaning=NextCleaning(
            date=due.date,
            earliest=due.earliest,
            latest=due.latest,
            reason="The limit is reached.",
            advice="Clean in March, when the limit is reached.",
            options=[
                CleaningOption(
                    name=name,
                    date=ago(-day),
                    lost_money=about(250 * day),
                    extra_cost=about(extra),
                    chance_past_limit=chance,
                )
                for name, day, extra, chance in (
                    ("now", 0, 900, 0.0),
                    ("advised", 50, 0, 0.5),
                    ("later", 141, -400, 1.0),
                )
            ],
        ),
        forecast=Forecast(
            verdict="due",
            explanation="The deposit grows steadily.",
            points=[
                ForecastPoint(
                    time=ago(-day),
                    resistance=value,
                    low=0.9 * value,
                    high=1.1 * value,
                    cleanliness=1 / (1 + 2500 * value),
                )
                for day, value in ahead.items()
            ],
            criteria=[due, Due(criterion="least_cost", earliest=ago(-400))],
        ),
        loss=Loss(
            heat=about(2.4e5),
            money_per_day=about(230),
            since_cleaning=Totals(start=ago(190), end=NOW, heat=about(1.8e12), money=about(20_000)),
            if_put_off=[Totals(start=NOW, end=ago(-30), heat=about(6.6e11), money=about(7300))],
        ),
        dosing=Dosing(
            verdict="slows",
            rate_ratio=0.21,
            low=0.12,
            high=0.33,
            explanation="Deposit grew a fifth as fast while dosed.",
            doses=[DoseEffect(dose=dose, days=40, rate_ratio=about(0.2)) for dose in (5e-3, 1e-2)],
            cleaning_with=due,
        ),
        findings=[
            Finding(cause="blockage", start=ago(60), end=ago(55), summary="It was blocked.", evidence=[], action=""),
            Finding(cause="fouling", start=ago(20), summary="It fouls.", evidence=["U fell."], action="Plan to clean."),
        ],
        data=DataUse(samples=28_800, used=25_920, dropped={"stopped": 2000, "out_of_range": 880}),
        notes=["The clean model comes from the datasheet."],
    )


def air_bound():
    finding = Finding(
        cause="air_binding",
        start=ago(2),
        summary="Air has gathered in the shell.",
        evidence=["The vent is 12 K below saturation."],
        action="Open the vent.",
        priority="high",
        alternatives=["bypass", "does_not_fit"],
    )
    loss = Loss(money_per_day=about(100))
    return Assessment(kind="exchanger", status="attention", time=NOW, findings=[finding], loss=loss)


@pytest.fixture
def small_plant():
    return plant_from(
        {
            "plant": {"name": "North", "timezone": "Europe/Kyiv", "currency": "EUR", "heat_price": "40 /MWh"},
            "tags": {role: {"unit": unit} for role, unit in UNITS.items()},
            "assets": {
                name: {"kind": "exchanger", "sensors": {role: role for role in UNITS}}
                for name in ("sound", "silent", "fouled", "aired")
            },
        }
    )


@pytest.fixture
def analyses():
    return {
        "sound": AssetAnalysis(Assessment(kind="exchanger", status="ok", time=NOW, performance=about(0.9))),
        "silent": AssetAnalysis(Assessment(kind="exchanger", status="no_data", notes=["There are no readings."])),
        "fouled": AssetAnalysis(fouled(), history("D", 200), history("h", 1000)),
        "aired": AssetAnalysis(air_bound()),
    }
