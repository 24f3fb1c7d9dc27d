"""The yearly cost of each way of treating the make-up water, and the surfactant that the system takes."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from monitor import units
from monitor.display import Display
from monitor.equipment.make_up_water import MakeUpWater
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.surfactant import monolayer
from monitor.physics.water_chemistry import allowed_make_up
from monitor.plant_schema.fields import (
    POSITIVE,
    Area,
    Density,
    Fraction,
    Mistake,
    Money,
    VolumeFlow,
    of,
    price,
    price_of,
)
from monitor.results.estimates import Figure
from monitor.results.sentences import Quantity, sentence
from monitor.studies.draws import Draws
from monitor.studies.inputs import MOST_ROWS, Amount, Inputs, TimeInYear, amount_of
from monitor.studies.plant_data import LAST_YEAR, WHOLE_YEAR, History, PlantData
from monitor.studies.result import Bars, Basis, Row, StudyResult, Table, estimate, figure, quoted, table

_MOST_REGIMES = 12
_PRICED_BY = {"density": "mass", "energy_density": "energy", "fraction": "volume"}
_COLUMNS = {
    "regime": ("Regime", "text"),
    "capital": ("Capital", "money"),
    "running_cost": ("Running cost a year", "money"),
    "yearly_cost": ("With interest", "money"),
    "cost_per_volume": ("Running cost by volume", "money_per_volume"),
}


class Supply(Inputs):
    """Something of which each cubic metre of make-up takes so much."""

    use: Annotated[Amount, amount_of(*_PRICED_BY)]
    """A reagent as 5 mg/L, heat or electricity as 70 kWh/m3, or water as 8 %."""
    price: str

    @property
    def cost(self) -> float:
        """For a cubic metre of make-up."""
        return self.use[0] * units.parse_price(self.price, _PRICED_BY[self.use[1]])

    @model_validator(mode="after")
    def _priced_alike(self, info: ValidationInfo) -> Self:
        try:
            negative = price(self.price, _PRICED_BY[self.use[1]], info) < 0
        except InputError as error:
            raise Mistake(str(error), "price") from None
        if negative:
            raise Mistake("This should be at least 0.", "price")
        return self


class Regime(Inputs):
    capital: Money = 0.0
    yearly: dict[str, Money] = Field(default_factory=dict, max_length=MOST_ROWS)
    """Costs that do not follow the make-up, by name."""
    supplies: dict[str, Supply] = Field(default_factory=dict, max_length=MOST_ROWS)


class Surfactant(Inputs):
    dose: Density
    wetted_area: Area
    """Of all the pipes, boilers and exchangers."""
    molar_mass: Annotated[float, of("molar_mass"), POSITIVE]
    molecule_area: Annotated[Area, Field(ge=1e-20, le=1e-16)]
    """That one molecule covers in a full layer, such as 0.25 nm2."""
    price: Annotated[float, price_of("mass"), Field(ge=0)] | None = None


class WaterInputs(Inputs):
    asset: str | None = None
    """Of the kind make_up_water. The next two keys replace what it gives."""
    volume: Annotated[float, of("volume"), POSITIVE] | None = None
    make_up: VolumeFlow | None = None
    running: TimeInYear | None = None
    """Time in a year for which the network is topped up. All of it unless given."""
    depreciation: Fraction = 0.0
    """Of the capital, each year."""
    repairs: Fraction = 0.0
    """Of the capital, each year."""
    interest: Fraction = 0.0
    """On the capital, each year."""
    regimes: dict[str, Regime] = Field(default_factory=dict, max_length=_MOST_REGIMES)
    surfactant: Surfactant | None = None

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not (self.regimes or self.surfactant):
            raise InputError("Give 'regimes' to compare, or a 'surfactant', or both.")
        return self


@dataclass(frozen=True)
class _Network:
    volume: float | None
    make_up: Array
    """m³/s, in draws."""
    basis: Basis = "inputs"
    origin: str = "From the inputs alone."
    """A sentence on what its figures come from."""
    figures: list[Figure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def water(inputs: WaterInputs, plant_data: PlantData) -> StudyResult:
    network = _network(inputs, plant_data)
    treated = network.make_up * (inputs.running or units.YEAR)
    items = {name: _costs(regime, inputs, treated) for name, regime in inputs.regimes.items()}
    running = {name: sum(costs.values(), np.zeros(1)) for name, costs in items.items()}
    yearly = {name: running[name] + inputs.interest * regime.capital for name, regime in inputs.regimes.items()}
    figures = [
        figure("make_up", "Make-up", "volume_flow", network.make_up),
        figure("treated", "Make-up a year", "volume", treated),
        *network.figures,
    ]
    answer, tables, plots, notes = [], [], [], list(network.notes)
    if inputs.regimes:
        answer.append(_cheapest(yearly))
        if not inputs.depreciation and any(regime.capital for regime in inputs.regimes.values()):
            answer.append("No capital is written off, which favours the dearer equipment. Give 'depreciation'.")
        tables += [_regimes(inputs, running, yearly, treated), _items(items)]
        bars = {name: estimate(cost) for name, cost in yearly.items()}
        plots.append(Bars(title="Cost a year", quantity="money", bars=bars))
        notes.append("Only the costs that are given count. What scale and corrosion cost under each regime does not.")
    if inputs.surfactant:
        masses = _charge(inputs.surfactant, network.volume, treated)
        charge = masses["Film"] + masses["Dissolved"]
        figures.append(figure("charge", "Surfactant for the first charge", "mass", charge))
        first, later = (Quantity("mass", float(mass[0])) for mass in (charge, masses["Make-up, a year"]))
        words = "The system takes a first charge of {first} of surfactant, and then {later} a year."
        answer.append(sentence(words, first=first, later=later))
        per_mass = np.nan if inputs.surfactant.price is None else inputs.surfactant.price
        columns = {"part": ("For", "text"), "mass": ("Surfactant", "mass"), "cost": ("Cost", "money")}
        rows: list[Row] = [{"part": part, "mass": mass, "cost": mass * per_mass} for part, mass in masses.items()]
        tables.append(table("surfactant", "Surfactant", columns, rows))
        plots.append(Bars(title="Surfactant", quantity="mass", bars={key: estimate(m) for key, m in masses.items()}))
        notes.append("The film is one molecule deep on a smooth wall, which is the least. Rust and scale take more.")
    return StudyResult(
        title="Water treatment",
        basis=network.basis,
        start=network.origin,
        answer=answer,
        figures=figures,
        tables=tables,
        plots=list(plots),
        notes=notes,
    )


def _network(inputs: WaterInputs, plant_data: PlantData) -> _Network:
    volume, why = inputs.volume, "none is given"
    if inputs.asset or (plant_data.names_of(MakeUpWater) and not inputs.make_up):
        name, asset = plant_data.asset(inputs.asset, MakeUpWater, "an asset of the kind make_up_water")
        volume, why = volume or asset.volume, plant_data.why_unmeasured(name)
        history = None if inputs.make_up else plant_data.history(name)
        if history and (measured := _measured(name, history, plant_data.display)):
            return replace(measured, volume=volume)
    if inputs.make_up:
        return _Network(volume, np.array([inputs.make_up]))
    if volume is None:
        raise InputError("Give the network's 'make_up', such as 5 m3/h, or its 'volume'.")
    origin = f"From the network's volume. Its make-up is taken at the norm, 0.25 % of that an hour, because {why}."
    return _Network(volume, np.array([allowed_make_up(volume)]), "inputs" if inputs.volume else "datasheet", origin)


def _measured(name: str, history: History, display: Display) -> _Network | None:
    days = history.analysis.daily.reindex(columns=["make_up"])["make_up"].dropna()
    if days.empty:
        return None
    days = days[days.index > days.index[-1] - LAST_YEAR]
    now = {each.name: each for each in history.analysis.assessment.figures}
    origin = (
        f"From the mean make-up of {name} between {display.date(days.index[0])} and {display.date(days.index[-1])}."
    )
    notes = [
        f"{name} has an open finding: " + each.summary for each in history.analysis.assessment.findings if not each.end
    ]
    if days.index[-1] - days.index[0] < WHOLE_YEAR:
        notes.append("The readings cover less than a year, so they may miss a season.")
    index = [now["carbonate_index"]] if "carbonate_index" in now else []
    return _Network(None, days.mean() * Draws().factor(now.get("make_up")), "measured", origin, index, notes)


def _costs(regime: Regime, inputs: WaterInputs, treated: Array) -> dict[str, Array]:
    """A year's, by item. Items of one name add up."""
    on_capital = {"depreciation": inputs.depreciation * regime.capital, "repairs": inputs.repairs * regime.capital}
    supplies = {name: supply.cost * treated for name, supply in regime.supplies.items()}
    costs: dict[str, Array] = {}
    items: list[tuple[str, Values]] = [*supplies.items(), *regime.yearly.items(), *on_capital.items()]
    for name, cost in items:
        if np.any(cost):
            costs[name] = costs.get(name, np.zeros(1)) + cost
    return costs


