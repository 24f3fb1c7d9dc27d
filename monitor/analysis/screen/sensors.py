"""Faults that show in a sensor's own readings: frozen, drawn as a straight line, out of range, erratic, silent."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analysis.context import Context, Readings
from monitor.analysis.statistics.episodes import HOLD, Episode, first_run, merged, persistent
from monitor.analysis.statistics.periods import day_numbers, length_of
from monitor.analysis.statistics.robust import or_zero, quantile, resolution, running_mean, spread
from monitor.physics import Array, Mask
from monitor.plant_schema.instruments import Instrument, Role
from monitor.results.findings import Finding
from monitor.results.sentences import Quantity, sentence

_LEAST_HOURS = 6
# A sensor is at fault once it has been still, or absent, this many times as long as is rare for it.
_TIMES_RARE, _RARE = 3, 0.98
_LEAST_CHANGES = 12  # A value that has never moved may be a constant that someone entered.
# A sensor that moves in these shares of the hours has noise enough not to rest for a day, and not for hours.
_LIVELY = 0.9
_NEVER_RESTS = 0.99
_STEPS = 5
_SURELY_COUNTS = 0.35  # Of another meter's high load. With less, a small meter's total may take a day for one count.
# What a sensor that is not fitted shows for good, beside the codes that no reading needs a record to tell: zero, and
# the limits of a byte, whole or in tenths.
_CODES, _STILL_HOURS = (0, 127, 128, 255, 12.7, 25.5), 24
_FALSE_ONES_DUE = 10
_ERRATIC, _ERRATIC_HOURS = 0.1, 24  # A share of the readings, and for how long. A rarer false one is not worth a visit.
_CHORDS = (1, 3, 6)  # Hours to each side. A day's swing of load bends a true reading over the longest.
_SAME_FAULT, _LOOSE_WIRE = pd.Timedelta(days=1), pd.Timedelta(days=7)
_WORDS = {
    "frozen": ("frozen", "Check the transmitter, its input card and whether the value is forced in the PLC."),
    "straight": ("drawn as a straight line", "The historian has filled a gap. Export the raw values instead."),
    "out_of_range": ("out of range", "Check the wiring for a break or a short, and the range set in the transmitter."),
    "not_fitted": (
        "giving no value",
        "Check whether a sensor is fitted there. If none is, take the tag out of the asset.",
    ),
    "erratic": (
        "erratic",
        "Check its terminals and its screen, and whether the gateway writes a number when a read fails.",
    ),
    "silent": ("silent", "Check the transmitter's power and its link to the PLC or the logger."),
    "all_frozen": (
        "frozen",
        "Check the gateway or logger: it repeats its last values. There are no figures meanwhile.",
    ),
}


@dataclass(frozen=True)
class SensorFault:
    kind: Literal["frozen", "straight", "out_of_range", "not_fitted", "erratic", "silent", "all_frozen"]
    roles: tuple[str, ...]
    episode: Episode
    evidence: tuple[str, ...] = ()
    """None if it is too soon for a finding, though the readings are not to be built on."""

    @property
    def taints(self) -> bool:
        """Whether every reading of that time is to be set aside. Those that are plainly false are gone already."""
        return self.kind not in ("erratic", "out_of_range")

    def finding(self, context: Context) -> Finding:
        tags = [context.instruments[role].tag for role in self.roles]
        word, action = _WORDS[self.kind]
        summary = f"{tags[0]} is {word}." if len(tags) == 1 else f"These sensors are {word}: {', '.join(tags)}."
        return Finding(
            cause="sensor_fault",
            **vars(self.episode),
            summary=summary,
            evidence=list(self.evidence),
            action=action,
            tags=tags,
            priority="medium",
        )


def check_sensors(hours: Readings, roles: Mapping[str, Role], active: Mask, live: Mask) -> list[SensorFault]:
    """The faults of each instrument. Only the `active` hours count, and a reading must move only in the `live` ones."""
    sensors = _measuring_sensors(hours.context)
    hours, live = hours.rows(active), live[active]
    low, high = ({role: hours[f"{role}.{part}"] for role in sensors} for part in ("min", "max"))
    times, moving = hours.times, {role: _moving(low[role], high[role]) for role in sensors}
    lively = [role for role in sensors if not roles[role].may_rest and moving[role].sum() >= _LEAST_CHANGES]
    several = np.sum([np.isfinite(low[role]) for role in lively], axis=0) > 1
    faults = list(_all_frozen(times, lively, (hours["running"] > 0) & live & several, moving))
    for role, instrument in sensors.items():
        name, heard = f"{instrument.tag} ({roles[role].label})", np.isfinite(low[role])
        wild = (hours[f"{role}.invalid"] > 0) & ~heard
        false = or_zero(hours[f"{role}.spikes"]) + np.where(heard, hours[f"{role}.invalid"], 0)
        faults += _false_readings(hours, role, name, wild, false)
        if roles[role].may_rest or len(sensors) == 1:
            continue
        others = np.sum([moving[other] for other in sensors if other != role], axis=0)
        judged = live & (others > 0) & np.maximum.accumulate(heard) & ~wild & ~(false > 0)
        for episode in _too_long(times, judged, ~heard):
            count = (episode.covers(times) & judged & ~heard).sum()
            evidence = f"{name} gave no reading for {length_of(count, times)} in which the other sensors did."
            faults.append(SensorFault("silent", (role,), episode, _unless_brief(evidence, count, episode)))
        if role in lively:
            due = live & heard & (others >= min(2, len(sensors) - 1))
            for other in (each for each in sensors if instrument.total and each != role and roles[each].is_meter):
                due &= ~(high[other] < _SURELY_COUNTS * quantile(high[other], 0.9))
            faults += _frozen(hours, role, roles[role], name, moving[role], due)
            faults += _suspiciously_smooth(hours, role, name, moving[role], live)
            continue
        value = None if roles[role].is_meter or roles[role].absolute else _constant(low[role], high[role], instrument)
        if value in _CODES and judged.sum() >= _STILL_HOURS:
            evidence = f"{name} has never read anything but {value:g}, while the other sensors moved."
            faults.append(SensorFault("not_fitted", (role,), Episode(times[heard][0], None), (evidence,)))
    return _together(_once(faults))


def _measuring_sensors(context: Context) -> dict[str, Instrument]:
    return {role: each for role, each in context.measuring.items() if each.fixed is None}


def _false_readings(hours: Readings, role: str, name: str, wild: Mask, false: Array) -> Iterator[SensorFault]:
    """`wild` hours have only impossible values, and `false` counts those among the sound ones of other hours."""
    times, heard = hours.times, np.isfinite(hours[f"{role}.min"])
    for episode in merged(persistent(times, wild, heard), _LOOSE_WIRE):
        evidence = f"{name} gave only impossible values for {length_of(wild[episode.covers(times)].sum(), times)}."
        yield SensorFault("out_of_range" if heard.any() else "not_fitted", (role,), episode, (evidence,))
    for episode, share in _erratic(times, false, hours["samples"]):
        evidence = f"{name} gave a false value in {share:.0%} of its readings. They are not used."
        yield SensorFault("erratic", (role,), episode, (evidence,))


def _frozen(hours: Readings, role: str, played: Role, name: str, moving: Mask, due: Mask) -> Iterator[SensorFault]:
    """The reading was `due` to move in those hours."""
    unit = hours.context.instruments[role].unit
    for episode in _too_long(hours.times, due, ~moving):
        inside = episode.covers(hours.times) & due
        usually = moving[due & ~inside].mean()
        if usually > (_LIVELY if inside.sum() >= 24 else _NEVER_RESTS) or _should_have_moved(hours, role, inside):
            gauge = played.absolute and unit.reference == "gauge"
            value = hours[f"{role}.min"][inside][0] - gauge * hours.context.site.atmospheric_pressure
            evidence = sentence(
                "{name} read {reading}{gauge} for {length} of running while the other sensors moved. "
                "At other times it moves in {share} of hours.",
                name=name,
                reading=Quantity(unit.quantity, value),
                gauge=" gauge" * gauge,
                length=length_of(inside.sum(), hours.times),
                share=f"{usually:.0%}",
            )
            yield SensorFault("frozen", (role,), episode, (evidence,))


def _suspiciously_smooth(hours: Readings, role: str, name: str, moving: Mask, live: Mask) -> Iterator[SensorFault]:
    """Straight lines, and a reading that never rests and has just stood still."""
    times, low, high = hours.times, hours[f"{role}.min"], hours[f"{role}.max"]
    for episode in _straight_lines(times, np.where(live, (low + high) / 2, np.nan), high - low, resolution(low)):
        length = length_of(episode.covers(times).sum(), times)
        evidence = f"{name} kept to a straight line for {length}, which no plant does."
        yield SensorFault("straight", (role,), episode, (evidence,))
    recent = moving[rows := live & np.isfinite(low)]
    if len(recent) > _LEAST_HOURS and not recent[-2:].any() and recent[:-_LEAST_HOURS].mean() > _NEVER_RESTS:
        yield SensorFault("frozen", (role,), Episode(times[rows][np.flatnonzero(recent)[-1] + 1], None))


def _erratic(times: pd.DatetimeIndex, false: Array, samples: Array) -> Iterator[tuple[Episode, float]]:
    """The stretches in which many readings are false, each with their share."""
    if (false > 0).sum() >= _ERRATIC_HOURS / 4:
        share = running_mean(false / samples, 3 * _ERRATIC_HOURS)
        # A repair shows sooner than the share falls, by a run of sound readings that chance would not give.
        last, read = np.maximum.accumulate((false > 0) * np.arange(len(false))), np.cumsum(samples)
        sound = (np.arange(len(false)) - last >= _LEAST_HOURS) & ((read - read[last]) * share > _FALSE_ONES_DUE)
        for episode in persistent(
            times, (share > _ERRATIC) & ~sound, (share < _ERRATIC / 3) | sound, _ERRATIC_HOURS, 1
        ):
            before = np.flatnonzero((sound | (share == 0)) & (times < episode.start))
            episode = Episode(times[before[-1] + 1] if len(before) else episode.start, episode.end)
            inside = episode.covers(times)
            if (false[inside] > 0).mean() > _ERRATIC:
                yield episode, float(false[inside].sum() / samples[inside].sum())


def _constant(low: Array, high: Array, instrument: Instrument) -> float | None:
    """In the tag's unit, the one value of a sensor that has never moved."""
    least = np.fmin.reduce(low, initial=np.inf)
    return round(float(instrument.unit.from_si(least)), 6) if least == np.fmax.reduce(high, initial=-np.inf) else None


