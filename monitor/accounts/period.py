"""The accounts of a period, for each asset and for the plant. Every total is the sum of its parts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from monitor.accounts.days import Days, added
from monitor.accounts.measures import Measures
from monitor.accounts.model import Accounts, AssetAccounts, Coverage, Lost, Measure, Recovered, Spent
from monitor.analysis.context import Context
from monitor.display import Display
from monitor.plant.model import Plant
from monitor.plant_schema.prices import DatedPrice
from monitor.results.assessment import Assessment
from monitor.store.records import CleaningRecord, RepairRecord

_MOST_NAMED = 5
_QUANTITIES = "money", "heat", "co2"


@dataclass(frozen=True)
class AssetRecord:
    """What the accounts of one asset are drawn up from."""

    assessment: Assessment
    losses: pd.DataFrame
    """As `AssetAnalysis.losses`."""
    cleanings: Sequence[CleaningRecord] = ()
    repairs: Sequence[RepairRecord] = ()


def days_of(plant: Plant, name: str, losses: pd.DataFrame) -> Days:
    return Days(losses, plant.assets[name].in_context(Context(name, plant.site, {})).site)


def accounts_of(
    plant: Plant,
    records: Mapping[str, AssetRecord],
    start: datetime | None = None,
    end: datetime | None = None,
    display: Display | None = None,
) -> Accounts:
    """From `start` up to `end`. Without them, from the first figure to the last."""
    display = display or plant.display
    days = {name: days_of(plant, name, each.losses) for name, each in records.items()}
    start, end = _period(start, end, days.values(), records.values())
    assets = {
        name: _of_asset(plant, Measures(name, each.assessment, days[name], start, end, display), each)
        if start and end
        else AssetAccounts()
        for name, each in records.items()
    }
    causes: dict[str, list[Lost]] = {}
    for each in assets.values():
        for cause, lost in each.causes.items():
            causes.setdefault(cause, []).append(lost)
    shares = {name: [getattr(each.coverage, name) for each in assets.values()] for name in Coverage.model_fields}
    return Accounts(
        start=start,
        end=end,
        currency=plant.site.currency,
        **_sums(Lost, assets.values()),
        **_sums(Recovered, assets.values()),
        spent=_spent([measure for each in assets.values() for measure in each.measures]),
        coverage=Coverage(**{name: sum(each) / len(each) for name, each in shares.items() if each}),
        causes=_dearest_first({cause: Lost(**_sums(Lost, parts)) for cause, parts in causes.items()}),
        assets=_dearest_first(assets),
        notes=list(_notes(plant, assets, start, display)),
    )


def _period(
    start: datetime | None, end: datetime | None, days: Iterable[Days], records: Iterable[AssetRecord]
) -> tuple[datetime | None, datetime | None]:
    """An open end reaches to the last figure, or to the last work that was paid for."""
    times = [time for each in days for time in each.span or ()]
    paid = [time for each in records for time in [e.time for e in each.cleanings] + [e.time for e in each.repairs]]
    first = min([*(times or paid), *filter(None, [end])], default=start)
    last = max([*times, *(time + timedelta(seconds=1) for time in paid), *filter(None, [start])], default=end)
    return start or first, end or last


def _of_asset(plant: Plant, done: Measures, record: AssetRecord) -> AssetAccounts:
    days, length = done.days, (done.end - done.start).total_seconds()
    weights = days.weights(done.start, done.end)
    measured, estimated = (
        days.seconds(name, weights) / length if length else 0.0 for name in ("measured", "estimated")
    )
    causes = {
        cause: Lost(**{f"lost_{each}": days.total("lost", cause, each, weights) for each in _QUANTITIES})
        for cause in (days.causes("lost") if measured or estimated else ())
    }
    usual_cost = plant.assets[done.asset].cleaning_terms.cost
    measures = [*done.cleanings(record.cleanings, record.repairs, usual_cost), *done.repairs(record.repairs)]
    measures = [*sorted(measures, key=lambda each: each.time or done.start), *done.surfactant()]
    return AssetAccounts(
        **_sums(Lost, causes.values()),
        **_sums(Recovered, measures),
        spent=_spent(measures),
        coverage=Coverage(measured=measured, estimated=estimated, not_counted=round(1 - measured - estimated, 12) + 0),
        causes=_dearest_first({cause: e for cause, e in causes.items() if e.lost_money.high or e.lost_heat.high}),
        measures=measures,
    )


def _sums(model: type[Lost] | type[Recovered], parts: Iterable[Lost | Recovered]) -> dict[str, Any]:
    parts = list(parts)
    return {name: added(getattr(each, name) for each in parts) for name in model.model_fields}


def _dearest_first(parts: Mapping[str, Any]) -> dict[str, Any]:
    def size(name: str) -> tuple[float, float]:
        return parts[name].lost_money.value or 0.0, parts[name].lost_heat.value or 0.0

    return {name: parts[name] for name in sorted(parts, key=size, reverse=True)}


def _spent(measures: Sequence[Measure]) -> Spent:
    def on(kind: str) -> float:
        return sum(each.spent or 0.0 for each in measures if each.kind == kind)

    cleanings, repairs, surfactant = on("cleaning"), on("repair"), on("surfactant")
    return Spent(
        cleanings=cleanings,
        repairs=repairs,
        surfactant=surfactant,
        total=cleanings + repairs + surfactant,
        without_cost=sum(each.in_period and each.spent is None for each in measures),
    )


def _notes(
    plant: Plant, assets: Mapping[str, AssetAccounts], start: datetime | None, display: Display
) -> Iterator[str]:
    if unpriced := [name for name, e in assets.items() if e.lost_heat.value and e.lost_money.value is None]:
        yield f"The money leaves out {_named(unpriced)}, because the plant file gives no price for that loss."
    if any(each.lost_heat.value for each in assets.values()) and None in (
        plant.site.fuel_co2,
        plant.site.boiler_efficiency,
    ):
        yield "CO₂ is not given, because it needs the plant's 'boiler_efficiency' and 'fuel_co2'."
    if by_run := [name for name in assets if plant.assets[name].cleaning_terms.after_each_run]:
        yield f"The cleanings that follow each run of {_named(by_run)} are counted only if they are logged."
    early = [
        f"{' > '.join(keys)} ({display.date(price.steps[0][0])})"
        for keys, price in plant.prices()
        if isinstance(price, DatedPrice) and start and price.steps[0][0] > start + timedelta(days=1)
    ]
    if early:
        yield f"The period begins before the first date of {_named(early)}. The earlier days are at that first price."


def _named(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
