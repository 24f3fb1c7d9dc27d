"""A substation's days beside its signature: too little heat, too much, a rising return, or no word from its meter."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from monitor.analysis.causes import Contradiction, Limit, Words
from monitor.analysis.context import Context, Readings, Signature
from monitor.analysis.statistics.periods import calendar_days
from monitor.district.days import means_by_day
from monitor.physics import Array, Mask
from monitor.results.findings import Finding
from monitor.results.sentences import sentence

METER_ROLES = "supply", "return", "flow", "duty"


def heard(hours: Readings) -> Mask:
    """The hours in which the meter sent anything. An outdoor thermometer may be shared, and outlast it."""
    sent = [np.isfinite(hours[f"{role}.min"]) | (hours[f"{role}.invalid"] > 0) for role in METER_ROLES]
    return np.asarray(np.any([*sent, hours["dropped.left_out"] > 0], axis=0))


def beside_signature(hours: Readings) -> Readings:
    """The hours in which the meter was heard, each with what its day should have been."""
    if (rows := heard(hours)).any():
        hours = hours.rows(rows)
    day, signature = calendar_days(hours.times, hours.context.site.zone), hours.context.signature
    columns = {"day": day.astype(float)}
    if signature:
        place = day - signature.first_day
        table = np.array([*signature.by_day.values()], float)
        inside = (place >= 0) & (place < table.shape[1])
        columns |= dict(zip(signature.by_day, np.where(inside, table[:, place * inside], np.nan), strict=True))
    return hours.having(columns)


def departures(hours: Readings, duty: Array, back: Array) -> tuple[Array, Array, Array, Array]:
    """For each hour, its day's heat and return less the expected, and the same in tolerances."""
    day = (hours["day"] - hours["day"][:1]).astype(np.intp)
    heat = means_by_day(day, duty)[day] - hours["expected_duty"]
    warmer = means_by_day(day, back)[day] - hours["expected_return"]
    return heat, warmer, heat / hours["duty_tolerance"], warmer / hours["return_tolerance"]


def limits(context: Context) -> Iterator[Limit]:
    """A week's holiday is no fault, so the heat takes six days in eight. A return rises slowly, and takes longer."""
    peers = context.signature.peers if context.signature else ()
    words = Words(
        summary="The building takes far less heat than the weather calls for.",
        action="Ask the caretaker whether the building is cold or stands empty. Then look for a shut valve, "
        "a blocked strainer or a stopped pump, and at the controller's settings.",
        priority="high" if peers else "medium",  # With no peers it may be a holiday.
        figures=("duty", "outdoor"),
    )
    yield Limit("too_little_heat", "heat_departure", "below", -1.0, 144, 192, words, ends_at=-0.6)
    words = Words(
        summary="The building takes far more heat than the weather calls for.",
        action="Look for a control valve that is stuck or set by hand, a raised heating curve, a failed outdoor sensor "
        "and a hot-water leak.",
        priority="medium",
        figures=("duty", "outdoor"),
        prices={"lost_heat": context.site.heat_price},
    )
    yield Limit("too_much_heat", "heat_departure", "above", 1.0, 144, 192, words, ends_at=0.6)
    words = Words(
        summary="The water returns warmer than it used to in such weather.",
        action="Look for a fouling exchanger, a valve that has begun to leak, and a set point that was raised.",
        figures=("return", "cooling"),
        prices={"money": 1.0, "return_money": 1.0},
    )
    explaining = "flow_without_load", "poor_cooling", "too_much_heat", "too_little_heat"
    yield Limit("rising_return", "return_departure", "above", 1.0, 240, 336, words, explaining, ends_at=0.6)


def standing_still(hours: Readings) -> Contradiction:
    """With no flow the pipes would cool. Meters that count nothing while the return is as ever have stopped."""
    meters = tuple(role for role in ("flow", "duty") if role in hours)
    nothing = np.all([hours[f"{role}.max"] <= 0 for role in meters], axis=0)
    as_ever = np.abs(hours["return"] - hours["expected_return"]) < 2 * hours["return_tolerance"]
    present = nothing & as_ever & (hours["expected_duty"] > 2 * hours["duty_tolerance"])
    summary = "The meter has stopped counting, though its thermometers show that the station works as ever."
    action = "Check the flow sensor, its cable and the calculator's battery. Heat is going unbilled."
    return Contradiction(summary, meters, present, ~nothing & np.isfinite(hours["return"]), action, 72)


def silence(hours: Readings) -> Iterator[Finding]:
    context = hours.context
    if context.signature and context.signature.silence == "alone":
        last = hours.times[-1]
        yield Finding(
            cause="sensor_fault",
            start=last + pd.Timedelta(hours=1),
            summary="The heat meter has fallen silent.",
            evidence=[sentence("Its last reading is of {day}, while other stations go on reporting.", day=last)],
            action="Check the meter's battery, its radio or M-Bus module, and whether it was replaced.",
            tags=[each.tag for role, each in context.sensors.items() if role in METER_ROLES],
            priority="medium",
        )


def notes(signature: Signature | None) -> Iterator[str]:
    if signature and signature.silence == "together":
        yield "The meter fell silent together with many others, so the fault lies in a gateway or an export."
    if not (signature and np.isfinite(signature.by_day["expected_duty"]).any()):
        yield "The signature cannot be told: it needs four weeks of readings, and the weather or three peers."
        return
    if signature.by_peers:
        yield "With no outdoor temperature, the load of the other stations stands in for the weather."
    if signature.peers:
        yield f"The stations that behave most like this one are {', '.join(signature.peers)}."
    else:
        yield "With no peers to compare it with, a long holiday can pass for too little heat."
    if signature.since:
        since = date(1970, 1, 1) + timedelta(days=signature.since)
        yield f"The heat changed its level on {since}. That has lasted so long that it is taken as the usual."
