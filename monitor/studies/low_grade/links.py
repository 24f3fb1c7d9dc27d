"""One source serving one demand, through an exchanger or a heat pump: what it delivers, costs and saves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array, Values
from monitor.physics.heat_pumps import LEAST_LIFT, MOST_LIFT, REFRIGERANTS
from monitor.physics.profiles import Profile, area, most_heat
from monitor.physics.waste_heat import REFRIGERANT_FILM
from monitor.plant_schema.site import Site
from monitor.results.estimates import Z90
from monitor.studies.draws import Draws
from monitor.studies.low_grade.inputs import Construction, LowGradeInputs
from monitor.studies.low_grade.year import Year
from monitor.units import YEAR

USUAL_EFFICIENCY = 0.7
# m²K/W between the films: the wall, the deposits, and in tubes the slower liquid. Water to water then has a U of
# 3,000 W/m²K in plates and 1,200 in tubes.
_RESISTANCES: dict[Construction, float] = {"plate": 1 / 12_000, "tubular": 7 / 12_000}
_EFFICIENCY_ERROR, _COEFFICIENT_ERROR = 0.07, 0.2  # Relative standard errors.
_LEAST_COP = 3.0  # For a heat pump to count as a gain, where there are no prices to tell.
_TOLERANCE = 2e-5  # Of the range in which a root is sought.
_NOTHING = 1e-3  # W. What rounding leaves of a stream that is used up.


@dataclass(frozen=True)
class Link:
    source: str
    demand: str
    refrigerant: str | None = None
    """None for direct recovery."""
    size: float = 1.0
    """Its greatest duty, as a share of the most that the streams allow at any time."""


@dataclass(frozen=True)
class Cycle:
    evaporating: Array
    condensing: Array


@dataclass(frozen=True)
class Built:
    """A link at work. The last axis runs through draws, or through sizes to choose from."""

    link: Link
    source: Profile
    demand: Profile
    """The two streams, as they come to it."""
    taken: Array
    delivered: Array
    """By period. The difference is electricity."""
    areas: Mapping[str, tuple[Construction, Array]]
    """By the exchanger's name."""
    cost: Array
    saving: Array
    """A year, before repairs. These two are NaN if they cannot be told."""
    cycle: Cycle | None = None


