"""What an asset's state costs, in heat and in money."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from monitor.results.estimates import Estimate, Result, Time


class Totals(Result):
    """What fouling costs over a period."""

    start: Time
    end: Time
    heat: Estimate | None = None
    """J."""
    fuel: Estimate | None = None
    """J."""
    co2: Estimate | None = None
    """kg."""
    pumping: Estimate | None = None
    """J of electricity."""
    money: Estimate | None = None


class LossPart(Result):
    """One cause's share of a `Loss`."""

    cause: str
    heat: Estimate | None = None
    """W, while it runs."""
    money_per_day: Estimate | None = None
    money_per_year: Estimate | None = None


class Loss(Result):
    """What the asset's present state costs."""

    kind: Literal["lost_heat", "return_temperature"] = "lost_heat"
    fault: str | None = None
    """The cause of a lasting fault that today's figures include. The totals are the deposit's alone."""
    heat: Estimate | None = None
    """W, while it runs."""
    fuel: Estimate | None = None
    """W."""
    co2_per_day: Estimate | None = None
    """kg."""
    pumping_power: Estimate | None = None
    """W of electricity."""
    return_temperature_rise: Estimate | None = None
    """K."""
    extra_flow: Estimate | None = None
    """kg/s of primary water."""
    money_per_day: Estimate | None = None
    money_per_year: Estimate | None = None
    """If nothing is done, at the prices in force."""
    parts: list[LossPart] = Field(default_factory=list)
    """By cause. Their values add up to those above."""
    since_cleaning: Totals | None = None
    if_put_off: list[Totals] = Field(default_factory=list)
    """From today on, with no cleaning, for ever longer periods."""


def ranked(losses: Mapping[str, Loss | None]) -> list[str]:
    """The names of the assets that lose something, the dearest first. With no price: by lost heat, then extra flow."""

    def size(name: str) -> list[float]:
        loss = losses[name] or Loss()
        return [(each or Estimate()).value or 0.0 for each in (loss.money_per_day, loss.heat, loss.extra_flow)]

    return sorted((name for name in losses if max(size(name)) > 0), key=size, reverse=True)
