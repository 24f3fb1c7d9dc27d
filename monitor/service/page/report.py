"""The report for the plant manager: one HTML file that needs no script and no network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice

from monitor.accounts.model import Accounts
from monitor.accounts.period import AssetRecord, accounts_of
from monitor.analysis.context import LeftOut
from monitor.analysis.dosing.purchase import judged, purchase
from monitor.display import Display
from monitor.equipment.asset import Asset
from monitor.plant.model import Plant
from monitor.results.dosing import Dosing, Purchase
from monitor.results.series import AssetAnalysis
from monitor.service.page.drawing import Canvas, trend_line
from monitor.service.page.plots import Plot, plots_of
from monitor.service.page.rendering import STATIC, render
from monitor.service.page.signatures import signatures_of
from monitor.service.page.verdicts import Standing, ranked

MOST_IN_DETAIL = 40
"""Assets that get pages of their own. Every asset is in the table; nobody reads a thousand chapters."""
_DAYS_OF_RUNS = 14  # Over a longer time, the runs of a unit that is cleaned after each cannot be told apart.
_STYLES = ("base.css", "verdicts.css", "report.css", "accounts.css")


def report_plots(asset: Asset, analysis: AssetAnalysis, display: Display, left_out: Sequence[LeftOut]) -> list[Plot]:
    return plots_of(asset, analysis, display, _DAYS_OF_RUNS if asset.cleaning_terms.after_each_run else None, left_out)


@dataclass(frozen=True)
class Decision:
    """Whether to buy the surfactant of one dosing point, or of one asset that has a dose and no point."""

    name: str
    units: Mapping[str, Dosing]
    purchase: Purchase

    @property
    def judged(self) -> Dosing:
        return judged(list(self.units.values()))


def decisions(plant: Plant, analyses: Mapping[str, AssetAnalysis]) -> Iterator[Decision]:
    dosed = {name: each.assessment.dosing for name, each in analyses.items() if each.assessment.dosing}
    until = max((each.assessment.time for each in analyses.values() if each.assessment.time), default=None)
    for name, point in plant.dosing.items():
        if units := {asset: dosed.pop(asset) for asset in point.assets if asset in dosed}:
            alone = next(iter(units.values())).purchase if len(point.assets) == 1 else None
            price = point.priced_on(until).price
            yield Decision(name, units, alone or purchase(list(units.values()), price, len(point.assets)))
    for name, dosing in dosed.items():
        yield Decision(name, {name: dosing}, dosing.purchase or purchase([dosing], None))


def render_report(
    plant: Plant,
    analyses: Mapping[str, AssetAnalysis],
    display: Display | None = None,
    left_out: Mapping[str, Sequence[LeftOut]] | None = None,
    accounts: Accounts | None = None,
    warnings: Sequence[str] = (),
) -> str:
    """Verdicts first, then each asset's charts and figures, then the method. No hourly series is read.

    `left_out` takes the place of the plant file's periods, and `accounts` that of accounts with no logbook.
    """
    display = display or plant.display
    standing = Standing(ranked({name: analysis.assessment for name, analysis in analyses.items()}))
    detailed = standing.verdicts[:MOST_IN_DETAIL]
    left_out = left_out or {each.name: plant.context(each.name).left_out for each in detailed}
    records = {name: AssetRecord(each.assessment, each.losses) for name, each in analyses.items()}
    until = max((analysis.assessment.time for analysis in analyses.values() if analysis.assessment.time), default=None)

    return render(
        "report.html",
        display,
        plant=plant,
        standing=standing,
        detailed=detailed,
        trends={each.name: trend_line(analyses[each.name].daily) for each in detailed},
        plots={
            each.name: report_plots(plant.assets[each.name], analyses[each.name], display, left_out[each.name])
            for each in detailed
        },
        signatures={
            each.name: signatures_of(plant.assets[each.name], analyses[each.name].daily, display) for each in detailed
        },
        decisions=list(islice(decisions(plant, analyses), MOST_IN_DETAIL)),
        left_out=left_out,
        until=until,
        accounts=accounts or accounts_of(plant, records, display=display),
        warnings=warnings,
        heat_price=plant.site.priced_on(until).heat_price,
        styles="".join((STATIC / "styles" / name).read_text(encoding="utf-8") for name in _STYLES),
        version=version("monitor"),
        Canvas=Canvas,
    )
