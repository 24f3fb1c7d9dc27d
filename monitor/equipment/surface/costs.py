"""What a deposit costs a heat-transfer surface, from rating it clean and fouled at the same conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from monitor.analysis.deposit.timeline import Conditions
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.forecast.dates import CleaningLimit
from monitor.equipment.surface.description import Point
from monitor.equipment.surface.geometry import Side
from monitor.equipment.surface.rating import Calibrated
from monitor.equipment.surface.thickness import thickness_figures
from monitor.physics import Array, Values
from monitor.physics.roots import rising_root
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.results.estimates import Figure
from monitor.results.sentences import Quantity, sentence
from monitor.units import DAY

_SEARCHED = np.linspace(0, 2, 41) ** 2  # Clean resistances.
_LEAST_MARGIN = 0.03  # Clean resistances. A smaller margin on the design duty is lost in the error.
_PUMP_EFFICIENCY = 0.7  # Of a circulating pump with its motor.
_LEAST_SPAN = 0.03  # Clean resistances of deposit that it takes to see the channels narrow.
_NARROWEST = 0.4  # Of the clean gap. The law is not carried further.
_VALVE_RESERVE = 1.3  # A control valve passes this much more than the design flow, or than the most seen.
_CLOSE_ENOUGH = 2e-3  # K.


@dataclass(frozen=True)
class Narrowing:
    """A side's Δp goes as its gap⁻³, and the gap closes in step with the resistance."""

    rate: float
    """The share of the gap for each m²K/W."""

    def ratio(self, resistance: Values) -> Array:
        return np.asarray(np.maximum(1 - self.rate * resistance, _NARROWEST) ** -3.0)


