"""A centrifugal pump: head and efficiency against its curve, its working range and its margin to cavitation."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from monitor.analysis.causes import Cause, Contradiction, Limit, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, State, charts_of
from monitor.analysis.kind import Residual
from monitor.analysis.screen.samples import Screen
from monitor.analysis.statistics.robust import median
from monitor.equipment.asset import Asset, impossible
from monitor.equipment.fluid import Fluid
from monitor.equipment.redundancy import SIGMAS, first_known, from_the_first_day, likeliest
from monitor.physics import Array, pumps
from monitor.physics.properties import saturation_pressure
from monitor.plant_schema.fields import (
    NOT_NEGATIVE,
    Fraction,
    Length,
    Mistake,
    Section,
    Speed,
    VolumeFlow,
    of,
)
from monitor.plant_schema.instruments import Accuracy, Role, flow_meter, thermometer
from monitor.results.losses import Loss
from monitor.results.sentences import Quantity, sentence
from monitor.units import ZERO_CELSIUS

# With no thermometer. From 10 to 110 °C the density is within 3 % of this one's.
_USUAL_TEMPERATURE = ZERO_CELSIUS + 60
_LEAST_HEAD = 0.5
_LEAST_SPEED, _TOP_SPEED = 0.25, 1.3
_MAINS = 50.0  # Hz. With no curve to refer to, any fixed speed serves the affinity laws.
_PREFERRED_RANGE = (0.7, 1.2)  # Of the flow at best efficiency, as in ANSI/HI 9.6.3.
_RANGE_MARGIN = 0.05
_NPSH_MARGIN = 0.5  # Metres. At the NPSH that the curve requires, cavitation already costs 3 % of the head.
_OPEN_VALVE_SHARE = 0.1  # Of the head, which even an open valve and two gauges' errors can show.
_THROTTLED_SHARE, _THROTTLED_VALVE = 0.25, 0.4
# Acceptance tests allow 5 % on head and efficiency (ISO 9906, grade 2B), and the motor's share is a guess.
_HEAD_ERROR, _EFFICIENCY_ERROR = 0.025, 0.04
_TOO_EFFICIENT = 0.2  # Over the curve's. That is three times the errors of the curve, the motor and the meters.
_TAPS_ERROR, _LEAST_GAP = 0.03, 0.1  # Of the head: for gauges at other taps, and what is worth a visit.
_GAUGE_HEIGHT = 0.5  # Metres by which two gauges may differ in height.
_UNKNOWN_WEAR = 0.07  # Of the head: how far from its curve a pump may be when its record begins.
_FACTORS = np.exp(np.linspace(-2.5, 2.5, 201))  # By which a meter may be wrong.
_GAUGES = ("suction_pressure", "discharge_pressure")


class CurvePoint(Section):
    flow: Annotated[float, of("volume_flow"), NOT_NEGATIVE]
    head: Length
    efficiency: Fraction | None = None
    npsh: Length | None = None
    """The net positive suction head that the pump requires."""


class Pump(Asset):
    roles: ClassVar = {
        "flow": flow_meter("flow"),
        "suction_pressure": Role("suction pressure", ("pressure",), 0.0, absolute=True, may_rest=True),
        "discharge_pressure": Role("discharge pressure", ("pressure",), 0.0, absolute=True),
        "dp": Role("pressure rise", ("pressure",)),
        "speed": Role("speed", ("frequency", "fraction"), may_rest=True),
        "power": Role("electric power", ("power",)),
        "temperature": thermometer("liquid temperature"),
        "delivery_pressure": Role("pressure after the valve", ("pressure",), 0.0, absolute=True),
        "valve": Role("discharge valve opening", ("fraction",), -0.05, 1.05, may_rest=True),
    }
    indicators: ClassVar = (
        Indicator(
            "performance", "Head over a sound pump's", "fraction", "flow, head and a few hours of running", "alone"
        ),
        Indicator("head", "Head", "length", "dp, or suction_pressure and discharge_pressure", "with_expected"),
        Indicator("flow", "Flow", "volume_flow"),
        Indicator("efficiency", "Efficiency", "fraction", "flow, head and power", "with_expected"),
        Indicator("flow_share", "Flow over the best flow", "fraction", "flow, and a curve with efficiencies", "alone"),
        Indicator(
            "npsh_margin",
            "Margin to cavitation",
            "length",
            "suction_pressure, temperature and a curve with npsh",
            "alone",
            Accuracy(0.2),
        ),
        Indicator("valve_share", "Share of the head lost in the valve", "fraction"),
        Indicator("valve", "Valve opening", "fraction"),
        Indicator("wear_power", "Power lost to wear", "power"),
        Indicator("valve_power", "Power lost in the valve", "power"),
    )
    charts: ClassVar = charts_of(indicators)

    curve: tuple[CurvePoint, ...] = ()
    rated_speed: Speed | None = None
    """The speed of the curve, as the speed sensor would show it."""
    working_range: tuple[VolumeFlow, VolumeFlow] | None = None
    """At the rated speed."""
    motor_efficiency: Annotated[Fraction, Field(gt=0)] = 0.92
    """With the drive's, if the power is measured ahead of one."""
    fluid: Fluid = Fluid()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        flows = [point.flow for point in self.curve]
        if len(set(flows)) < len(flows) or flows == [0]:
            raise Mistake("Each point of the curve needs a flow of its own, and one must be above zero.", "curve")
        if len(flows) > 1 and self.curve[np.argmax(flows)].head >= self.curve[np.argmin(flows)].head:
            raise Mistake("The head must fall from the curve's lowest flow to its highest.", "curve")
        if self.working_range and self.working_range[0] >= self.working_range[1]:
            raise Mistake("Give the lowest flow and then the highest.", "working_range")
        return self

    def _points(self, key: str) -> tuple[list[float], list[float]]:
        """Flows in order, and the curve's values at them, where it gives one."""
        given = sorted((point.flow, getattr(point, key)) for point in self.curve if getattr(point, key))
        given = [(flow, value) for flow, value in given if flow or key != "efficiency"]
        return [flow for flow, _ in given], [value for _, value in given]

    @cached_property
    def _best_flow(self) -> float:
        flows, efficiencies = self._points("efficiency")
        if not flows:
            return sum(self.working_range) / sum(_PREFERRED_RANGE) if self.working_range else np.nan
        grid = np.linspace(flows[0], flows[-1], 200)
        return float(grid[np.argmax(pumps.efficiency_curve(flows, efficiencies)(grid))])

    def _knows_speed(self, context: Context) -> bool:
        sensor = context.instruments.get("speed")
        return self.rated_speed is not None or sensor is None or sensor.unit.quantity == "fraction"

    def notes(self, context: Context) -> Iterator[str]:
        if "speed" not in context.instruments:
            yield "With no speed sensor, the pump is taken to run at one speed. If it does not, add one."
        if self.curve and not self._knows_speed(context):
            yield "The curve is not used, because there is no rated_speed to say at which speed it holds."
        if "temperature" not in context.instruments:
            usual = Quantity("temperature", _USUAL_TEMPERATURE)
            yield sentence("With no thermometer, the liquid is taken to be at {liquid}.", liquid=usual)

    def _hydraulics(self, readings: Readings) -> tuple[Array, Array, Array]:
        """Volume flow, head and density."""
        density = self.fluid.liquid.density(readings.get("temperature", _USUAL_TEMPERATURE))
        rise = first_known(readings["dp"], readings["discharge_pressure"] - readings["suction_pressure"])
        flow = readings["flow"] / (density if readings.is_in("flow", "mass_flow") else 1.0)
        return flow, pumps.head(rise, density), density

    def screen(self, readings: Readings) -> Screen:
        flow, head, density = self._hydraulics(readings)
        speed = readings.speed("speed", self.rated_speed)
        # A pump that stands beside a running one sees the same head, so flow, speed and power have their say too.
        stopped = (flow <= 0) | (head < _LEAST_HEAD) | (speed < _LEAST_SPEED) | (readings["power"] <= 0)
        pressures = ["dp"] if "dp" in readings else ["suction_pressure", "discharge_pressure"]
        too_strong = pumps.hydraulic_power(flow, head, density) > 1.05 * readings["power"]
        too_strong &= not self._has_curves(readings.context)  # With them, the wrong meter is named and the rest serve.
        return Screen(["flow", "speed", *pressures], ~stopped, too_strong | (speed > _TOP_SPEED)).while_steady(flow)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        if "dp" in hours and all(role in hours for role in _GAUGES):
            yield self._never_agreed(hours, measured)
        if self._has_curves(hours.context) and "power" in hours:
            yield self._too_efficient(hours, measured)
        summary = "The liquid gains more power than the motor draws, or the speed is far above rated_speed."
        yield impossible(hours, summary, "speed", "flow", "power", "dp", "suction_pressure", "discharge_pressure")

    def _never_agreed(self, hours: Readings, measured: Quantities) -> Contradiction:
        """The pressure rise and the two gauges, from the first day. The curve may side with one or the other."""
        gauges = [hours.context.instruments[role].accuracy.at(hours[role]) for role in _GAUGES]
        shares = np.hypot(*gauges) / hours["dp"], _GAUGE_HEIGHT / measured["head"]
        error = np.hypot(np.hypot(*shares), _TAPS_ERROR)
        gap = np.log(measured["balance"])
        suspects: tuple[str, ...] = ("dp", *_GAUGES)
        present, absent = from_the_first_day(hours, "balance", gap / (SIGMAS * error))
        if rated := bool(self.curve) and self._knows_speed(hours.context):
            speed = measured["speed"]
            sound = speed**2 * pumps.head_curve(*self._points("head"))(measured["flow"] / speed)
            by_dp = np.log(measured["head"] / sound)
            left = {("dp",): by_dp - gap, _GAUGES: by_dp}
            suspects = likeliest({roles: (median(each[present]) / _UNKNOWN_WEAR) ** 2 for roles, each in left.items()})
        summary = "The pressure rise has never agreed with the two gauges."
        undecided = rated and len(suspects) > len(_GAUGES)
        aside = ("dp",) if "dp" in suspects else _GAUGES
        return Contradiction(summary, suspects, present, absent, spoils=undecided, aside=aside)

    def _has_curves(self, context: Context) -> bool:
        return len(self._points("efficiency")[0]) >= 3 and self._knows_speed(context)

    def _over_curves(self, flow: Array, head: Array, efficiency: Array, speed: Array) -> tuple[Array, Array]:
        """The logarithms of head and efficiency over the curves'. Past its points, efficiency can only be lower."""
        flows = self._points("efficiency")[0]
        sound = self._efficiency(np.clip(flow / speed, flows[0], flows[-1]) * speed, speed)
        return np.log(head / speed**2 / pumps.head_curve(*self._points("head"))(flow / speed)), np.log(
            efficiency / sound
        )

    def _too_efficient(self, hours: Readings, measured: Quantities) -> Contradiction:
        """No fault improves a pump. The suspects are the meters whose error would put it back on both its curves."""
        point = [measured[name] for name in ("flow", "head", "efficiency", "speed")]
        excess = self._over_curves(*point)[1] / np.log1p(_TOO_EFFICIENT)
        flow, head, efficiency, speed = (np.full_like(_FACTORS, median(each[excess > 1])) for each in point)
        trials: dict[tuple[str, ...], tuple[Array, Array, Array, Array]] = {
            ("flow",): (flow * _FACTORS, head, efficiency * _FACTORS, speed),
            ("power",): (flow, head, efficiency * _FACTORS, speed),
            ("dp",) if "dp" in hours else _GAUGES: (flow, head * _FACTORS, efficiency * _FACTORS, speed),
            ("speed",): (flow, head, efficiency, speed * _FACTORS),
        }
        misfits: dict[tuple[str, ...], float] = {}
        for roles, trial in trials.items():
            heads, efficiencies = self._over_curves(*trial)
            squares = (heads / _HEAD_ERROR) ** 2 + (efficiencies / _EFFICIENCY_ERROR) ** 2
            misfits[roles] = float(np.fmin.reduce(squares, initial=np.inf))
        roles = likeliest({roles: misfit for roles, misfit in misfits.items() if roles[0] in hours or "flow" in roles})
        spare = roles == ("power",) or (roles == ("dp",) and all(role in hours for role in _GAUGES))
        summary = "The pump reads far more efficient than its curve allows, as it would if {tags} read wrong."
        return Contradiction(summary, roles, excess > 1, excess < 1 / 2, spoils=not spare)

    def measure(self, readings: Readings) -> dict[str, Array]:
        flow, head, density = self._hydraulics(readings)
        speed = readings.speed("speed", self.rated_speed)
        npsh_flows, npsh = self._points("npsh")
        required = speed**2 * np.interp(flow / speed, npsh_flows, npsh) if npsh else np.nan
        vapour_pressure = saturation_pressure(readings["temperature"])
        valve_share = pumps.head(readings["discharge_pressure"] - readings["delivery_pressure"], density) / head
        hydraulic_power = pumps.hydraulic_power(flow, head, density)
        power = first_known(readings["power"], hydraulic_power / self._efficiency(flow, speed) / self.motor_efficiency)
        return {
            "load": flow,
            "flow": flow,
            "head": head,
            "speed": speed if self._knows_speed(readings.context) else readings["speed"] / _MAINS,
            "power": power,
            "efficiency": hydraulic_power / (readings["power"] * self.motor_efficiency),
            "flow_share": flow / speed / self._best_flow,
            "npsh_margin": pumps.suction_head(readings["suction_pressure"], vapour_pressure, density) - required,
            "valve": readings["valve"],
            "valve_share": valve_share,
            "valve_power": valve_share * power,
            "balance": readings["dp"] / (readings["discharge_pressure"] - readings["suction_pressure"]),
        }

    def _efficiency(self, flow: Array, speed: Array) -> Array:
        flows, efficiencies = self._points("efficiency")
        rated = pumps.efficiency_curve(flows, efficiencies)(flow / speed) if flows else np.nan
        efficiency = pumps.efficiency_at_speed(rated, speed)
        return np.where(efficiency > 0.1, efficiency, np.nan)

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        flow, speed = measured["flow"], measured["speed"]
        similar = flow / speed
        flows, heads = self._points("head")
        rated = bool(flows) and self._knows_speed(context)
        centre = (
            (self._best_flow if self._best_flow > 0 else median(np.array(flows)))
            if rated
            else context.usual["flow"] / context.usual["speed"]
        )
        slower = np.log(speed)
        off = similar / centre - 1

        def form(known: list[float], error: float) -> list[Array]:
            """A curve is uncertain by this much, and by far more where it has no points."""
            if not rated or len(known) < 3:
                return [(0.15 if rated and known else 0.5) * each for each in (off, off**2)]
            return [error * off, error * off**2, 0.3 * (similar - np.clip(similar, known[0], known[-1])) / centre]

        efficiency_flows = self._points("efficiency")[0] if rated else []
        head = speed**2 * (pumps.head_curve(flows, heads)(similar) if rated else 1.0)
        efficiency = self._efficiency(flow, speed) if efficiency_flows else 1.0
        # A drive that no sensor watches takes head away too, but not efficiency.
        unwatched = "power" in context.instruments and "speed" not in context.instruments
        # Gauges at different heights differ by a fixed head, which counts for more at a low speed.
        heights = _GAUGE_HEIGHT / measured["head"]
        label = "The pressure rise, over that between the two gauges,"
        return {
            "head": Residual.shortfall(
                "The head at this flow and speed",
                measured["head"],
                np.where(head > 0, head, np.nan),
                least=0.9 if unwatched else 0.05,
                level=_HEAD_ERROR if rated else None,
                terms=[*form(flows, 0.04), 0.02 * slower, 2.0 * unwatched * off],
            ),
            "efficiency": Residual.shortfall(
                "The efficiency at this flow and speed",
                measured["efficiency"],
                efficiency,
                least=0.07,
                level=_EFFICIENCY_ERROR if efficiency_flows else None,
                terms=[*form(efficiency_flows, 0.06), 0.12 * slower],
            ),
            "balance": Residual.imbalance(label, measured["balance"], _LEAST_GAP, _TAPS_ERROR, [heights]).lasting(12),
        }

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        # With no power meter: wear leaves the power at a given flow and speed much as it was, and lowers the head.
        kept = np.where(np.isnan(ratios["efficiency"]), ratios["head"], ratios["efficiency"])
        wear = measured["power"] * np.maximum(1 - kept, 0)
        valve = np.where(measured["valve_share"] > _OPEN_VALVE_SHARE, measured["valve_power"] * kept, 0.0)
        sound = {f"expected_{name}": measured[name] / ratios[name] for name in ("head", "efficiency")}
        return {"performance": ratios["head"], "wear_power": wear, "throttled_power": valve, **sound}

    def loss(self, now: State) -> Loss | None:
        return now.electric_loss("wear_power")

    def causes(self, context: Context) -> list[Cause]:
        words = Words(
            summary="The pump gives less head, or takes more power, than a sound one at this flow and speed.",
            action="Check the flow meter, since one that reads low looks the same. Then inspect the wear rings, "
            "the impeller and the bearings, and see that no bypass or standby pump's check valve leaks.",
            check="run the pump against its shut valve for a moment, and compare the head with the curve's",
            figures=("head", "efficiency", "wear_power"),
            prices={"wear_power": context.site.electricity_price},
        )
        moves = {"head": (1.0, 0.3), "efficiency": (1.0, 0.5)}
        return [Cause.degradation("pump_wear", words, (0.03, 0.3), moves)]

    def limits(self, context: Context) -> Iterator[Limit]:
        cavitation = Words(
            summary="The suction pressure is too low for this flow and temperature, so the pump is likely to cavitate.",
            action="Clean the suction strainer and check the system's static pressure. Until then, lower the flow.",
            priority="medium",
            figures=("npsh_margin", "head", "flow_share"),
            worse=("npsh_margin", 0.0, "high"),
        )
        yield Limit("cavitation", "npsh_margin", "below", _NPSH_MARGIN, 4, 24, cavitation, spoils=True)
        throttling = Words(
            summary="The pump works against a part-closed valve.",
            action="Open the valve and lower the speed instead, or trim the impeller.",
            figures=("valve", "flow_share", "valve_share", "valve_power"),
            prices={"throttled_power": context.site.electricity_price},
        )
        if "delivery_pressure" in context.instruments:
            yield Limit("throttling", "valve_share", "above", _THROTTLED_SHARE, 48, 72, throttling)
        else:
            yield Limit("throttling", "valve", "below", _THROTTLED_VALVE, 48, 72, throttling)
        low, high = (flow / self._best_flow for flow in self.working_range) if self.working_range else _PREFERRED_RANGE
        limits = f"its working range of {100 * low:.0f} to {100 * high:.0f} % of the best flow"
        words = Words(
            summary=f"The pump runs below {limits}, which wastes power and wears its seals and bearings.",
            action="Look for a closed valve or a blocked strainer. If the flow is as it should be, "
            "lower the pressure set point, stop a parallel pump or fit a smaller one.",
            figures=("flow_share", "flow", "efficiency"),
        )
        yield Limit("low_flow", "flow_share", "below", low - _RANGE_MARGIN, 48, 72, words, unless=("throttling",))
        words = Words(
            summary=f"The pump runs above {limits}, which loads the motor and risks cavitation.",
            action="Look for an open bypass or a burst. If the flow is as it should be, start a second pump.",
            priority="medium",
            figures=("flow_share", "flow", "npsh_margin"),
        )
        yield Limit("high_flow", "flow_share", "above", high + _RANGE_MARGIN, 48, 72, words, unless=("cavitation",))
