"""A plant's assessments as text for a terminal: one table, and then what there is to say of each asset."""

import calendar
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from monitor.analysis.context import LeftOut
from monitor.cli.output import table, wrapped
from monitor.display import UNKNOWN, Display, could_also_be, number, plural, printable, title_of, why_unused
from monitor.district.summary import district_of
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment
from monitor.results.estimates import Estimate, Figure
from monitor.results.findings import Finding
from monitor.results.forecast import CleaningOption
from monitor.results.fouling import Cleaning
from monitor.service.page.verdicts import Verdict
from monitor.service.work_list.items import WorkItem, work_list, yearly_cost

_FEWEST_MONTHS = 3
_MOST_PAST, _MOST_NAMED = 5, 10
_FORECASTS = {
    "not_due": "not due",
    "too_early": "too early to tell",
    "no_criterion": "no limit set",
    "waiting_for_readings": "cleaned, waiting for readings",
}
_BASES = {
    "datasheet": "the datasheet",
    "geometry": "the geometry",
    "clean_reference": "the clean reference period",
    "cleaning": "the days after a cleaning",
    "first_weeks": "the first weeks of running",
    "cleanest_days": "the unit's best days",
    "run_starts": "the start of the unit's usual run",
}


def monthly_performance(daily: pd.DataFrame) -> pd.Series:
    """The median day of each month, by year and month. Its name says whether it is the cleanliness."""
    column = "cleanliness" if "cleanliness" in daily else "performance"
    days = daily.reindex(columns=[column])[column].dropna()
    return days.groupby([days.index.year, days.index.month]).median()


def summary(plant: Plant, extent: str, assessments: Mapping[str, Assessment], months: Mapping[str, pd.Series]) -> str:
    """`extent` says what was read, and `months` holds each asset's `monthly_performance`."""
    display, lines = plant.display, [f"{plant.site.name}: {extent}"]
    if not assessments:
        return f"{printable(lines[0])}\nThe plant file has no assets yet, so there is nothing to analyse.\n"
    lines.append(f"Figures are of the last steady operation, with 90 % bands in brackets. Times are in {display.zone}.")
    fouling = {name: each for name, each in assessments.items() if hasattr(plant.assets[name], "cleaning")}
    if fouling:
        lines.append("Cleanliness counts the deposit alone. Performance is the present state, faults included.")
    lines += table(
        _fouling_row(name, each, plant.assets[name].cleaning_terms.after_each_run, display)
        for name, each in fouling.items()
    )
    lines += table(_other_row(name, each, display) for name, each in assessments.items() if name not in fouling)
    lines += _district(assessments, display)
    for name, assessment in assessments.items():
        lines += ["", f"{name} ({title_of(assessment.kind).lower()})"]
        lines += wrapped("; ".join(f"{heading}: {text}" for heading, text in plant.details(name).items() if text))
        lines += _details(Verdict(name, assessment), display)
        lines += (line for each in plant.context(name).left_out for line in wrapped(_left_out(each, display)))
        lines += _by_month(months[name])
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def short_summary(plant: Plant, extent: str, assessments: Mapping[str, Assessment]) -> str:
    """For a large plant: the work list, and a count of the rest."""
    display, items = plant.display, work_list(plant, assessments)
    lines = [f"{plant.site.name}: {extent}", *_district(assessments, display), ""]
    if items:
        lines.append(f"Work list: {len(items)} to look at, by need and then by cost. Bands in brackets are 90 %.")
        if cost := yearly_cost(items):
            lines.append(f"If nothing is done, they cost {_band(cost, 'money', display)} a year.")
        addressed = any(item.address for item in items)
        lines += [*table(_work_row(item, addressed, display) for item in items), "", "What to do:"]
        lines += (line for text in _actions(items) for line in wrapped(text))
    else:
        lines.append("Nothing needs attention.")
    listed = {item.asset for item in items}
    rest = Counter(Verdict(name, each).title.lower() for name, each in assessments.items() if name not in listed)
    counts = ", ".join(f"{count} {state}" for state, count in rest.most_common())
    lines += ["", *[f"Not on the list: {counts}."] * bool(rest), "--all prints every asset, with the evidence."]
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def _work_row(item: WorkItem, addressed: bool, display: Display) -> dict[str, str]:
    return {
        "Asset": item.name,
        **({"Address": item.address} if addressed else {}),
        "Priority": item.need,
        "Cause": item.causes + " (repeated)" * (item.progress == "repeated"),
        "Since": display.date(item.since),
        "Yearly cost": _band(item.yearly_cost, "money", display),
    }