def constant_notes(hours: Readings, roles: Mapping[str, Role], faults: Sequence[SensorFault]) -> Iterator[str]:
    """A thermometer that has never moved may be a value that someone entered, or a controller's stand-in."""
    for role, each in hours.context.sensors.items():
        sound = each.unit.quantity == "temperature" and not any(role in fault.roles for fault in faults)
        value = _constant(hours[f"{role}.min"], hours[f"{role}.max"], each) if sound else None
        if value is not None and len(hours.times) >= _STILL_HOURS:
            yield sentence(
                "{name} has always read {reading}. "
                "That is taken as true. If no sensor is fitted there, take the tag out of the asset.",
                name=f"{each.tag} ({roles[role].label})",
                reading=Quantity("temperature", each.unit.to_si(value)),
            )


def _all_frozen(
    times: pd.DatetimeIndex, lively: Sequence[str], ran: Mask, moving: Mapping[str, Mask]
) -> Iterator[SensorFault]:
    for episode in _too_long(times, ran, ~np.any([moving[role] for role in lively], axis=0)) if len(lively) > 1 else ():
        count = (episode.covers(times) & ran).sum()
        evidence = _unless_brief(f"No reading changed for {length_of(count, times)} of running.", count, episode)
        yield SensorFault("all_frozen", tuple(lively), episode, evidence)


