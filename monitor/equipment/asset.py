"""The keys that every kind of equipment has, and its way into the pipeline."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Field, PlainValidator, model_validator

from monitor import units
from monitor.analysis import incremental, pipeline
from monitor.analysis.causes import Contradiction
from monitor.analysis.context import Context, Readings
from monitor.analysis.kind import Kind
from monitor.errors import InputError, did_you_mean
from monitor.plant_schema.fields import Mistake, Moment, Section
from monitor.plant_schema.instruments import RUNNING, Instrument
from monitor.results.series import AssetAnalysis


class Period(Section):
    start: Moment = Field(alias="from")
    end: Moment = Field(alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise InputError("The period ends before it starts.")
        return self


class LeftOutPeriod(Section):
    start: Moment = Field(alias="from")
    end: Moment | None = Field(default=None, alias="to")
    note: str = ""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end and self.end <= self.start:
            raise Mistake("'to' must be after 'from'. A date alone means 00:00, so give the day after the last.", "to")
        return self


class Asset(Section, Kind):
    """One asset's section of the plant file."""

    kind: str
    description: str = ""
    formerly: str | None = None
    """Its last name, whose records, history and alerts it takes over."""
    sensors: dict[str, str]
    """The tag that plays each role."""
    fixed: dict[str, Annotated[str, PlainValidator(str)]] = Field(default_factory=dict)
    """Values that stand in for instruments, by role."""
    clean_reference: Period | None = None
    """When the unit is known to have been sound."""
    left_out: tuple[LeftOutPeriod, ...] = ()
    """Periods whose readings are not to be judged."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.roles = {**getattr(cls, "roles", {}), "running": RUNNING}

    @model_validator(mode="after")
    def _usable_fixed_values(self) -> Self:
        _ = self.stand_ins
        return self

    @property
    def stand_ins(self) -> dict[str, Instrument]:
        found, roles = {}, self.ranges()
        for name, text in self.fixed.items():
            if name not in roles or name == "running":
                raise Mistake(f"'{name}' is not a role that can be fixed.{did_you_mean(name, roles)}", "fixed", name)
            if name in self.sensors:
                raise Mistake(f"'{name}' has a sensor too. Give one or the other.", "fixed", name)
            try:
                value, unit = units.measure(text, *roles[name].quantities)
            except InputError as error:
                raise Mistake(str(error), "fixed", name) from None
            if roles[name].absolute and unit.reference is None:
                raise Mistake(f"Write the unit as {unit.symbol}(g) or {unit.symbol}(a).", "fixed", name)
            if not unit.reference and not max(roles[name].low, 0) < unit.to_si(value) <= roles[name].high:
                raise Mistake(f"'{text}' is no plausible {roles[name].label}.", "fixed", name)
            found[name] = Instrument.standing_in(roles[name], value, unit)
        return found

    @property
    def clean_period(self) -> tuple[datetime, datetime] | None:
        return (self.clean_reference.start, self.clean_reference.end) if self.clean_reference else None

    def size_beside(self, other: "Asset") -> float | None:
        """How large the other asset is against this one, if the two are in parallel on one flow meter."""
        return None

    def condense(self, readings: Mapping[str, pd.Series], context: Context) -> pd.DataFrame:
        return pipeline.condense(self, readings, context)

    def assess(self, hours: pd.DataFrame, context: Context) -> AssetAnalysis:
        return pipeline.assess(self.priced_on(context.end), self.kind, hours, context)

    def refresh(self, memo: str, recent: pd.DataFrame, context: Context) -> AssetAnalysis | None:
        return incremental.refresh(self.priced_on(context.end), memo, recent, context)


def impossible(hours: Readings, summary: str, *roles: str) -> Contradiction:
    """For the hours in which the kind's screen found most samples impossible."""
    return Contradiction(summary, roles, hours["dropped.impossible"] > hours["used"], hours["used"] > 0)
