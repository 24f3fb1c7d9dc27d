"""The study file of a cleaning plan."""

import math
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from monitor import units
from monitor.equipment.surface.geometry import SIDES, Side
from monitor.errors import InputError, did_you_mean
from monitor.plant_schema.cleaning_terms import Window
from monitor.plant_schema.fields import (
    NOT_NEGATIVE,
    POSITIVE,
    Area,
    Duration,
    EnergyPrice,
    Fraction,
    HeatCapacity,
    MassFlow,
    Mistake,
    Moment,
    Money,
    Resistance,
    Temperature,
    of,
)
from monitor.studies.inputs import MOST_ROWS, Amount, Inputs, amount_of
from monitor.studies.progress import TimedInputs
from monitor.units import DAY, YEAR

MOST_STEPS = 160
"""Three years by the week."""
MOST_UNIT_STEPS = 3600
"""Units times steps: 100 units over three years by the month, or 30 over ten."""
_UNIT_STEPS_A_SECOND, _ALWAYS_IN_TIME = 150, 300  # For which a first plan and its report take up to half of the time.
_MONTHS = 12
_MOST_MONEY = 1e13


def _per_day(text: object) -> float:
    amount, per, time = str(text).partition(" per ")
    if not per:
        raise InputError(f"'{text}' needs its time, as in 2e-5 m2K/W per month.")
    seconds = units.parse(time if time.strip()[:1].isdigit() else f"1 {time}", "duration")
    if seconds <= 0:
        raise InputError("The time should be above 0.")
    return units.parse(amount, "resistance") * DAY / seconds


def _listed(written: object) -> object:
    """A form has only text."""
    return [name.strip() for name in written.split(",")] if isinstance(written, str) else written


def _one_or_more(written: object) -> object:
    return [written] if isinstance(written, dict) else written


def _stages(written: object) -> object:
    stages = _listed(written)
    return [each if isinstance(each, list) else [each] for each in stages] if isinstance(stages, list) else stages


_Count = Annotated[int, Field(ge=1, le=1000), WithJsonSchema({"type": ["integer", "string"]})]
_Money = Annotated[Money, Field(le=_MOST_MONEY)]
_Names = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(max_length=MOST_ROWS)]
_Windows = Annotated[tuple[Window, ...], BeforeValidator(_one_or_more), Field(max_length=MOST_ROWS)]
_Months = Annotated[
    tuple[Annotated[Fraction, WithJsonSchema({"type": "string"})], ...], Field(min_length=_MONTHS, max_length=_MONTHS)
]
_STAGES = WithJsonSchema({"type": "array", "items": {"type": ["string", "array"], "items": {"type": "string"}}})


class WrittenCleaning(Inputs):
    """As in the plant file."""

    cost: _Money
    downtime: Annotated[Duration, Field(le=YEAR)] = 0.0
    windows: _Windows = ()
    fouling_limit: Annotated[Resistance, POSITIVE] | None = None


class WrittenUnit(Inputs):
    area: Area
    clean_u: Annotated[float, of("coefficient"), POSITIVE]
    arrangement: Literal["counterflow", "parallel", "shell"] = "counterflow"
    fouling: Resistance = 0.0
    """At the start."""
    fouling_rate: Annotated[float, BeforeValidator(_per_day), NOT_NEGATIVE] = 0.0
    """Of the clean unit while it runs, as in `2e-5 m2K/W per month`."""
    levels_off_at: Annotated[Resistance, POSITIVE] | None = None
    rate_error: Annotated[float, of("fraction"), Field(ge=0, le=10)] = 0.0
    """By how much the top of the 90 % band lies above the growth given."""
    cleaning: WrittenCleaning | None = None
    """Without it, the unit is never cleaned."""


class WrittenStream(Inputs):
    """With neither a flow nor a `heat_capacity_rate`, it condenses or boils at its supply temperature."""

    side: Side
    supply: Annotated[Temperature, Field(le=3000)]
    flow: MassFlow | None = None
    heat_capacity: HeatCapacity | None = None
    heat_capacity_rate: Annotated[float, of("conductance"), POSITIVE] | None = None
    through: Annotated[
        tuple[Annotated[tuple[str, ...], Field(min_length=1)], ...],
        BeforeValidator(_stages),
        Field(min_length=1, max_length=MOST_ROWS),
        _STAGES,
    ]
    """The units in the order in which it meets them. Those in an inner list are in parallel."""

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if (self.flow is None) != (self.heat_capacity is None) or (self.flow and self.heat_capacity_rate):
            raise InputError("Give 'flow' with 'heat_capacity', or 'heat_capacity_rate', or for steam neither.")
        return self

    @property
    def rate(self) -> float:
        return self.heat_capacity_rate or (self.flow or 0.0) * (self.heat_capacity or 0.0) or float("inf")