@dataclass(frozen=True)
class Terms:
    """The year, the equipment and the prices with which links are judged."""

    year: Year
    inputs: LowGradeInputs
    site: Site
    efficiency_error: Array = field(default_factory=lambda: np.ones(1))
    coefficient_error: Array = field(default_factory=lambda: np.ones(1))
    cost_error: Array = field(default_factory=lambda: np.ones(1))

    def drawn(self) -> Self:
        draws, inputs = Draws(), self.inputs
        return replace(
            self,
            year=self.year.drawn(draws),
            efficiency_error=np.exp(draws.error(0.0 if inputs.heat_pump.efficiency else _EFFICIENCY_ERROR)),
            coefficient_error=np.exp(draws.error(_COEFFICIENT_ERROR)),
            cost_error=np.exp(draws.error(np.log1p(inputs.cost_accuracy) / Z90)),
        )

    def heat_price(self, demand: str) -> float:
        return _first(self.year.streams[demand].heat_price, self.inputs.heat_price, self.site.heat_price)

    @property
    def electricity_price(self) -> float:
        return _first(self.inputs.electricity_price, self.site.electricity_price)

    def construction(self, *streams: str) -> Construction:
        return "tubular" if any(self.year.streams[name].construction == "tubular" for name in streams) else "plate"

    def missing(self, link: Link) -> list[str]:
        """The keys without which its payback cannot be told."""
        construction = self.construction(link.source, link.demand)
        known = {"running": self.year.timed, "heat_price": np.isfinite(self.heat_price(link.demand))}
        if not link.refrigerant or construction == "tubular":
            known[f"{construction} > cost"] = self.inputs.exchanger(construction).cost is not None
        if link.refrigerant:
            known["electricity_price"] = np.isfinite(self.electricity_price)
            known["heat_pump > cost"] = self.inputs.heat_pump.cost is not None
        return [key for key, there in known.items() if not there]

    def build(self, link: Link, profiles: Mapping[str, Profile], sizes: Array | None = None) -> Built:
        """At the link's own size, or at each of some others."""
        source, demand, size = profiles[link.source], profiles[link.demand], link.size if sizes is None else sizes
        if link.refrigerant:
            return self._heat_pump(link, source, demand, size, link.refrigerant)
        construction = self.construction(link.source, link.demand)
        heat = _capped(most_heat(source, demand, self.inputs.exchanger(construction).approach), size)
        needed = self._area(source, demand, heat, construction)
        cost, saving = self._exchanger_cost(construction, needed), self._yearly(heat, self.heat_price(link.demand))
        return Built(link, source, demand, heat, heat, {"exchanger": (construction, needed)}, cost, saving)

    def _heat_pump(self, link: Link, source: Profile, demand: Profile, size: Values, name: str) -> Built:
        refrigerant, pump = REFRIGERANTS[name], self.inputs.heat_pump
        efficiency = (pump.efficiency or USUAL_EFFICIENCY) * self.efficiency_error
        cold_side, hot_side = self.construction(link.source), self.construction(link.demand)
        below, above = (self.inputs.exchanger(each).approach for each in (cold_side, hot_side))

        def evaporating(taken: Array, condensing: Array) -> Array:
            return np.asarray(np.minimum(source.temperature(taken) - below, condensing - LEAST_LIFT))

        def needs(delivered: Array, taken: Array, condensing: Array) -> Array:
            """From the source, to deliver this much with the evaporator as cold as taking that much makes it."""
            return delivered * (1 - 1 / refrigerant.cop(evaporating(taken, condensing), condensing, efficiency))

        def condensing_for(delivered: Array) -> Array:
            return np.asarray(np.maximum(demand.temperature(delivered) + above, refrigerant.coldest + LEAST_LIFT))

        def available(condensing: Array) -> Array:
            return source.heat_to(np.maximum(condensing - MOST_LIFT, refrigerant.coldest) + below)

        def shortfall(delivered: Array) -> Array:
            condensing = condensing_for(delivered)
            return np.asarray(needs(delivered, most := available(condensing), condensing) - most)

        # No heat pump delivers more than five times what it takes in, which narrows the search for a small source.
        wanted = np.minimum(demand.heat_to(refrigerant.hottest - above), 5 * source.total)
        delivered = _capped(_greatest(shortfall, wanted), size)
        condensing = condensing_for(delivered)
        most = np.minimum(available(condensing), delivered)
        taken = _greatest(lambda each: each - needs(delivered, each, condensing), most)
        cycle = Cycle(evaporating(taken, condensing), condensing)
        taken = np.minimum(needs(delivered, taken, condensing), most)
        boiling = Profile.straight(cycle.evaporating, cycle.evaporating, taken, REFRIGERANT_FILM)
        vapour = Profile.straight(condensing, condensing, delivered, REFRIGERANT_FILM)
        areas = {
            "evaporator": (cold_side, self._area(source, boiling, taken, cold_side)),
            "condenser": (hot_side, self._area(vapour, demand, delivered, hot_side)),
        }
        law, kilowatts = pump.cost, delivered.max(axis=0) / 1e3
        cost = (law.fixed + law.per_kw * kilowatts**law.exponent if law else np.nan * kilowatts) * self.cost_error
        cost = cost + sum(self._exchanger_cost(*each) for each in areas.values() if each[0] == "tubular")
        saving = self._yearly(delivered, self.heat_price(link.demand))
        saving = saving - self._yearly(delivered - taken, self.electricity_price)
        return Built(link, source, demand, taken, delivered, areas, cost, saving, cycle)

    def _area(self, hot: Profile, cold: Profile, duty: Array, construction: Construction) -> Array:
        """For the period that needs the most."""
        return np.asarray(area(hot, cold, duty, _RESISTANCES[construction]).max(axis=0) / self.coefficient_error)

    def _exchanger_cost(self, construction: Construction, needed: Array) -> Array:
        law = self.inputs.exchanger(construction).cost
        return np.asarray(
            (law.fixed + law.per_area * needed**law.exponent if law else np.nan * needed) * self.cost_error
        )

    def _yearly(self, rate: Array, price: float) -> Array:
        return self.year.over(rate) * (price if self.year.timed else np.nan)

    def net_saving(self, built: Built) -> Array:
        """A year, after the repairs if they are known."""
        return np.asarray(built.saving - self.inputs.repairs * np.nan_to_num(built.cost))

    def worth(self, built: Built, priced: bool) -> Array:
        """What is left of the savings of the longest payback once it is paid for; or else the energy that it gains."""
        if priced:
            return np.asarray(self.net_saving(built) * self.inputs.longest_payback / YEAR - built.cost)
        heat = self.heat_price(built.link.demand)
        ratio = self.electricity_price / heat if heat else np.nan
        return self.year.over(built.delivered - (built.delivered - built.taken) * _first(ratio, _LEAST_COP))


def _first(*values: float | None) -> float:
    return next((each for each in values if each is not None and not np.isnan(each)), np.nan)


def _capped(most: Array, size: Values) -> Array:
    return np.asarray(np.minimum(np.where(most > _NOTHING, most, 0), size * most.max(axis=0)))


def _greatest(excess: Callable[[Array], Array], limit: Array) -> Array:
    """The greatest value from zero to a limit at which a rising excess is not above zero."""
    from scipy.optimize.elementwise import find_root  # No other command should wait for it.

    at_limit = excess(limit)
    shares = np.where(at_limit <= 0, 1.0, 0.0)
    unsettled = np.flatnonzero((shares == 0) & (limit > 0))

    def at(share: Array, places: NDArray[np.intp]) -> Array:
        """scipy passes only the places that it has not settled, and the profiles need all."""
        shares.flat[places] = share
        return np.asarray(np.nan_to_num(excess(shares * limit).flat[places], nan=float(np.max(limit))))

    if len(unsettled):
        found = find_root(at, (0.0, 1.0), args=(unsettled,), tolerances={"xatol": _TOLERANCE})
        shares.flat[unsettled] = np.where(found.success, found.x, 0.0)
    return np.asarray(shares * limit)
