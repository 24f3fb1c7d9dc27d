"""A signature: each day's mean against that day's outdoor temperature, beside the line that the year follows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.display import Display
from monitor.equipment.asset import Asset
from monitor.physics import Array
from monitor.service.page.drawing import path
from monitor.service.page.study_drawing import HEIGHT, WIDTH, Scale, Sheet
from monitor.studies.result import Axis

_SPAN_DRAWN, _LATELY = pd.Timedelta(days=365), pd.Timedelta(days=14)
_REACH = 1.5  # K. Narrow enough to keep the bend where the heating begins.
_NEAREST, _POINTS = 20, 40


@dataclass(frozen=True)
class SignaturePlot:
    """The last three are SVG paths."""

    title: str
    sheet: Sheet
    earlier: str
    lately: str
    line: str


def smooth_line(outdoor: Array, expected: Array) -> tuple[list[float | None], list[float | None]]:
    """What is expected of a day follows its weekday and the peers too. Local linear regression leaves the weather."""
    grid = np.linspace(outdoor.min(), outdoor.max(), _POINTS)
    apart = outdoor - grid[:, None]
    reach = np.maximum(np.sort(np.abs(apart))[:, min(_NEAREST, len(outdoor)) - 1], _REACH)  # Wider where days are few.
    roots = np.exp(-((apart / reach[:, None]) ** 2) / 4)
    fits = (
        np.linalg.lstsq(np.column_stack([root, root * away]), root * expected, rcond=None)[0]
        for root, away in zip(roots, apart, strict=True)
    )
    return grid.tolist(), np.clip([fit[0] for fit in fits], expected.min(), expected.max()).tolist()


def signatures_of(asset: Asset, daily: pd.DataFrame, display: Display) -> list[SignaturePlot]:
    found = []
    for chart in asset.signatures:
        days = daily.reindex(columns=["outdoor", chart.measured, chart.expected]).set_axis(["x", "y", "line"], axis=1)
        days = days.dropna()
        if days.empty:
            continue
        age = days.index[-1] - days.index
        year = days[age < _SPAN_DRAWN].sort_values("x")
        sheet = Sheet(
            Scale.over(Axis(label="Outdoor temperature", quantity="temperature"), list(year["x"]), (0, WIDTH), display),
            Scale.over(
                Axis(label=chart.title, quantity=chart.quantity), [*year["y"], *year["line"]], (HEIGHT, 0), display
            ),
        )
        earlier, lately = (
            "".join(path([point]) for point in sheet.points(list(each["x"]), list(each["y"])))
            for each in (days[(age >= _LATELY) & (age < _SPAN_DRAWN)], days[age < _LATELY])
        )
        line = path(sheet.points(*smooth_line(year["x"].to_numpy(), year["line"].to_numpy())))
        found.append(SignaturePlot(f"{chart.title} against the weather", sheet, earlier, lately, line))
    return found
