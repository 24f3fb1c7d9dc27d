"""Sentences keep their quantities, whatever is done with them between the analysis and a reader."""

import json
import pickle
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.display import Display
from monitor.results.findings import Finding
from monitor.results.sentences import Quantity, all_in_units, in_units, joined, sentence
from monitor.units import symbols, unit

LATE = datetime(2025, 3, 3, 23, 30, tzinfo=UTC)


def choosing(*chosen, **more):
    return Display({unit(each).quantity: unit(each) for each in chosen}, **more)


US = choosing("degF", "Btu/h", "hft2F/Btu", zone=ZoneInfo("Europe/Kyiv"), currency="USD")


@pytest.fixture
def finding():
    warm = sentence("{tag} reads {reading} since {day}.", tag="T1", reading=Quantity("temperature", 373.15), day=LATE)
    cost = sentence("It costs {cost}.", cost=Quantity("money", 120, 100, 150))
    return Finding(cause="sensor_fault", start=LATE, summary=warm, evidence=["Plain.", cost], action="Look.")


def test_a_stored_finding_holds_numbers_in_si_and_is_read_in_any_units(finding):
    stored = all_in_units(finding, US).model_dump_json(round_trip=True)
    assert "°" not in stored
    assert json.loads(stored)["summary"][2]["value"] == 373.15
    read = Finding.model_validate_json(stored, context=US)
    assert read.summary == "T1 reads 212.0 °F since 2025-03-04."
    assert read.evidence == ["Plain.", "It costs 120 USD (100 to 150)."]
    assert Finding.model_validate_json(stored).summary == "T1 reads 100.0 °C since 2025-03-03."


def test_programs_get_plain_text_and_the_quantities_beside_it(finding):
    given = json.loads(all_in_units(finding, US).model_dump_json())
    assert given["summary"] == "T1 reads 212.0 °F since 2025-03-04."
    assert given["quantities"] == [
        {"name": "reading", "quantity": "temperature", "value": 373.15, "low": None, "high": None},
        {"name": "cost", "quantity": "money", "value": 120, "low": 100, "high": 150},
    ]


def test_a_finding_that_was_stored_as_text_reads_as_it_was_written():
    stored = {"cause": "fouling", "start": LATE.isoformat(), "summary": "{0} is 5 K.", "evidence": ["a"], "action": ""}
    read = all_in_units(Finding.model_validate_json(json.dumps(stored), context=US), US)
    assert (read.summary, read.evidence, read.quantities) == ("{0} is 5 K.", ["a"], [])


def test_quantities_outlast_joining_nesting_and_the_way_to_a_worker(finding):
    whole = sentence("({inner})", inner="Now: " + joined([finding.summary, "", "Yes"]) + "!")
    assert in_units(pickle.loads(pickle.dumps(whole)), US) == "(Now: T1 reads 212.0 °F since 2025-03-04. Yes!)"


def test_a_quantity_that_is_unknown_is_stored_as_null():
    text = sentence("UA is {ua}.", ua=Quantity("conductance", float("nan"), 5000.0, float("inf")))
    finding = Finding(cause="fouling", start=LATE, summary=text, evidence=[], action="")
    json.dumps(finding.model_dump(mode="json"), allow_nan=False)
    assert all_in_units(finding, Display()).summary == "UA is at least 5.00 kW/K."


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text() | st.sampled_from(["{rise}", "{", "{0.__class__}", '[{"quantity": "power"}]']))
def test_any_name_stays_text(name):
    text = sentence("{name}: {rise}", name=name, rise=Quantity("temperature_difference", 5.0))
    stored = Finding(cause="x", start=LATE, summary=text, evidence=[name], action="").model_dump_json(round_trip=True)
    read = Finding.model_validate_json(stored, context=US)
    assert (read.summary, read.evidence) == (f"{name}: 9.00 °F", [name])


@pytest.mark.parametrize(
    ("chosen", "u", "ua"),
    [
        ((), "1 000 W/m²K", "100 kW/K"),
        (("hft2F/Btu", "Btu/h", "degF"), "176 Btu/h·ft²·°F", "189 563 Btu/h·°F"),  # 5.678 W/m²K and 0.5275 W/K each.
        (("m2hK/kcal", "Gcal/h"), "860 kcal/m²hK", "0.0860 Gcal/h·K"),
        (("hft2F/Btu", "MW", "kW/m2K", "W/K"), "1.00 kW/m²K", "100 000 W/K"),
    ],
)
def test_u_and_ua_follow_the_resistance_and_the_power_unless_they_are_chosen_too(chosen, u, ua):
    display = choosing(*chosen)
    assert (display.value(1000, "coefficient"), display.value(1e5, "conductance")) == (u, ua)


@pytest.mark.parametrize("symbol", symbols("resistance"))
def test_every_unit_of_resistance_has_its_inverse_for_u(symbol):
    assert choosing(symbol).unit("coefficient").scale * unit(symbol).scale == pytest.approx(1)
