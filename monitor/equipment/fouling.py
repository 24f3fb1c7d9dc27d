"""What the kinds share that have one conductance, which fouls and is cleaned: boilers, economisers and evaporators."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from monitor.analysis.calibrate.calibration import FIRST_HOURS
from monitor.analysis.causes import Cause, Contradiction, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.deposit.timeline import Conditions
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.indicators import Indicator
from monitor.analysis.kind import CleanModelFit, Residual
from monitor.analysis.statistics.robust import median
from monitor.equipment.asset import Asset
from monitor.equipment.redundancy import SIGMAS, from_the_first_day, likeliest
from monitor.physics import Array, Values
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.plant_schema.fields import Area, Mistake
from monitor.results.series import Chart

CONDUCTANCE = Indicator("conductance", "Conductance UA", "conductance")
FOULING_CHARTS = (
    Chart("Fouling resistance", "resistance", "fouling_resistance", band=("fouling_low", "fouling_high")),
    Chart("Cleanliness", "fraction", "cleanliness", band=("cleanliness_low", "cleanliness_high")),
)

_UNKNOWN_DEPOSIT = 0.1  # Of the clean resistance: what a unit may carry when its record begins.
_TERMS = ("history", "after_each_run", "fouling_limit", "cost", "downtime", "windows")


@dataclass(frozen=True)
class BySensitivity(Costs):
    needs = ("clean_resistance", "expected_duty", "sensitivity")

    def duty(self, resistance: Array, conditions: Conditions) -> Array:
        return conditions["expected_duty"] / (
            1 + conditions["sensitivity"] * resistance / conditions["clean_resistance"]
        )


class FoulingUnit(Asset):
    """Its first residual is `conductance`.

    Among its effects are the clean `expected_duty`, and `sensitivity`: the share by which the duty would rise, over
    the share by which the clean resistance would have to fall for that.
    """

    least_loss: ClassVar[float] = 0.15
    """The share of the clean conductance that is worth a finding."""
    heavy: ClassVar[float] = 0.6
    """A cleanliness under this is worth someone's time this week."""

    area: Area | None = None
    cleaning: CleaningTerms = CleaningTerms()

    @model_validator(mode="after")
    def _usable_terms(self) -> Self:
        for key in sorted(self.cleaning.model_fields_set.difference(_TERMS)):
            raise Mistake(f"'{key}' is for exchangers. This kind takes {', '.join(_TERMS)}.", "cleaning", key)
        if self.cleaning.fouling_limit and not self.area:
            raise Mistake("A limit on the fouling resistance needs the unit's area.", "cleaning", "fouling_limit")
        return self

    @property
    def cleaning_terms(self) -> CleaningTerms:
        return self.cleaning

    def resistance(self, conductance: Array, clean: Values, level: float | None, terms: Sequence[Values]) -> Residual:
        """With no area, a resistance is one over UA. `level` and `terms` are shares."""
        area = self.area or 1.0
        measured, expected = area / np.where(conductance > 0, conductance, np.nan), area / clean
        return Residual(
            "The conductance at like conditions",
            measured,
            expected,
            -np.log1p(-self.least_loss),
            level and level * expected,
            lambda: [each * expected for each in terms],
            inverse=True,
            hours=12,
            patchy=True,
        )

    def never_balanced(
        self, hours: Readings, measured: Quantities, sides: Mapping[str, tuple[str, ...]]
    ) -> Iterator[Contradiction]:
        """A `balance` that was open when the record began. The datasheet may side with one of its two `sides`.

        Without a side's first instrument, the duty is the other side's.
        """
        if not np.isfinite(measured["balance"]).any():
            return
        context = hours.context.knowing({name: median(each) for name, each in measured.items()})

        def residual(name: str, changed: Quantities) -> Residual:
            return self.residuals(self.measure(hours.having(changed)), context)[name]

        balance = self.residuals(measured, context)["balance"]
        moved = ({role: hours[role] + each.accuracy.at(hours[role])} for role, each in context.measuring.items())
        errors = [residual("balance", each).measured - balance.measured for each in moved]
        error = np.sqrt(np.nansum(np.square(errors), axis=0) + np.square(balance.level or 0.0))
        gap = balance.measured / np.maximum(SIGMAS * error, balance.least)
        present, absent = from_the_first_day(hours, "balance", gap)
        if not present.any():
            return
        misfits, rated = {}, False
        for roles in sides.values():
            rest = residual("conductance", {roles[0]: np.nan * gap})
            rated = rest.level is not None
            level = np.inf if rest.level is None else rest.level / rest.expected
            misfit = np.log(rest.measured / rest.expected) / np.hypot(level, _UNKNOWN_DEPOSIT)
            misfits[roles] = median(misfit[present][:FIRST_HOURS]) ** 2
        suspects = likeliest(misfits)
        aside = tuple(roles[0] for roles in sides.values() if roles[0] in suspects)
        # A meter that is wrong by a factor still shows a unit's change against its own past.
        aside = aside if rated and not self.clean_reference else aside[:1]
        share = np.exp(median(balance.measured[present]))
        first, second = sides
        summary = f"The duty by {first} has been {100 * share:.0f} % of that by {second} since the record began."
        yield Contradiction(summary, suspects, present, absent, spoils=False, aside=aside)

    def deposit(self, measured: Quantities, cleanliness: Array) -> dict[str, Array]:
        """The effects that every such unit has."""
        resistance = measured["clean_resistance"] * (1 / cleanliness - 1) * (1.0 if self.area else np.nan)
        return {
            "performance": cleanliness,
            "expected_conductance": measured["conductance"] / cleanliness,
            "fouling_resistance": resistance,
            "expected_balance": np.where(np.isfinite(measured["balance"]), 1.0, np.nan),
        }

    def fouling(self, action: str, figures: tuple[str, ...], context: Context) -> Cause:
        words = Words(
            summary="A deposit costs {loss} of the heat transfer.",
            action=action,
            figures=("conductance", *figures, "lost_heat"),
            prices={"lost_heat": context.site.heat_price},
            worse=("performance", self.heavy, "medium"),
        )
        sizes = self.least_loss * 2 / 3, self.least_loss * 20 / 3
        return Cause.degradation("fouling", words, sizes, {"conductance": (1.0, 0.0)})

    def costs(self, days: pd.DataFrame, fit: CleanModelFit, context: Context) -> BySensitivity:
        measured = {name: days[name].to_numpy() for name in days}
        clean = measured["clean_resistance"]
        effects = self.effects(measured, {"conductance": clean / (clean + measured["trend"])}, context)
        days = days.assign(**{name: effects[name] for name in ("expected_duty", "sensitivity")})
        basis = None if "conductance" in fit.levels else "datasheet"
        return BySensitivity(days, context, float(np.median(clean)), self.area is not None, basis, 0.0)  # type: ignore[arg-type]