def _actions(items: Sequence[WorkItem]) -> Iterator[str]:
    """Each once. Where a cause has several, each names its assets."""
    by_cause: dict[str, dict[str, list[str]]] = {}
    for item in items:
        by_cause.setdefault(item.cause, {}).setdefault(item.action, []).append(item.name)
    for cause, actions in by_cause.items():
        for action, names in actions.items():
            which = f" ({', '.join(names[:_MOST_NAMED])}{' and others' * (len(names) > _MOST_NAMED)})"
            yield f"{title_of(cause)}{which * (len(actions) > 1)}: {action}"


def _district(assessments: Mapping[str, Assessment], display: Display) -> Iterator[str]:
    district = district_of(assessments)
    if district and district.return_temperature:
        back = _band(district.return_temperature, "temperature", display)
        text = (
            f"The district returns its water at {back}, weighted by the flow of {plural(district.counted, 'station')}."
        )
        if district.worst:
            added = _band(district.added_by_worst, "temperature_difference", display)
            text += f" It would be {added} cooler if these met their target cooling: {', '.join(district.worst)}."
        yield from ("", *wrapped(text, 0))
    for finding in district.findings if district else ():
        text = f"! {finding.summary} Nothing has come since {display.time(finding.start)}."
        yield from wrapped(" ".join([text, *finding.evidence, finding.action]), 0)


def _band(estimate: Estimate | None, quantity: str, display: Display) -> str:
    return display.band(estimate.value, estimate.low, estimate.high, quantity) if estimate else UNKNOWN


def _fouling_row(name: str, assessment: Assessment, by_run: bool, display: Display) -> dict[str, str]:
    fouling, due, forecast = assessment.fouling, assessment.next_cleaning, assessment.forecast
    ua = next((figure for figure in assessment.figures if figure.name in ("ua", "conductance")), Estimate())
    when = "after each run" if by_run else _FORECASTS.get(forecast.verdict, UNKNOWN) if forecast else UNKNOWN
    if due:
        when = "overdue" if due.overdue and not due.window else display.date(due.clean_on)
    return {
        "Asset": name,
        "Status": assessment.status.replace("_", " "),
        "Duty": display.value(assessment.duty, "power"),
        "UA": display.value(ua.value, "conductance"),
        "Cleanliness": display.band(fouling.cleanliness, fouling.cleanliness_low, fouling.cleanliness_high, "fraction"),
        "Performance": display.value((assessment.performance or Estimate()).value, "fraction"),
        "Fouling resistance": display.band(fouling.resistance, fouling.low, fouling.high, "resistance"),
        "Next cleaning": when,
    }


def _other_row(name: str, assessment: Assessment, display: Display) -> dict[str, str]:
    return {
        "Asset": name,
        "Status": assessment.status.replace("_", " "),
        "Kind": title_of(assessment.kind).lower(),
        "Performance": _band(assessment.performance, "fraction", display),
    }


def _details(verdict: Verdict, display: Display) -> Iterator[str]:
    for finding in verdict.findings:
        since = f"since {display.time(finding.since)}, {finding.priority} priority"
        yield from wrapped(f"! {title_of(finding.cause)}, {since}. {finding.summary}")
        yield from wrapped(could_also_be(finding.alternatives), 4)
        for evidence in finding.evidence:
            yield from wrapped(f"- {evidence}", 4)
        yield from wrapped(f"Action: {finding.action}", 4)
    yield from _figures(verdict.assessment, display)
    for sentence in (*_facts(verdict.assessment, display), *_past(verdict.past_findings, display)):
        yield from wrapped(sentence)


def _past(findings: Sequence[Finding], display: Display) -> Iterator[str]:
    for finding in findings[:_MOST_PAST]:
        period, others = f"{display.time(finding.start)} to {display.time(finding.end)}", finding.alternatives
        yield f"Past: {title_of(finding.cause).lower()}, {period}. {finding.summary} {could_also_be(others)}"
    if len(findings) > _MOST_PAST:
        yield f"Past: {len(findings) - _MOST_PAST} earlier episodes, which --json lists."