def _cheapest(yearly: dict[str, Array]) -> str:
    best, *others = sorted(yearly, key=lambda name: yearly[name][0])
    cost = quoted("money", yearly[best])
    if not others:
        return sentence("The regime '{best}' costs {cost} a year.", best=best, cost=cost)
    lead = yearly[others[0]] - yearly[best]
    if np.percentile(lead, 5) <= 0:
        words = "'{best}' and '{second}' cost the least, about {cost} a year: too close to tell apart."
    else:
        words = "'{best}' costs the least, {cost} a year, which is {lead} less than '{second}'."
    return sentence(words, best=best, second=others[0], cost=cost, lead=quoted("money", lead))


def _regimes(inputs: WaterInputs, running: dict[str, Array], yearly: dict[str, Array], treated: Array) -> Table:
    rows: Iterable[Row] = (
        {
            "regime": name,
            "capital": regime.capital,
            "running_cost": running[name],
            "yearly_cost": yearly[name],
            "cost_per_volume": running[name] / np.where(treated > 0, treated, np.nan),
        }
        for name, regime in inputs.regimes.items()
    )
    return table("regimes", "Regimes", _COLUMNS, rows)


def _items(items: dict[str, dict[str, Array]]) -> Table:
    """The regimes' columns are numbered, since their names are the user's."""
    columns = {"item": ("Item", "text")} | {f"regime_{n}": (name, "money") for n, name in enumerate(items, 1)}
    rows = (
        {"item": item} | {f"regime_{n}": costs[item][0] for n, costs in enumerate(items.values(), 1) if item in costs}
        for item in dict.fromkeys(item for costs in items.values() for item in costs)
    )
    return table("items", "Running cost a year, by item", columns, rows)


def _charge(surfactant: Surfactant, volume: float | None, treated: Array) -> dict[str, Array]:
    if volume is None:
        raise InputError("The surfactant's charge needs the network's 'volume'.")
    return {
        "Film": np.array([monolayer(surfactant.wetted_area, surfactant.molar_mass, surfactant.molecule_area)]),
        "Dissolved": np.array([surfactant.dose * volume]),
        "Make-up, a year": surfactant.dose * treated,
    }
