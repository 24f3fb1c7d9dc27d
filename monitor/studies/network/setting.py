"""From the inputs and the plant's assets to a problem, once for each draw of what was measured."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from monitor.equipment.economiser import Economiser
from monitor.equipment.surface.geometry import Side
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError, did_you_mean
from monitor.physics import Array
from monitor.physics.heat import log_mean
from monitor.results.sentences import Quantity, sentence
from monitor.studies.draws import Draws
from monitor.studies.network.inputs import ExistingExchanger, NetworkInputs, Utility
from monitor.studies.network.problem import CLOSEST, CostLaw, Existing, Problem, Stream
from monitor.studies.network.series import Passage, in_series, joined
from monitor.studies.pinch import at_one_time, uses_of
from monitor.studies.plant_data import PlantData
from monitor.studies.streams import KINDS, SIDES, Flow, Running, running

_USUAL_FILM, _GAS_FILM = 1000.0, 50.0  # W/m²K: a thin liquid with its fouling, and flue gas across tubes.
_RESERVE = 1.0005  # On a measured UA, so that rounding cannot keep it from passing what it was seen to pass.
_LEAST_DRIVE = 1.0  # K between an asset's own utility and its stream's target.
_TOWER_APPROACH = 5.0  # K. It only sizes a tower for the water that it cools today.


@dataclass(frozen=True)
class _Measured:
    """An asset's UA in draws, by the counterflow mean difference, so that it includes any other arrangement's loss."""

    conductance: Array
    area: float | None
    fouling: float
    construction: str | None

    def sized(self, unit: Existing, draw: int) -> Existing:
        conductance = float(self.conductance[draw])
        clean = _cleaned(conductance, self.area or 1.0, self.fouling)
        return replace(
            unit, conductance=conductance, area=self.area, clean_conductance=clean, construction=self.construction
        )


def _cleaned(conductance: float, area: float, fouling: float) -> float | None:
    resistance = 1 / conductance - fouling / area
    return 1 / resistance if fouling > 0 and resistance > 0 else None


class Setting:
    def __init__(self, inputs: NetworkInputs, plant_data: PlantData) -> None:
        """Raises `InputError`."""
        self.inputs, self.plant_data, self._draws = inputs, plant_data, Draws()
        self.uses = uses_of(inputs.assets, bool(inputs.streams), plant_data)
        self.units, self.notes = at_one_time({name: running(name, plant_data) for name in self.uses}, plant_data)
        self._chains = in_series(list(self._passages()), plant_data.plant.assets)
        self.flows = [*map(joined, self._chains), *(stream.flow(name) for name, stream in inputs.streams.items())]
        if {flow.side for flow in self.flows} != {"hot", "cold"}:
            raise plant_data.refusal("The study needs at least one hot and one cold stream.", self.notes)
        films = [*map(self._film, self._chains), *(stream.film for stream in inputs.streams.values())]
        self.films = [film or _USUAL_FILM for film in films]
        self._utilities = [self._utility(name, utility) for name, utility in inputs.utilities.items()]
        self._names = [each.name for each in self.flows] + list(inputs.utilities)
        if twice := [name for name in self._names if self._names.count(name) > 1]:
            raise InputError(f"'{twice[0]}' is the name of an asset's stream. Call yours something else.")
        films += [utility.film for utility in inputs.utilities.values()]
        if unknown := [name for name, film in zip(self._names, films, strict=True) if film is None]:
            usual = Quantity("coefficient", _USUAL_FILM)
            self.notes.append(
                sentence("A film of {usual} is assumed for {names}.", usual=usual, names="; ".join(unknown))
            )
        self.placed_units: list[Running] = []
        """The assets that stand between written streams."""
        self._placed = {name: self._measure(name, unit) for name, unit in inputs.existing.items() if inputs.retrofit}

    def problem(self, draw: int = 0) -> Problem:
        """Raises `InputError`."""
        streams = [_stream(flow, film, draw) for flow, film in zip(self.flows, self.films, strict=True)]
        streams += self._utilities
        existing = self._assets(streams, draw) + self._written(streams, draw) if self.inputs.retrofit else []
        forbidden = {
            pair
            for name, others in self.inputs.forbidden.items()
            for i in self._places([name], "forbidden")
            for j in self._places(others, f"forbidden > {name}")
            for pair in ((i, j), (j, i))
        }
        for own in range(len(self._names), len(streams)):  # An asset's own utility serves that asset alone.
            forbidden |= {pair for other in range(len(self.flows)) for pair in ((own, other), (other, own))}
        return Problem(
            tuple(streams),
            tuple(self._laws(streams)),
            self.inputs.approach,
            frozenset(forbidden),
            self.inputs.splits,
            tuple(existing),
            inf if self.inputs.most_changes is None or not existing else self.inputs.most_changes,
        )

    def _passages(self) -> Iterator[Passage]:
        for unit in list(self.units):
            flows = unit.flows(self.uses[unit.name], self._draws)
            if _is_sound(flows):
                yield from (Passage(unit, flow) for flow in flows)
            else:
                self.units.remove(unit)
                self.notes.append(
                    f"{unit.name} is left out: its temperatures cross, or are too close to tell its size."
                )

    def _area(self, unit: Running) -> float | None:
        asset = self.plant_data.plant.assets[unit.name]
        return asset.surface({}).known_area if isinstance(asset, SurfaceUnit) else None

    def _film(self, chain: list[Passage]) -> float | None:
        """Half of an asset's resistance is taken to be on each side."""
        films = []
        for passage in chain:
            unit, ends = passage.unit, passage.unit.temperatures
            if isinstance(self.plant_data.plant.assets[unit.name], Economiser) and passage.flow.side == "hot":
                films.append(_GAS_FILM)
            elif area := self._area(unit):
                mean = float(log_mean(ends["hot_in"] - ends["cold_out"], ends["hot_out"] - ends["cold_in"]))
                films.append(2 * unit.duty / (area * mean))
        return min((film for film in films if film > 0), default=None)

    def _utility(self, name: str, utility: Utility) -> Stream:
        hot, price = utility.side == "hot", utility.price
        if price is None and (not hot or (price := self.plant_data.plant.site.heat_price) is None):
            raise InputError(f"utilities > {name}: It needs a 'price', such as '{40 if hot else 2} /MWh'.")
        target, film = utility.target or utility.supply, utility.film or _USUAL_FILM
        return Stream(name, hot, utility.supply, target, film, price=price * (utility.running or self.inputs.running))

    def _places(self, names: list[str], where: str) -> set[int]:
        """Of the streams and utilities that have these names. An asset's stands for its streams."""
        known = {name: {place} for place, name in enumerate(self._names)}
        for place, chain in enumerate(self._chains):
            for passage in chain:
                known.setdefault(passage.unit.name, set()).add(place)
                known.setdefault(passage.flow.name, set()).add(place)
        for name in names:
            if name not in known and name not in self.uses:
                raise InputError(f"{where}: '{name}' is no stream, utility or asset here.{did_you_mean(name, known)}")
        return {place for name in names for place in known.get(name, ())}

    def _laws(self, streams: list[Stream]) -> Iterator[CostLaw]:
        hottest = [max(flow.supply[0], flow.target[0]) for flow in self.flows]
        hottest += [max(each.supply, each.target) for each in streams[len(hottest) :]]
        for name, kind in self.inputs.types.items():
            barred = self._places(kind.not_for, f"exchanger_types > {name} > not_for")
            barred |= {place for place, temperature in enumerate(hottest) if temperature > (kind.hottest or inf)}
            yield CostLaw(name, kind.fixed, kind.per_area, kind.exponent, kind.film_factor, frozenset(barred))

    def _assets(self, streams: list[Stream], draw: int) -> list[Existing]:
        """Each is just large enough for what it passes today. Adds the heaters' and coolers' own utilities."""
        found: dict[tuple[str, Side], tuple[int, int, float, float]] = {}
        duties = {}
        for place, chain in enumerate(self._chains):
            stream, passed = streams[place], 0.0
            for step, passage in enumerate(chain):
                duty = duties[passage.unit.name] = float(passage.flow.duty[draw])
                ends = stream.after(passed), stream.after(passed + duty)
                found[passage.unit.name, passage.flow.side] = place, step if stream.hot else -step, *ends
                passed += duty
        existing = []
        for unit in self.units:
            sides = SIDES[self.uses[unit.name]]
            if len(sides) == 1:
                streams.append(own := self._own_utility(unit, sides[0], found[unit.name, sides[0]][3]))
                found[unit.name, "hot" if own.hot else "cold"] = len(streams) - 1, 0, own.supply, own.supply
            hot, hot_place, hot_in, hot_out = found[unit.name, "hot"]
            cold, cold_place, cold_in, cold_out = found[unit.name, "cold"]
            if min(hot_in - cold_out, hot_out - cold_in) <= CLOSEST:
                raise InputError(f"{unit.name}'s temperatures do not agree with those of the assets in series with it.")
            conductance = _RESERVE * duties[unit.name] / float(log_mean(hot_in - cold_out, hot_out - cold_in))
            placed = Existing(unit.name, hot, cold, (hot_place, cold_place), conductance)
            existing.append(self._size(unit, np.full(1, conductance)).sized(placed, 0) if sides[1:] else placed)
        return existing

    def _own_utility(self, unit: Running, served: Side, target: float) -> Stream:
        """It is throttled as the duty falls, so only the temperature at which it comes is fixed."""
        hot = served == "cold"
        sign, supply = (1 if hot else -1), unit.temperatures.get("hot_in" if hot else "cold_in")
        supply = target + sign * max(_TOWER_APPROACH if supply is None else sign * (supply - target), _LEAST_DRIVE)
        prices = [each.price for each in self._utilities if each.hot == hot and sign * (each.supply - target) > 0]
        if not prices and hot:
            if (price := self.plant_data.plant.site.heat_price) is None:
                raise InputError(
                    f"{unit.name} is a heater, and its heat has no price. "
                    "Give the plant a 'heat_price', or give a utility that is hot enough for it."
                )
            prices = [price * self.inputs.running]
        name = f"{unit.name}'s {'heating' if hot else 'cooling'}"
        return Stream(name, hot, supply, supply, _USUAL_FILM, price=min(prices, default=0.0))

    def _size(self, unit: Running, conductance: Array) -> _Measured:
        asset, construction = self.plant_data.plant.assets[unit.name], None
        if isinstance(asset, SurfaceUnit):
            construction = "tubular" if asset.surface({}).tubular else "plate"
        return _Measured(conductance, self._area(unit), unit.fouling, construction)

    def _measure(self, name: str, written: ExistingExchanger) -> _Measured | None:
        """An asset that stands between written streams. None if its size is written, or does not matter."""
        if written.area or written.conductance:
            return None
        if not isinstance(self.plant_data.plant.assets.get(name), KINDS):
            if {written.hot, written.cold} & self.inputs.utilities.keys():
                return None
            raise InputError(f"existing > {name}: Give its 'area' or 'conductance', or name an exchanger of the plant.")
        unit = running(name, self.plant_data)
        if (
            not unit
            or "cold_in" not in unit.temperatures
            or not _is_sound(flows := unit.flows("recovery", self._draws))
        ):
            raise InputError(f"existing > {name}: Neither readings nor a design give its size. Give its 'conductance'.")
        hot, cold = flows
        self.placed_units.append(unit)
        self.notes += unit.history.warnings() if unit.history else []
        return self._size(unit, hot.duty / log_mean(hot.supply - cold.target, hot.target - cold.supply))

    def _written(self, streams: list[Stream], draw: int) -> list[Existing]:
        existing, laws = [], self.inputs.exchanger_types
        for place, (name, written) in enumerate(self.inputs.existing.items()):
            hot, cold = self._names.index(written.hot), self._names.index(written.cold)
            unit = Existing(
                name, hot, cold, (place, place), written.conductance or inf, written.area, None, written.type
            )
            if streams[hot].after(0) - streams[cold].supply <= CLOSEST or (
                streams[hot].supply - streams[cold].after(0) <= CLOSEST
            ):
                raise InputError(f"existing > {name}: {written.hot} is not hot enough to heat {written.cold}.")
            if measured := self._placed[name]:
                unit = measured.sized(unit, draw)
                unit = replace(unit, construction=written.type or unit.construction)
            elif area := written.area:
                factor, fouling = laws[written.type].film_factor if written.type else 1.0, written.fouling or 0.0
                resistance = (1 / streams[hot].film + 1 / streams[cold].film) / factor + fouling
                conductance = written.conductance or area / resistance
                unit = replace(unit, conductance=conductance, clean_conductance=_cleaned(conductance, area, fouling))
            if not unit.conductance > 0:
                raise InputError(f"existing > {name}: Its temperatures are too close to tell its size.")
            existing.append(unit)
        return existing


def _is_sound(flows: list[Flow]) -> bool:
    if any(
        flow.duty[0] <= 0 or (flow.supply[0] - flow.target[0]) * (1 if flow.side == "hot" else -1) < 0 for flow in flows
    ):
        return False
    hot, cold = flows[0], flows[-1]
    return hot is cold or min(hot.supply[0] - cold.target[0], hot.target[0] - cold.supply[0]) > 2 * CLOSEST


def _stream(flow: Flow, film: float, draw: int) -> Stream:
    """A draw's errors cannot turn it round."""
    hot, supply, target = flow.side == "hot", float(flow.supply[draw]), float(flow.target[draw])
    target = supply if flow.supply[0] == flow.target[0] else min(supply, target) if hot else max(supply, target)
    return Stream(flow.name, hot, supply, target, film, float(flow.duty[draw]))