def _facts(assessment: Assessment, display: Display) -> Iterator[str]:
    if due := assessment.next_cleaning:
        latest = f"to {display.date(due.latest)}" if due.latest else "on"
        between = f" Nine times in ten it falls due from {display.date(due.earliest)} {latest}."
        yield due.advice + between * bool(due.earliest)
        yield from (_option(each, display) for each in due.options)
    elif assessment.forecast:
        yield assessment.forecast.explanation
    if (loss := assessment.loss) and loss.money_per_day and loss.money_per_day.low:
        parts = [(title_of(e.cause).lower(), e.money_per_day.value) for e in loss.parts if e.money_per_day]
        shares = ", ".join(f"{cause} {display.value(value, 'money')}" for cause, value in parts if value)
        of_which = f": {shares}" if sum(bool(value) for _, value in parts) > 1 else ""
        yield f"Its present state costs {_band(loss.money_per_day, 'money', display)} a day{of_which}."
    if assessment.cleanings:
        yield f"Cleanings: {', '.join(_cleaning(each, display) for each in assessment.cleanings)}."
    if dosing := assessment.dosing:
        yield f"Dosing: {dosing.verdict.replace('_', ' ')}. {dosing.explanation} {dosing.trial or ''}"
        yield from (each.explanation for each in (dosing.progress, dosing.purchase) if each)
    if basis := assessment.fouling.basis:
        yield f"What counts as clean is set by {_BASES[basis]}."
    yield from (f"Note: {note}" for note in assessment.notes)
    if (data := assessment.data).samples:
        reasons = sorted(data.dropped.items(), key=lambda reason: -reason[1])
        unused = "; ".join(f"{number(count, 0)} because {why_unused(reason)}" for reason, count in reasons)
        yield f"Used {number(data.used, 0)} of {plural(data.samples, 'sample')}." + f" Not used: {unused}." * bool(
            unused
        )


def _option(option: CleaningOption, display: Display) -> str:
    money, heat, chance = option.lost_money, option.lost_heat, option.chance_past_limit
    parts = []
    if (lost := money or heat) and lost.value:
        parts.append(f"{display.value(lost.value, 'money' if money else 'energy')} lost until then")
    if option.extra_cost and option.name != "advised":
        extra = option.extra_cost.value or 0.0
        parts.append(f"{display.value(abs(extra), 'money')} {'less' if extra < 0 else 'more'} than the advised day")
    if option.cost_per_day:
        parts.append(f"{display.value(option.cost_per_day.value, 'money')} a day with the cleaning")
    if chance is not None:
        parts.append(f"{chance * 100:.0f} % chance of being past a limit")
    return f"- If cleaned on {display.date(option.date)} ({option.name}): {', '.join(parts) or 'nothing more is lost'}."


def _left_out(period: LeftOut, display: Display) -> str:
    end = f"to {display.time(period.end)}" if period.end else "on"
    return f"Left out from {display.time(period.start)} {end}. {period.note}"


def _figures(assessment: Assessment, display: Display) -> Iterator[str]:
    duty = Figure(
        name="duty",
        label="Duty",
        quantity="power",
        value=assessment.duty,
        low=assessment.duty_low,
        high=assessment.duty_high,
    )
    share = Figure(name="performance", label="Performance", quantity="fraction", **dict(assessment.performance or ()))
    figures = {figure.name: figure for figure in (share, duty, *assessment.figures)}
    known = [figure for figure in figures.values() if _band(figure, figure.quantity, display) != UNKNOWN]
    if known:
        yield f"  At {display.time(assessment.time)}:"
    for figure in known:
        expected = f", expected {display.value(figure.expected, figure.quantity)}" * (figure.expected is not None)
        label = figure.label.ljust(max(len(each.label) for each in known))
        yield f"    {label}  {_band(figure, figure.quantity, display)}{expected}"


def _cleaning(cleaning: Cleaning, display: Display) -> str:
    return f"{display.date(cleaning.time)} ({cleaning.source}{', incomplete' * (cleaning.complete is False)})"


def _by_month(months: pd.Series) -> Iterator[str]:
    if len(months) < _FEWEST_MONTHS:
        return
    yield f"  {title_of(str(months.name)) + ', %':16}" + "".join(f"{month:>5}" for month in calendar.month_abbr[1:])
    for year in months.index.unique(0):
        shares = (months.get((year, month)) for month in range(1, 13))
        yield f"    {year:<14}" + "".join(f"{UNKNOWN if each is None else number(100 * each, 0):>5}" for each in shares)