def _unless_brief(evidence: str, hours: int, episode: Episode) -> tuple[str, ...]:
    """A link that was down for under a day and has come back by itself is left out with no finding."""
    return (evidence,) if hours >= 24 or not episode.end else ()


def _moving(low: Array, high: Array) -> Mask:
    """The hours in which a reading changed."""
    moving = np.isfinite(low)
    low, high = low[moving], high[moving]
    moving[moving.copy()] = (high > low) | (low != np.r_[np.nan, high][:-1])
    return np.asarray(moving)


def _straight_lines(times: pd.DatetimeIndex, values: Array, ranges: Array, digit: float) -> Iterator[Episode]:
    """Stretches that lie on a sloping line but for rounding, in a reading that otherwise bends and scatters."""
    reach = _CHORDS[-1]
    padded = np.concatenate([[np.nan] * reach, values, [np.nan] * reach])
    shifted = {by: padded[reach + by :][: len(values)] for each in _CHORDS for by in (-each, each)}
    on_chords = np.max([np.abs(shifted[-by] + shifted[by] - 2 * values) for by in _CHORDS], axis=0) < 2.02 * digit
    for episode in _too_long(times, np.isfinite(values), on_chords):
        middle = np.flatnonzero(episode.covers(times))
        rows = np.arange(max(middle[0] - reach, 0), min(middle[-1] + 1 + reach, len(values)))
        inner = rows[reach:-reach][np.isfinite(values[rows[reach:-reach]])]
        clock = day_numbers(times[inner])
        steps = np.diff(values[inner])
        if len(inner) >= 2 * reach and np.ptp(values[inner]) > digit and not steps.min() < 0 < steps.max():
            line = np.polyfit(clock - clock[0], values[inner], 1)
            off = values[inner] - np.polyval(line, clock - clock[0])
            # Rounding alone leaves 0.29 of a digit, and within an hour a line moves by no more than its slope.
            if np.std(off) < 0.33 * digit and np.mean(ranges[inner]) < abs(line[0]) / 24 + digit / 4:
                yield Episode(times[rows[0]], times[rows[-1] + 1] if rows[-1] + 1 < len(times) else None)


