"""An exchanger, a steam heater or a reboiler as it really behaves, beside the datasheet that it was sold with."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array, Values
from monitor.physics.properties import latent_heat, water
from monitor.physics.roots import rising_root
from monitor.units import ZERO_CELSIUS

# Properties depend on the outlets, which depend on properties; each round gains about two digits.
_ROUNDS = 4
_VALVE_RANGE = 0.3, 1.5
_CONDENSATE_EXPONENT, _BOILING_EXPONENT = 0.29, -0.62
# Reynolds and Nusselt numbers where laminar flow ends, over those at Re 10,000, for warm water in a long tube.
_LAMINAR_REYNOLDS, _LAMINAR_NUSSELT = 0.23, 0.12


@dataclass(frozen=True)
class Inlets:
    """On a steam heater `hot_in` is the saturation temperature, and `hot_flow` means nothing.

    On a reboiler the same holds for `cold_in` and `cold_flow`.
    """

    hot_in: Array
    cold_in: Array
    hot_flow: Array
    cold_flow: Array


@dataclass(frozen=True)
class Surface:
    """The state of the surface; by default, clean."""

    resistance: Values = 0.0
    u_factor: Values = 1.0
    hot_open: Values = 1.0
    """The share of the hot channels that carry flow, or of the tubes that steam reaches."""
    cold_open: Values = 1.0
    hot_through: Values = 1.0
    """The share of the hot flow that goes through the unit and not round it."""
    cold_through: Values = 1.0
    parallel: Values = 0.0
    """1 where the streams run the same way."""
    leak: Values = 0.0
    """The share of the hot inlet flow that goes straight to the cold outlet."""


@dataclass(frozen=True)
class Rating:
    duty: Array
    """Through the surface, without what a leak carries."""
    hot_out: Array
    """After any bypass has joined again."""
    cold_out: Array
    u: Array
    """Over the whole area, idle channels included."""
    wall: Array
    """The mean temperature of the surface that the cold stream touches."""


def _effectiveness(ntu: Array, ratio: Array, parallel: Values) -> Array:
    decay = np.expm1(-ntu * (1 - ratio))
    counterflow = -decay / (1 - ratio - ratio * decay)
    if not np.any(parallel):
        return np.asarray(counterflow)
    return np.asarray(counterflow + parallel * (-np.expm1(-ntu * (1 + ratio)) / (1 + ratio) - counterflow))


def _transitional(reynolds: Array, exponent: float) -> Array:
    """The Nusselt number over the power law's. `reynolds` is 1 where turbulence ends.

    As in Gnielinski's method, a straight line joins the laminar value to the turbulent one.
    """
    laminar = _LAMINAR_NUSSELT * np.cbrt(reynolds / _LAMINAR_REYNOLDS)
    between = np.interp(reynolds, (_LAMINAR_REYNOLDS, 1), (_LAMINAR_NUSSELT, 1))
    return np.asarray(np.where(reynolds < _LAMINAR_REYNOLDS, laminar, between) / np.minimum(reynolds, 1) ** exponent)


@dataclass(frozen=True)
class Exchanger:
    """The datasheet, with its temperatures in °C, and then what the datasheet does not tell."""

    construction: Literal["plate", "shell_and_tube"]
    area: float
    duty: float
    hot: tuple[float, float]
    """In and out. The same twice is condensing steam."""
    cold: tuple[float, float]
    """The same twice is boiling water."""
    hot_dp: float
    cold_dp: float
    allowance: float

    shares: tuple[float, float]
    """Of the clean resistance at the design point, in the hot and the cold film. The wall has the rest."""
    exponents: tuple[float, float]
    """Of the Reynolds number in the hot and the cold film's Nusselt number."""
    friction_exponent: float
    choking_resistance: float
    """The deposit that would close the cold channels: half their width over the deposit's conductivity."""
    u_error: float = -0.04
    """How far the real clean U is from the datasheet's."""
    dp_error: float = 0.06
    controlled: bool = False
    """A valve on the hot side holds the duty for as long as it can, so a deposit shows as more flow or hotter steam."""
    supply: float | None = None
    """The steam's saturation temperature before that valve, if the pressure gauge is there and not on the shell."""
    fixed_pump: bool = False
    """The cold side's pump runs at one speed, whatever the load."""
    transition: float = 0.0
    """The share of the design cold flow below which the tubes leave turbulence. Colder water leaves it sooner."""
    three_way: bool = False
    """The hot meter sees the design flow at all loads. What the load does not need goes round the unit, and joins
    the return before its thermometer. The pressure taps are on the unit."""

    @property
    def steam(self) -> bool:
        return self.hot[0] == self.hot[1]

    @property
    def boils(self) -> bool:
        return self.cold[0] == self.cold[1]

    def datasheet(self) -> dict[str, Any]:
        """Its part of the plant file."""
        design = {"duty": f"{self.duty / 1e6:g} MW"}
        if self.steam:
            design["saturation_temperature"] = f"{self.hot[0]:g} degC"
        else:
            design |= {"hot_in": f"{self.hot[0]:g} degC", "hot_out": f"{self.hot[1]:g} degC"}
            design["hot_dp"] = f"{self.hot_dp / 1e3:g} kPa"
        if self.boils:
            design["saturation_temperature"] = f"{self.cold[0]:g} degC"
        else:
            design |= {"cold_in": f"{self.cold[0]:g} degC", "cold_out": f"{self.cold[1]:g} degC"}
            design["cold_dp"] = f"{self.cold_dp / 1e3:g} kPa"
        design["fouling_allowance"] = f"{self.allowance:g} m2K/W"
        kind = "steam_heater" if self.steam else "reboiler" if self.boils else "exchanger"
        return {"kind": kind, "construction": self.construction, "area": f"{self.area:g} m2", "design": design}

    def inlets(self, load: Array, hot_trim: Values = 1.0, cold_trim: Values = 1.0) -> Inlets:
        """What the plant sends at a load: both temperatures and both flows fall with it. Trims multiply the flows."""
        slack = 1 - load
        cold_in = ZERO_CELSIUS + self.cold[0] - slack * (0.05 if self.boils else 0.3) * (self.cold[0] - 10)
        narrowing = 0.15 if self.steam and self.supply is None else 0.45
        difference = (self.hot[0] - self.cold[0]) * (1 - slack * narrowing)
        hot_flow, cold_flow = self.design_flows
        if self.fixed_pump:
            cold_trim = (1 + (cold_trim - 1) / 8) / (1 - 0.55 * slack)
        return Inlets(
            cold_in + difference,
            cold_in,
            hot_flow * (1 - 0.7 * slack) * hot_trim,
            cold_flow * (1 - 0.55 * slack) * cold_trim,
        )

    def regulate(self, inlets: Inlets, surface: Surface) -> Inlets:
        """The inlets once the valve, if there is one, holds the duty that the fouling allowance would give."""
        if self.controlled:
            inlets = self._holding_duty(inlets, surface)
        if self.three_way:
            inlets = replace(inlets, hot_flow=np.minimum(inlets.hot_flow, self.design_flows[0]))
        return inlets

    def primary(self, inlets: Inlets, rating: Rating, surface: Surface) -> tuple[Array, Array]:
        """The mass flow at the hot meter, and the temperature at the return thermometer."""
        if not self.three_way:
            return inlets.hot_flow, rating.hot_out
        liquid, whole = water(), np.full_like(inlets.hot_flow, self.design_flows[0])
        returned = whole - inlets.hot_flow * surface.leak
        return whole, liquid.temperature(liquid.enthalpy(inlets.hot_in) - rating.duty / returned)

    def _holding_duty(self, inlets: Inlets, surface: Surface) -> Inlets:
        def opened(valve: Array) -> Inlets:
            if self.steam:
                shell = inlets.cold_in + (inlets.hot_in - inlets.cold_in) * valve
                return replace(inlets, hot_in=np.minimum(shell, ZERO_CELSIUS + (self.supply or math.inf)))
            return replace(inlets, hot_flow=inlets.hot_flow * valve)

        wanted = self.rate(inlets, Surface(self.allowance)).duty
        valves = np.ones_like(wanted)

        def excess(unsolved: Array, rows: NDArray[np.intp]) -> Array:
            valves[rows] = unsolved
            return np.asarray(self.rate(opened(valves), surface).duty - wanted)[rows]

        return opened(rising_root(excess, *_VALVE_RANGE, np.arange(len(wanted)), tolerance=1e-4))

    def rate(self, inlets: Inlets, surface: Surface) -> Rating:
        """The steady state, by effectiveness and number of transfer units."""
        liquid, span = water(), inlets.hot_in - inlets.cold_in
        hot_enthalpy, cold_enthalpy = liquid.enthalpy(inlets.hot_in), liquid.enthalpy(inlets.cold_in)
        hot_out: Array = inlets.hot_in - (0 if self.steam else span / 2)
        cold_out: Array = inlets.cold_in + (0 if self.boils else span / 2)
        leaked = inlets.hot_flow * surface.leak
        hot_flow, cold_flow = (inlets.hot_flow - leaked) * surface.hot_through, inlets.cold_flow * surface.cold_through
        duty, active = np.full_like(span, self.duty), np.minimum(surface.hot_open, surface.cold_open)
        hot_film: Array
        cold_film: Array
        for _ in range(_ROUNDS):
            hot_mean, cold_mean = (inlets.hot_in + hot_out) / 2, (inlets.cold_in + cold_out) / 2
            if self.boils:
                cold_film = self.shares[1] * (duty / active / self.duty) ** _BOILING_EXPONENT
                cold_capacity = np.full_like(span, np.inf)
            else:
                cold_film = self._film(1, cold_flow / surface.cold_open, cold_mean)
                cold_capacity = cold_flow * liquid.heat_capacity(cold_mean)
            if self.steam:
                hot_film = self.shares[0] * (duty / active / self.duty) ** _CONDENSATE_EXPONENT
                hot_capacity = np.full_like(span, np.inf)
            else:
                hot_film = self._film(0, hot_flow / surface.hot_open, hot_mean)
                hot_capacity = hot_flow * liquid.heat_capacity(hot_mean)
            clean = (hot_film + cold_film + 1 - sum(self.shares)) * self.clean_resistance
            u = active / (clean / surface.u_factor + surface.resistance)
            least = np.minimum(hot_capacity, cold_capacity)
            ratio = np.minimum(least / np.maximum(hot_capacity, cold_capacity), 1 - 1e-9)
            duty = _effectiveness(u * self.area / least, ratio, surface.parallel) * least * span
            if not self.boils:
                cold_out = liquid.temperature(cold_enthalpy + duty / cold_flow)
            if not self.steam:
                hot_out = liquid.temperature(hot_enthalpy - duty / hot_flow)
        if np.any(surface.hot_through != 1) and not self.steam:
            hot_out = liquid.temperature(hot_enthalpy - duty / (inlets.hot_flow - leaked))
        if np.any(surface.cold_through != 1) and not self.boils:
            cold_out = liquid.temperature(cold_enthalpy + duty / inlets.cold_flow)
        if np.any(leaked):
            carried = inlets.cold_flow * cold_enthalpy + duty + leaked * hot_enthalpy
            cold_out = liquid.temperature(carried / (inlets.cold_flow + leaked))
        return Rating(duty, hot_out, cold_out, u, cold_mean + duty / self.area * cold_film * self.clean_resistance)

    def pressure_drops(self, inlets: Inlets, rating: Rating, surface: Surface) -> tuple[Array, Array]:
        """Hot and cold. The deposit lies on the cold side."""
        hot_flow, cold_flow = inlets.hot_flow * surface.hot_through, inlets.cold_flow * surface.cold_through
        hot = self._friction(0, hot_flow * (1 - surface.leak) / surface.hot_open, (inlets.hot_in + rating.hot_out) / 2)
        cold = self._friction(1, cold_flow / surface.cold_open, (inlets.cold_in + rating.cold_out) / 2)
        narrowing = np.maximum(1 - surface.resistance / self.choking_resistance, 0.3) ** -2.8
        return self.hot_dp * hot, self.cold_dp * cold * narrowing

    def _film(self, side: int, flow: Array, temperature: Array) -> Array:
        """A film's resistance over the whole clean resistance at the design point, from Nu ∝ Reⁿ·Pr^⅓."""
        liquid, design = water(), self._design_mean(side)
        reynolds = flow / self.design_flows[side] * liquid.viscosity(design) / liquid.viscosity(temperature)
        nusselt = reynolds ** self.exponents[side] * np.cbrt(liquid.prandtl(temperature) / liquid.prandtl(design))
        if side == 1 and self.transition:
            nusselt = nusselt * _transitional(reynolds / self.transition, self.exponents[side])
        return np.asarray(self.shares[side] / nusselt * liquid.conductivity(design) / liquid.conductivity(temperature))

    def _friction(self, side: int, flow: Array, temperature: Array) -> Array:
        liquid, design = water(), self._design_mean(side)
        viscous = (liquid.viscosity(temperature) / liquid.viscosity(design)) ** (2 - self.friction_exponent)
        inertial = (flow / self.design_flows[side]) ** self.friction_exponent
        return np.asarray(
            (1 + self.dp_error) * inertial * viscous * liquid.density(design) / liquid.density(temperature)
        )

    def _design_mean(self, side: int) -> float:
        return ZERO_CELSIUS + sum((self.hot, self.cold)[side]) / 2

    @cached_property
    def design_flows(self) -> tuple[float, float]:
        """Hot and cold, by mass."""
        hot, cold = (
            abs(np.diff(water().enthalpy(ZERO_CELSIUS + np.array(ends)))[0]) or latent_heat(ZERO_CELSIUS + ends[0])
            for ends in (self.hot, self.cold)
        )
        return self.duty / float(hot), self.duty / float(cold)

    @cached_property
    def clean_resistance(self) -> float:
        one, other = self.hot[0] - self.cold[1], self.hot[1] - self.cold[0]
        mean_difference = one if math.isclose(one, other) else (one - other) / math.log(one / other)
        return (self.area * mean_difference / self.duty - self.allowance) / (1 + self.u_error)


