"""The figures that a kind shows, and their values over some hours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitor.analysis.context import Context
from monitor.plant_schema.instruments import Accuracy
from monitor.results.estimates import Estimate, Figure
from monitor.results.losses import Loss
from monitor.results.sentences import Quantity, sentence
from monitor.results.series import Chart
from monitor.units import DAY


@dataclass(frozen=True)
class Indicator:
    """A quantity or an effect that is shown, as a present figure and in the series."""

    name: str
    label: str
    quantity: str
    needs: str = ""
    """What the plant file must give for it, to be said when it cannot be told."""
    chart: Literal["no", "alone", "with_expected"] = "no"
    method_error: Accuracy = Accuracy()  # noqa: RUF009 (it is frozen)
    expected_is: str = "a sound unit shows"
    prefix: str = "expected"
    """Of the name of the effect that gives a sound unit's value."""
    figure: bool = True
    """False if it is only in the series."""
    series: bool = True
    """False, with `figure`, for a rate of loss that is listed only to get a band."""
    ratio: tuple[str, str] | None = None
    """Two quantities, if over any period it is the mean of the first over the mean of the second."""

    @property
    def expected(self) -> str:
        return f"{self.prefix}_{self.name}"


def rate_of_loss(name: str, quantity: str, method_error: Accuracy) -> Indicator:
    """For a measured quantity that is priced and not shown."""
    return Indicator(name, name, quantity, method_error=method_error, figure=False, series=False)


def charts_of(indicators: Iterable[Indicator]) -> tuple[Chart, ...]:
    def chart(each: Indicator) -> Chart:
        expected = each.expected if each.chart == "with_expected" else None
        return Chart(each.label, each.quantity, each.name, expected, (f"{each.name}_low", f"{each.name}_high"))

    return tuple(chart(each) for each in indicators if each.chart != "no")


@dataclass(frozen=True)
class State:
    """The means over some hours of every quantity and effect, each with `_low` and `_high`."""

    row: Mapping[str, float]
    indicators: Mapping[str, Indicator]
    context: Context
    running: float = 1.0
    """The share of the last week in which the unit ran."""

    def __getitem__(self, name: str) -> float:
        return float(self.row.get(name, np.nan))

    def estimate(self, name: str) -> Estimate:
        return Estimate(value=self[name], low=self[f"{name}_low"], high=self[f"{name}_high"])

    def figure(self, name: str) -> Figure:
        shown, band = self.indicators[name], dict(self.estimate(name))
        return Figure(**band, name=name, label=shown.label, quantity=shown.quantity, expected=self[shown.expected])

    def lost(self, name: str) -> Estimate:
        """A loss. One that cannot be told from zero is no loss to rank a unit by."""
        loss = self.estimate(name)
        return Estimate(value=0.0, low=0.0, high=loss.high) if loss.low is not None and loss.low <= 0 else loss

    def per_day(self, name: str, price: float | None) -> Estimate | None:
        """What a rate of loss costs in a day, with the unit running as much as it has of late."""
        if price is None or np.isnan(self[name]):
            return None
        factor = price * DAY * self.running
        return Estimate(**{key: None if value is None else value * factor for key, value in self.lost(name)})

    def electric_loss(self, name: str) -> Loss | None:
        """For an effect that is a loss of electric power."""
        power, money = self.lost(name), self.per_day(name, self.context.site.electricity_price)
        return None if power.value is None else Loss(pumping_power=power, money_per_day=money)

    def evidence(self, names: Iterable[str]) -> list[str]:
        """A sentence for each of these figures that is known. Money is left to the finding's cost."""
        names = [name for name in names if np.isfinite(self[name]) and self.indicators[name].quantity != "money"]
        sentences = []
        for figure in map(self.figure, names):
            shown, words = self.indicators[figure.name], f"{{label}}: {{{figure.name}}}"
            gaps = {figure.name: Quantity.of(figure.quantity, figure)}
            if figure.expected is not None:
                words += f", where {shown.expected_is} {{{shown.expected}}}"
                gaps[shown.expected] = Quantity(figure.quantity, figure.expected)
            sentences.append(sentence(f"{words}.", label=figure.label, **gaps))
        return sentences