class Group(Inputs):
    units: Annotated[_Names, Field(min_length=1)]
    stop_cost: _Money = 0.0
    """Paid once for each date on which any of them is cleaned."""
    most_out: _Count | None = None
    """At one time."""
    required_duty: Annotated[Amount, amount_of("power", "fraction")] | None = None
    """What they must deliver together while one is out: a power, or a share of their usual duty in that season."""


class ScheduleInputs(TimedInputs):
    start: Moment | None = None
    """The last day of readings unless given, or else today."""
    horizon: Annotated[Duration, Field(ge=DAY, le=10 * YEAR)] = 2 * YEAR
    step: Annotated[Duration, Field(ge=DAY)] = YEAR / _MONTHS
    """The time between the dates that are tried. A month unless given."""
    crew: _Count | None = None
    """The most cleanings in one step."""
    stop_cost: _Money = 0.0
    """Paid once for each date on which any unit is cleaned."""
    windows: _Windows = ()
    """They bind every unit, besides its own."""
    required_duty: Annotated[Fraction, POSITIVE] | None = None
    """The share of their usual duty that units in series or in parallel must deliver while one is out."""
    groups: dict[str, Group] = Field(default_factory=dict, max_length=MOST_ROWS)
    downtime_price: EnergyPrice | None = None
    """Of heat not delivered while a unit is out. Unless given: `heat_price`, and for the plant's assets nothing."""
    overhaul_at_end: bool | None = None
    """Whether the deposits left at the end cost nothing. Unless given, they do not if all units are written out."""
    assets: _Names = ()
    """With neither assets nor units, all of the plant's that have a forecast and a cost."""
    units: dict[str, WrittenUnit] = Field(default_factory=dict, max_length=MOST_ROWS)
    streams: dict[str, WrittenStream] = Field(default_factory=dict, max_length=2 * MOST_ROWS)
    heat_price: EnergyPrice | None = None
    """For `units`, in place of the plant's."""
    running: _Months = (1.0,) * _MONTHS
    """The share of each month, from January on, for which `units` run."""

    @model_validator(mode="after")
    def _steps_fit(self) -> Self:
        if self.horizon / self.step > MOST_STEPS:
            raise Mistake(f"The horizon holds more than {MOST_STEPS} steps. Lengthen the step.", "step")
        return self

    @model_validator(mode="after")
    def _each_unit_has_two_streams(self) -> Self:
        met: Counter[tuple[str, Side]] = Counter()
        for name, stream in self.streams.items():
            for unit in (unit for stage in stream.through for unit in stage):
                if unit not in self.units:
                    hint = did_you_mean(unit, self.units)
                    raise Mistake(f"'{unit}' is not among the 'units'.{hint}", "streams", name, "through")
                met[unit, stream.side] += 1
        for unit in self.units:
            if unit in self.assets:
                raise Mistake(f"'{unit}' is among the 'assets' too.", "units", unit)
            for side in SIDES:
                if (count := met[unit, side]) != 1:
                    raise Mistake(f"One {side} stream must go 'through' {unit} once, and {count} do.", "units", unit)
        return self


def check_size(count: int, inputs: ScheduleInputs, steps: int = 0) -> None:
    """Raises `InputError` if so many units cannot be planned, or not within the time limit."""
    steps = steps or math.ceil(round(inputs.horizon / inputs.step, 6))
    size, smaller = count * steps, "the 'horizon', lengthen the 'step', or plan fewer units."
    problem = f"{count} units on {steps} dates"
    if size > MOST_UNIT_STEPS:
        raise InputError(f"{problem} are too many: the two multiplied may be {MOST_UNIT_STEPS}. Shorten {smaller}")
    if size > max(_UNIT_STEPS_A_SECOND * inputs.time_limit, _ALWAYS_IN_TIME):
        needed = math.ceil(size / _UNIT_STEPS_A_SECOND)
        raise InputError(f"{problem} need a 'time_limit' of at least {needed} s. Give that, shorten {smaller}")