PLATE = Exchanger(
    "plate", area=48, duty=3.6e6, hot=(115, 68), cold=(55, 90), hot_dp=28e3, cold_dp=45e3, allowance=4e-5,
    shares=(0.48, 0.38), exponents=(0.66, 0.66), friction_exponent=1.83, choking_resistance=1.3e-3,
)  # fmt: skip
SHELL_AND_TUBE = Exchanger(
    "shell_and_tube", area=64, duty=2.4e6, hot=(120, 75), cold=(55, 85), hot_dp=22e3, cold_dp=35e3, allowance=1.8e-4,
    shares=(0.55, 0.34), exponents=(0.57, 0.83), friction_exponent=1.79, choking_resistance=5e-3, u_error=0.05,
)  # fmt: skip
STEAM_HEATER = Exchanger(
    "shell_and_tube", area=42, duty=5e6, hot=(140, 140), cold=(70, 115), hot_dp=0, cold_dp=40e3, allowance=9e-5,
    shares=(0.41, 0.45), exponents=(0, 0.83), friction_exponent=1.79, choking_resistance=4e-3, u_error=-0.03,
)  # fmt: skip
THROTTLED_HEATER = replace(STEAM_HEATER, controlled=True, supply=152)
REBOILER = Exchanger(
    "shell_and_tube", area=70, duty=2.5e6, hot=(175, 145), cold=(130, 130), hot_dp=45e3, cold_dp=0, allowance=2.5e-4,
    shares=(0.46, 0.36), exponents=(0.81, 0), friction_exponent=1.79, choking_resistance=5e-3, u_error=0.04,
)  # fmt: skip
HOT_WATER_HEATER = replace(PLATE, area=7, duty=4.5e5, hot=(72, 28), cold=(10, 55), hot_dp=24e3, cold_dp=26e3)
