"""What `monitor analyze` does, as a function and its result."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from monitor.cli.file_arguments import DECIMAL_MARKS, encoding_named, zone_named
from monitor.cli.readings import extent_of
from monitor.cli.summary import monthly_performance, summary
from monitor.collect.files import Options, read_files
from monitor.collect.files.options import DateOrder
from monitor.collect.frame import read_frame
from monitor.errors import InputError, did_you_mean
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import load_plant, plant_from
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment, Report
from monitor.results.series import AssetAnalysis
from monitor.service.page.report import render_report, report_plots

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

File = str | PathLike[str]
_UNUSED = ("sources", "store", "service", "alerts")


class Analysis:
    """What `analyze` found. Numbers are in SI units and times in UTC. It prints as `monitor analyze` does."""

    def __init__(self, plant: Plant, analyses: Mapping[str, AssetAnalysis], read: str) -> None:
        self._plant, self._analyses, self._read = plant, analyses, read
        self._report = Report(assets={name: each.assessment for name, each in analyses.items()})

    @property
    def assets(self) -> Mapping[str, Assessment]:
        """By name, in the order of the plant file."""
        return self._report.assets

    def daily(self, asset: str) -> pd.DataFrame:
        """An asset's figures over its whole history: a row a day, or an hour if it is cleaned after each run."""
        return self._analysis(asset).daily.copy()

    def hourly(self, asset: str) -> pd.DataFrame:
        """Its figures by the hour, for the last 30 days."""
        return self._analysis(asset).hourly.copy()

    def chart(self, asset: str) -> "Figure":
        """Its charts on one time axis, in the plant's units and time zone."""
        from monitor.notebook.chart import figure

        analysis, plant = self._analysis(asset), self._plant
        return figure(asset, report_plots(plant.assets[asset], analysis, plant.display, plant.context(asset).left_out))

    def to_dict(self) -> dict[str, Any]:
        """What `monitor analyze --json` prints."""
        return self._report.model_dump(mode="json")

    def to_html(self) -> str:
        """The page that `monitor analyze --report` writes."""
        return render_report(self._plant, self._analyses)

    def __repr__(self) -> str:
        months = {name: monthly_performance(each.daily) for name, each in self._analyses.items()}
        return summary(self._plant, self._read, self.assets, months).rstrip("\n")

    def _analysis(self, asset: str) -> AssetAnalysis:
        if asset not in self._analyses:
            raise KeyError(f"The plant has no asset {asset}.{did_you_mean(str(asset), self._analyses)}")
        return self._analyses[asset]


def analyze(
    plant: File | Mapping[str, Any],
    readings: File | Iterable[File] | pd.DataFrame,
    *,
    timezone: str | None = None,
    date_order: DateOrder | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    quality: str | None = None,
    ignore_column: str | Iterable[str] = (),
) -> Analysis:
    """Assess each asset of a plant. Nothing is stored, and no server is asked.

    `plant` is a plant file, or a dict of the same shape. `readings` is one or more files, or a frame that is indexed by
    time and has a column for each tag, in the tag's unit. The keywords are the command's options of the same names.

    Raises `InputError` for a mistake in any of them, and `OSError` for a file that cannot be opened.
    """
    if not isinstance(plant, str | PathLike | Mapping):
        raise TypeError(f"The plant should be a path or a dict, not {type(plant).__name__}.")
    _check_choice("date_order", date_order, get_args(DateOrder))
    _check_choice("decimal", decimal, DECIMAL_MARKS)
    options = Options(
        date_order,
        DECIMAL_MARKS.get(decimal or ""),
        zone_named(timezone, "timezone"),
        encoding_named(encoding, "encoding"),
        quality,
        (ignore_column,) if isinstance(ignore_column, str) else tuple(ignore_column),
    )
    model = plant_from(plant, _UNUSED) if isinstance(plant, Mapping) else load_plant(_path(plant), _UNUSED)
    if isinstance(readings, pd.DataFrame):
        series = read_frame(readings, model, options.zone)
    else:
        series = read_files(_paths(readings), model, options)
    return Analysis(model, dict(assess_plant(model, series)), extent_of(series, model.display))


def _check_choice(keyword: str, given: str | None, choices: Iterable[str]) -> None:
    if given not in (None, *choices):
        raise InputError(f"{keyword}: {given!r} should be {' or '.join(map(repr, choices))}.")


def _path(file: File) -> Path:
    return Path(file).expanduser()


def _paths(readings: File | Iterable[File]) -> list[Path]:
    one = isinstance(readings, str | Mapping) or not isinstance(readings, Iterable)
    files: list[Any] = [readings] if one else list(readings)  # type: ignore[arg-type]
    if not all(isinstance(each, str | PathLike) for each in files):
        raise TypeError(
            f"The readings should be a path, a list of paths or a DataFrame, not {type(readings).__name__}."
        )
    if not files:
        raise InputError("The list of files of readings is empty.")
    return [_path(each) for each in files]
