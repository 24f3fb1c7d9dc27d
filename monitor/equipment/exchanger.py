"""A liquid-to-liquid exchanger."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Literal

import numpy as np

from monitor.analysis.causes import Cause
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.statistics.robust import median, quantile
from monitor.equipment.fluid import Fluid
from monitor.equipment.surface.causes import THREE_WAY_VALVE
from monitor.equipment.surface.geometry import SIDES, Side
from monitor.equipment.surface.unit import (
    COLD_ROLES,
    HOT_ROLES,
    SHARED_ROLES,
    ColdDesign,
    HotDesign,
    SurfaceUnit,
    design_point,
)
from monitor.physics.heat import Arrangement
from monitor.plant_schema.fields import Mistake
from monitor.plant_schema.instruments import thermometer

_MIXED_ROLES = {f"{side}_mixed": thermometer(f"{side} temperature after a three-way valve's tee") for side in SIDES}
_SWING_HOURS, _STEADY_FLOW = 7, 0.3  # A flow that swings by less than this share of the duty does not set it.


class ExchangerDesign(HotDesign, ColdDesign):
    pass


class Exchanger(SurfaceUnit):
    roles: ClassVar = HOT_ROLES | COLD_ROLES | SHARED_ROLES | _MIXED_ROLES

    design: ExchangerDesign | None = None
    hot_fluid: Fluid = Fluid()
    cold_fluid: Fluid = Fluid()
    arrangement: Literal["counterflow", "parallel"] = "counterflow"
    tube_side: Side = "cold"
    must_not_mix: bool | None = None
    """Whether a leak between the streams is urgent. By default, if their fluids differ."""

    def own_share(self, samples: Readings, partners: Sequence[Readings]) -> Readings:
        """The heat balance of a three-way valve's tee gives the share of the metered flow that passes the unit."""
        for side in (side for side in SIDES if f"{side}_mixed" in samples):
            inlet, outlet, mixed, flow = (samples[f"{side}_{part}"] for part in ("in", "out", "mixed", "flow"))
            samples = samples.having({f"{side}_flow": flow * np.clip((inlet - mixed) / (inlet - outlet), 0, None)})
        return super().own_share(samples, partners)

    def explains_misfit(self, measured: Quantities, context: Context) -> Cause | None:
        if "hot_flow" not in context.sensors or "hot_mixed" in context.sensors:
            return None
        flow, duty = (np.diff(np.log(measured[name][::_SWING_HOURS])) for name in ("hot_flow", "duty"))
        largest = np.abs(duty) >= quantile(np.abs(duty), 0.9)  # A pump that runs with a burner may rest only then.
        return THREE_WAY_VALVE if median(np.abs(flow / duty)[largest]) < _STEADY_FLOW else None

    def lacks(self, context: Context) -> Iterator[str]:
        for side in (side for side in SIDES if f"{side}_mixed" in context.instruments):
            if f"{side}_out" not in context.instruments:
                yield f"Fouling cannot be told beside a three-way valve without '{side}_out', before the tee."
        yield from super().lacks(context)

    def _arrangement(self) -> Arrangement:
        hot, cold = self.passes.hot, self.passes.cold
        if hot == cold:
            return Arrangement(self.arrangement)
        if self.arrangement == "parallel":
            raise Mistake("Parallel flow needs as many hot passes as cold ones.", "passes")
        if self._tubular(False):
            tubes, shells = (hot, cold) if self.tube_side == "hot" else (cold, hot)
            if tubes % (2 * shells):
                raise Mistake(
                    f"Each shell pass needs an even number of tube passes; tube_side is {self.tube_side}.", "passes"
                )
            return Arrangement("shell", stages=shells)
        stages = math.gcd(hot, cold)
        if stages != min(hot, cold):
            raise Mistake("One side's passes must be a multiple of the other's.", "passes")
        return Arrangement("plates", stages, hot // stages, cold // stages)

    def streams(self) -> dict[str, Any]:
        tubes, liquid, design = self.geometry and self.geometry.tubes, self.hot_fluid.liquid, self.design
        if tubes and not (tubes.shell_diameter and tubes.baffle_spacing):
            raise Mistake("A liquid in the shell needs shell_diameter and baffle_spacing.", "geometry", "tubes")
        cold = self.cold_fluid.liquid
        point = design and design_point(
            design, (design.hot_in, design.hot_out, liquid), (design.cold_in, design.cold_out, cold)
        )
        return {
            "hot": liquid,
            "cold": cold,
            "design": point,
            "tubular": self._tubular(False),
            "tube_side": self.tube_side,
            "arrangement": self._arrangement(),
            "must_not_mix": self.hot_fluid != self.cold_fluid if self.must_not_mix is None else self.must_not_mix,
        }
