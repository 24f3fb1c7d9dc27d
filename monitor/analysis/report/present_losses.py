"""What an asset loses at present, in parts that add up, and what each finding costs."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from monitor.analysis.deposit.parameters import LOAD_ERROR
from monitor.analysis.forecast.prognosis import Prognosis, with_fault
from monitor.analysis.indicators import State
from monitor.analysis.kind import Kind
from monitor.analysis.report.attribution import most_pressing_first, priced_causes
from monitor.analysis.report.past_losses import PastLosses, Rates
from monitor.physics import Array
from monitor.results.estimates import Z90, Estimate
from monitor.results.findings import Cost, Finding
from monitor.results.losses import Loss, LossPart, Totals
from monitor.results.sentences import Quantity, sentence
from monitor.units import DAY, HOUR, WEEK_IN_HOURS, YEAR_IN_DAYS

_ADDED = "heat", "fuel", "co2_per_day", "pumping_power", "money_per_day"


def present_loss(
    kind: Kind, now: State, prognosis: Prognosis | None, lasting: Sequence[Finding], fault: str | None, past: PastLosses
) -> Loss | None:
    """`fault` is the lasting one, if any, that takes performance from a unit with a prognosis."""
    prices, site = priced_causes(kind, now.context), now.context.site
    degradation = next(iter(prices))
    loss, parts = prognosis.loss if prognosis else kind.loss(now), {}
    causes, counted = [each.cause for each in most_pressing_first(lasting)], set(prices[degradation])
    if prognosis and fault:
        deposit, loss = with_fault(prognosis, fault, now)
        parts = {degradation: deposit, fault: _combined(loss, deposit, -1)}
    elif loss:
        sharing = (each for each in causes if not prognosis and counted & set(prices.get(each, ())))
        parts = {next(sharing, degradation): loss}
    for cause in causes:
        amounts = {name: _ends(now.lost(name)) for name in prices.get(cause, ()) if name not in counted}
        if amounts := {name: each for name, each in amounts.items() if np.isfinite(each[0])}:
            rates, counted = Rates(amounts, prices[cause]), counted | amounts.keys()
            heat, day = rates.of("heat"), DAY * now.running
            made_up = {} if heat is None else site.made_up(heat)
            part = Loss(
                heat=_estimate(heat),
                fuel=_estimate(made_up.get("fuel")),
                co2_per_day=_estimate(made_up.get("co2"), day),
                pumping_power=_estimate(rates.of("power")),
                money_per_day=_estimate(rates.money(), day),
            )
            loss = _combined(loss or Loss(), part, 1).model_copy(update={"fault": fault or cause})
            parts[cause] = _combined(parts.get(cause, Loss()), part, 1)
    if loss is None:
        return None

    yearly = {cause: _in_a_year(each.money_per_day, past) for cause, each in parts.items()}
    yearly |= {each.cause: _at_its_pace(each, past, "money") for each in lasting if each.spells and each.cause in parts}
    yearly |= {degradation: loss.if_put_off[-1].money} if loss.if_put_off else {}
    for limit in (each for each in kind.limits(now.context) if each.cause in parts):
        for name in (name for name in limit.words.figures if now.indicators[name].quantity == "money"):
            yearly[limit.cause] = now.estimate(name) if np.isfinite(now[name]) else yearly[limit.cause]
    listed = [
        LossPart(cause=cause, heat=each.heat, money_per_day=each.money_per_day, money_per_year=yearly[cause])
        for cause, each in parts.items()
    ]
    years = [_ends(each.money_per_year) for each in listed if each.money_per_year]
    since = loss.since_cleaning and _totals(past, degradation, loss.since_cleaning.start, loss.since_cleaning.end)
    year = _estimate(np.sum(years, axis=0)) if years else None
    return loss.model_copy(update={"parts": listed, "money_per_year": year, "since_cleaning": since})


def with_cost(finding: Finding, loss: Loss | None, past: PastLosses) -> Finding:
    """With its cost as figures, and as a sentence of its evidence."""
    lost = past.lost.get(finding.cause)
    money = lost.money(past.hours.start) if lost else None
    so_far = None if money is None else _estimate(money[:, past.hours.during(finding)].sum(axis=1))
    part = next((each for each in loss.parts if each.cause == finding.cause), None) if loss else None
    day, year = (part.money_per_day, part.money_per_year) if part and finding.end is None else (None, None)
    year = _at_its_pace(finding, past, "money") if finding.spells else year
    opening, sentences = [], []
    if day and day.value:
        words = "It costs {cost_per_day} a day" + ", and would cost {cost_per_year} in a year" * bool(
            year and not finding.spells
        )
        per_day, per_year = (Quantity.of("money", each or Estimate()) for each in (day, year))
        sentences.append(sentence(f"{words}.", cost_per_day=per_day, cost_per_year=per_year))
    elif finding.end and so_far and so_far.value:
        opening.append(sentence("It cost {cost_so_far} in all.", cost_so_far=Quantity.of("money", so_far)))
    if finding.spells and (pace := year or _at_its_pace(finding, past, "heat")) and pace.value:
        amount = Quantity("money" if year else "energy", pace.value)
        sentences.append(sentence("At this pace it costs about {loss_per_year} a year.", loss_per_year=amount))
    cost = Cost(per_day=day, per_year=year, so_far=so_far) if day or year or so_far else None
    return finding.model_copy(update={"cost": cost, "evidence": [*opening, *finding.evidence, *sentences]})


def _ends(estimate: Estimate) -> Array:
    ends = np.array([estimate.value, estimate.low, estimate.high], float)
    return np.where(np.isnan(ends), ends[0], ends)


def _estimate(ends: Array | None, factor: float = 1.0) -> Estimate | None:
    return None if ends is None else Estimate.of(ends * factor)


def _combined(loss: Loss, other: Loss, sign: int) -> Loss:
    """With the other added, or with its values taken off."""
    update = {}
    for name in _ADDED:
        own, others = getattr(loss, name), getattr(other, name)
        if others and others.value is not None:
            ends = np.nan_to_num(_ends(own or Estimate())) + (_ends(others) if sign > 0 else -others.value)
            update[name] = _estimate(np.maximum(ends, 0))
    return loss.model_copy(update=update)


def _in_a_year(per_day: Estimate | None, past: PastLosses) -> Estimate | None:
    """If the loss stays the same share of the unit's work, and the unit works as it has in the last year."""
    seconds, load = past.hours.seconds[0][-YEAR_IN_DAYS * 24 :], past.load[-YEAR_IN_DAYS * 24 :]
    seconds, load = seconds[np.isfinite(seconds)], load[np.isfinite(seconds)]
    ran = np.flatnonzero(load > 0)[-24:]
    if per_day is None or per_day.value is None or not len(ran) or not seconds[-WEEK_IN_HOURS:].any():
        return None
    lately = load[ran].sum() / seconds[ran].sum() * seconds[-WEEK_IN_HOURS:].mean()
    ends = _ends(per_day) * YEAR_IN_DAYS * load.mean() / lately
    reach = np.hypot(ends - ends[0], Z90 * LOAD_ERROR * ends[0])
    return _estimate(np.maximum(ends[0] + np.array([0, -1, 1]) * reach, 0))


def _at_its_pace(finding: Finding, past: PastLosses, quantity: str) -> Estimate | None:
    """A year of a fault that keeps coming back, at the prices in force."""
    lost = past.lost.get(finding.cause, Rates({}, {}))
    amounts = lost.money() if quantity == "money" else lost.of(quantity)
    if amounts is None:
        return None
    starts = np.array([each.start.timestamp() for each in finding.spells])
    years = (np.ptp(starts) + np.median(np.diff(starts))) / (YEAR_IN_DAYS * DAY)
    return _estimate(amounts[:, past.hours.during(finding)].sum(axis=1), 1 / years)


def _totals(past: PastLosses, cause: str, start: datetime, end: datetime) -> Totals:
    lost, hours = past.lost[cause], past.hours.start > start.timestamp() - HOUR
    amounts = {"heat": lost.of("heat"), "pumping": lost.amounts.get("pumping"), "money": lost.money(past.hours.start)}
    sums = {name: each[:, hours].sum(axis=1) for name, each in amounts.items() if each is not None}
    sums |= past.context.site.made_up(sums["heat"])
    return Totals.model_validate({"start": start, "end": end} | {name: _estimate(each) for name, each in sums.items()})
