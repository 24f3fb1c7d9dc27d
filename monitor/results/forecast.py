"""How the deposit will grow, and when to clean."""

from typing import Literal

from pydantic import Field, computed_field

from monitor.results.estimates import Estimate, Number, Result, Time
from monitor.results.sentences import Text

Criterion = Literal["fouling_limit", "dp_limit", "design_duty", "least_cost"] | str
"""Those that the cleaning terms set, or one of the kind's own."""
Law = Literal["linear", "falling_rate", "asymptotic", "induction"]


class Due(Result):
    """When one criterion calls for a cleaning. A time is None if it lies beyond the forecast's horizon."""

    criterion: Criterion
    date: Time | None = None
    earliest: Time | None = None
    latest: Time | None = None
    binding: bool = True
    """False if it is shown for information and cannot set the date."""


class WindowChoice(Result):
    """The allowed window in which to clean."""

    start: Time
    end: Time
    date: Time
    """The best day in it."""
    waiting_cost: Estimate | None = None
    """Money lost to fouling from the due date until that day; zero if the window comes first."""
    extra_cost: Estimate | None = None
    """What the whole cycle, cleaning included, costs more than one that ends on the due date."""
    chance_past_limit: Number = None
    """That a limit is passed before that day."""
    explanation: Text


class CleaningOption(Result):
    """One day on which the unit could be cleaned. Its losses are the deposit's, from today until that day."""

    name: Literal["now", "advised", "later"]
    date: Time
    lost_heat: Estimate | None = None
    """J."""
    lost_money: Estimate | None = None
    cost_per_day: Estimate | None = None
    """The cleaning and all losses since the last one, spread over that time."""
    extra_cost: Estimate | None = None
    """What this cycle costs more than as many days at the advised one's daily cost."""
    chance_past_limit: Number = None


class NextCleaning(Result):
    date: Time
    """When it falls due, whatever the windows. In the past if the cleaning is overdue."""
    earliest: Time | None = None
    latest: Time | None = None
    """None if the range runs past the forecast's horizon."""
    reason: Text
    criterion: Criterion = "fouling_limit"
    overdue: bool = False
    window: WindowChoice | None = None
    advice: Text = ""
    """When to clean, and why then."""
    options: list[CleaningOption] = Field(default_factory=list)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def clean_on(self) -> Time:
        """The one date to act on: the window's day if there is one, or else the due date."""
        return self.window.date if self.window else self.date


class ForecastPoint(Result):
    time: Time
    resistance: Number
    """Unknown without the area."""
    low: Number
    high: Number
    cleanliness: Number = None
    """At the usual flows and temperatures of that time of year."""
    cleanliness_low: Number = None
    cleanliness_high: Number = None


class Trial(Result):
    """A forecast made from the readings up to `made`, beside what was then measured at `time`."""

    made: Time
    time: Time
    forecast: Estimate
    """In clean resistances, as is `measured`: 0.1 is a deposit that adds a tenth to 1/U."""
    straight_line: Number = None
    """What a line through the cycle so far would have forecast."""
    measured: Number
    days_off: Number = None
    """How much later the forecast reached the measured level than the unit did. None if it never did."""


class Backtest(Result):
    trials: list[Trial]
    typical_error: Number
    """The median, in clean resistances."""
    straight_line_error: Number = None
    widening: Number = None
    """The factor by which the forecast's band is widened; above 1 if the straight line did better."""
    share_in_band: Number
    explanation: Text


class Forecast(Result):
    verdict: Literal["due", "not_due", "too_early", "no_criterion", "waiting_for_readings"]
    """`no_criterion`: the unit fouls, but the plant file gives nothing by which to set a date.
    `waiting_for_readings`: a cleaning is logged, and the unit has not run since."""
    explanation: Text
    points: list[ForecastPoint] = Field(default_factory=list)
    laws: dict[Law, float] = Field(default_factory=dict)
    """The weight that the data give each law of growth."""
    follows_conditions: Number = None
    """The weight of the laws in which growth follows surface temperature or shear."""
    criteria: list[Due] = Field(default_factory=list)
    backtest: Backtest | None = None