@dataclass(frozen=True)
class SurfaceCosts(Costs):
    needs = ("hot_in", "cold_in", "cold_out", "hot_flow", "cold_flow", "duty")

    calibrated: Calibrated
    terms: CleaningTerms
    price: str
    """The key of the plant's price from which the heat has its value."""
    narrows: bool = True
    """False if the resistance is not a deposit's, and leaves the channels as they are."""

    @property
    def holds_duty(self) -> bool:
        return self.terms.loss == "return_temperature" and self.calibrated.model.surface.hot is not None

    @cached_property
    def narrowing(self) -> dict[Side, Narrowing]:
        """For each side whose measured Δp has followed the deposit."""
        days, found = self.days, {}
        for side in self.calibrated.model.surface.liquids:
            if not self.narrows or f"{side}_dp_ratio" not in days:
                continue
            ratio, resistance = days[f"{side}_dp_ratio"].to_numpy(), days["trend"].to_numpy()
            gap, resistance = ratio[ratio > 0] ** (-1 / 3), resistance[ratio > 0]
            if len(gap) > 2 and np.ptp(resistance) > _LEAST_SPAN * self.scale:
                (spread, together), (_, own) = np.cov(resistance, gap)
                follows = together < -0.5 * np.sqrt(spread * own)
                found[side] = Narrowing(float(-together / spread) if follows else 0.0)
        return found

    def amounts(self, resistance: Array, conditions: Conditions) -> dict[str, Array]:
        both = np.vstack([np.zeros_like(resistance[:1]), resistance])
        points = self._held(both, conditions) if self.holds_duty else self.calibrated.rate(both, conditions)
        clean, fouled = points[:1], points[1:]
        lost = self.of_heat((clean.duty - fouled.duty) * DAY)
        if (pumping := self._pumping(both, points)) is not None:
            lost["pumping"] = (pumping[1:] - pumping[:1]) * DAY
        if self.holds_duty:
            lost |= {"warmer": fouled.hot_out - clean.hot_out, "flow": fouled.hot_flow - clean.hot_flow}
            lost["volume"] = lost["flow"] / self.calibrated.model.surface.liquids["hot"].density(clean.hot_out) * DAY
            lost["warmer_by_duty"] = lost["warmer"] * fouled.duty * DAY
        return lost

    @property
    def prices(self) -> dict[str, float | None]:
        of_water = {"warmer_by_duty": self.terms.return_price, "volume": self.terms.flow_price}
        return super().prices | {"pumping": self.context.site.electricity_price} | of_water

    def duty(self, resistance: Array, conditions: Conditions) -> Array:
        return self.calibrated.rate(resistance, conditions).duty

    def of_fault(self) -> Costs:
        return replace(self, narrows=False)

    @property
    def kind(self) -> Literal["lost_heat", "return_temperature"]:
        return "return_temperature" if self.holds_duty else "lost_heat"

    @property
    def missing_price(self) -> str | None:
        if self.holds_duty:
            return (
                "'return_price' or 'flow_price'" if self.terms.return_price is self.terms.flow_price is None else None
            )
        return f"the plant's '{self.price}'" if self.context.site.heat_price is None else None

    def out_of_range(self) -> list[str]:
        return self.calibrated.model.out_of_range(Point.of(self.days.iloc[-1:]))

    def figures(self) -> list[Figure]:
        return thickness_figures(self.calibrated.model.surface, self.days.iloc[-1])

    def limits(self, ruled: bool) -> tuple[list[CleaningLimit], list[str]]:
        terms, notes = self.terms, []
        by_drop = self._by_drop(terms.dp_limit) if terms.dp_limit is not None else None
        by_duty = self._by_duty(ruled or by_drop is not None)
        if terms.dp_limit is not None and not by_drop:
            notes.append(
                "The 'dp_limit' sets no cleaning date, because no rise of 'cold_dp' with fouling has been seen."
            )
        if terms.required_duty is not None and not by_duty:
            why = (
                "even the clean unit has no margin over it"
                if self.calibrated.model.surface.design
                else "it needs the asset's 'design'"
            )
            notes.append(f"The 'required_duty' sets no cleaning date, because {why}.")
        if terms.loss == "return_temperature" and not self.holds_duty:
            notes.append("Steam has no return temperature to price, so the loss is given as lost heat.")
        return [each for each in (by_drop, by_duty) if each], notes

    def _by_drop(self, limit: float) -> CleaningLimit | None:
        """From today's measured Δp, along the line on which it has followed the deposit."""
        narrowing, model = self.narrowing.get("cold"), self.calibrated.model
        if narrowing is None or not narrowing.rate:
            return None
        last = self.days.dropna(subset="cold_dp_ratio").iloc[-1]
        clean = float(self.calibrated.clean_drop("cold", model.reference)) * last.get("dose_dp_factor", 1.0)
        gap_to_close = last["cold_dp_ratio"] ** (-1 / 3) - (limit / clean) ** (-1 / 3)
        event = sentence(
            "the cold side's pressure drop at {flow} flow reaches {dp_limit}, its limit",
            flow="design" if model.surface.design else "usual",
            dp_limit=Quantity("pressure", limit),
        )
        return CleaningLimit("dp_limit", last["trend"] + gap_to_close / narrowing.rate, event)

    def _by_duty(self, ruled: bool) -> CleaningLimit | None:
        """Plants often run well past the datasheet's allowance, so the design duty binds only if nothing else does."""
        design, required = self.calibrated.model.surface.design, self.terms.required_duty
        if design is None:
            return None
        duty = required or float(design.duty)
        margin = float(np.interp(-duty, -self.duty(_SEARCHED * self.scale, vars(design)), _SEARCHED))
        if margin < _LEAST_MARGIN:
            return None
        words = "the unit can no longer transfer its {which} duty of {duty} at design conditions"
        event = sentence(words, which="required" if required else "design", duty=Quantity("power", duty))
        return CleaningLimit("design_duty", margin * self.scale, event, bool(required) or not ruled)

    def _pumping(self, resistance: Array, point: Point) -> Array | None:
        """Electric power, on the sides on which it is known to change."""
        calibrated, power = self.calibrated, []
        for side, liquid in calibrated.model.surface.liquids.items():
            if side in calibrated.model.drops and (side in self.narrowing or (side == "hot" and self.holds_duty)):
                drop = calibrated.clean_drop(side, point) * self.narrowing.get(side, Narrowing(0.0)).ratio(resistance)
                power.append(drop * point.flow(side) / liquid.density(point.bulk(side)) / _PUMP_EFFICIENCY)
        return np.sum(power, 0) if power else None

    def _held(self, resistance: Array, conditions: Conditions) -> Point:
        """The points at which a valve on the hot side holds the duty, for as long as it has travel left."""
        calibrated = self.calibrated
        surface, hot = calibrated.model.surface, calibrated.model.surface.liquids["hot"]
        resistance, *values = np.broadcast_arrays(resistance, *(conditions[name] for name in self.needs))
        given = dict(zip(self.needs, values, strict=True))

        def leaving_at(outlet: Array, values: Sequence[Array]) -> Point:
            point = Point.of(dict(zip(self.needs, values, strict=True)) | {"hot_out": outlet})
            return replace(point, hot_flow=point.duty / (hot.enthalpy(point.hot_in) - hot.enthalpy(outlet)))

        @np.errstate(all="ignore")
        def margin(outlet: Array, deposit: Array, *values: Array) -> Array:
            """An outlet too cold for the arrangement has no mean difference, and so allows no resistance."""
            point = leaving_at(outlet, values)
            return np.asarray(np.fmax(surface.resistance(point), 0) - calibrated.clean_resistance(point)[0] - deposit)

        coldest, warmest = given["cold_in"], given["hot_in"] - _CLOSE_ENOUGH
        outlet = rising_root(margin, coldest, warmest, resistance, *values, tolerance=_CLOSE_ENOUGH)
        point = leaving_at(np.where(np.isnan(outlet), warmest, outlet), values)  # With no load there is no root.
        most = _VALVE_RESERVE * max(float(calibrated.model.reference.hot_flow), self.days["hot_flow"].max())
        wide_open = calibrated.rate(resistance, given | {"hot_flow": most})
        return Point.of(
            {name: np.where(point.hot_flow > most, each, vars(point)[name]) for name, each in vars(wide_open).items()}
        )