def _should_have_moved(hours: Readings, role: str, rows: Mask) -> bool:
    """Whether the others surely imply a move of several of this sensor's smallest steps. A coarse one often rests."""
    low = {name: hours[f"{name}.min"] for name in _measuring_sensors(hours.context)}
    values = low[role]
    others = [each for name, each in low.items() if name != role and np.isfinite(each[rows]).mean() > 0.8]
    table = np.stack([np.ones(len(values)), *(each / (np.nanmax(np.abs(each)) or 1) for each in others)], axis=1)
    known = np.isfinite(table).all(axis=1) & np.isfinite(values) & ~rows
    implied = table @ np.linalg.lstsq(table[known], values[known], rcond=None)[0]
    moves = np.r_[np.abs(np.diff(values)), hours[f"{role}.max"] - values]
    least = max(_STEPS * quantile(moves[moves > 0], 0.1), 4 * spread((implied - values)[known]))
    return bool(quantile(implied[rows], 0.9) - quantile(implied[rows], 0.1) > least)


def _too_long(times: pd.DatetimeIndex, judged: Mask, idle: Mask) -> list[Episode]:
    """Runs of `idle` hours that are far longer than this sensor's ordinary ones."""
    idle = idle[judged]
    if first_run(idle, _LEAST_HOURS) is None or idle.all():
        return []
    runs = np.diff(np.flatnonzero(np.r_[True, ~idle, True])) - 1
    ordinary = np.delete(runs, runs.argmax()).astype(float)
    least = max(_LEAST_HOURS, round(_TIMES_RARE * quantile(ordinary, _RARE)))
    return merged(persistent(times[judged], idle, ~idle, least, 1), _SAME_FAULT)


def _once(faults: Sequence[SensorFault]) -> list[SensorFault]:
    """A sensor that is bad in two ways at once has one finding, that of the fault which began first."""
    result: list[SensorFault] = []
    for fault in sorted(faults, key=lambda each: each.episode.start):
        end = fault.episode.end
        earlier = (each.episode for each in result if each.evidence and each.roles == fault.roles)
        within = any(each.end is None or (end is not None and end <= each.end + _SAME_FAULT) for each in earlier)
        result.append(replace(fault, evidence=()) if within else fault)
    return result


def _together(faults: Sequence[SensorFault]) -> list[SensorFault]:
    """Sensors that fail alike at the same time share a cause, such as an input card: that is one fault."""
    slack = pd.Timedelta(hours=HOLD)
    result: list[SensorFault] = []
    for fault in sorted(faults, key=lambda each: each.episode.start):
        for position, other in enumerate(result):
            a, b = fault.episode, other.episode
            same_end = a.end is b.end if a.end is None or b.end is None else abs(a.end - b.end) <= slack
            if (
                fault.kind == other.kind
                and fault.evidence
                and other.evidence
                and a.start - b.start <= slack
                and same_end
            ):
                roles, evidence = other.roles + fault.roles, other.evidence + fault.evidence
                result[position] = SensorFault(fault.kind, roles, a.joined(b), evidence)
                break
        else:
            result.append(fault)
    return result
