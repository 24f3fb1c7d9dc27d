"""The district's own figures, from those of its stations."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from monitor.results.assessment import Assessment
from monitor.results.estimates import Estimate, Result
from monitor.results.findings import Finding

WORST = 20


class District(Result):
    stations: int
    counted: int
    """Those with a present flow and return temperature, on which the figures rest."""
    return_temperature: Estimate | None = None
    """K, weighted by flow, over the last week."""
    worst: list[str] = Field(default_factory=list)
    """Up to twenty stations that add most to it, by cooling their water less than their target."""
    added_by_worst: Estimate | None = None
    """K by which it would fall if they met their targets."""
    silent: list[str] = Field(default_factory=list)
    """The stations whose meters fell silent together."""
    findings: list[Finding] = Field(default_factory=list)


def district_of(assessments: Mapping[str, Assessment]) -> District | None:
    """None for a plant with fewer than two substations."""
    stations = {name: each for name, each in assessments.items() if each.kind == "substation"}
    if len(stations) < 2:
        return None
    silent = {name: each.outage for name, each in stations.items() if each.outage}
    outage = Finding(
        cause="sensor_fault",
        start=min(silent.values()),
        summary=f"The meters of {len(silent)} stations fell silent together.",
        evidence=[f"They are {', '.join(list(silent)[:10])}{' and others' * (len(silent) > 10)}."],
        action="Check the gateway that they share, and the export from the billing system.",
        priority="medium",
    ) if silent else None  # fmt: skip
    rows = {name: row for name, each in stations.items() if np.isfinite(row := _figures(each)).all()}
    found = District(stations=len(stations), counted=len(rows), silent=list(silent), findings=[outage] * bool(outage))
    flow, back, error, cooling, target, cooling_error = np.array([*rows.values()]).reshape(-1, 6).T
    if not flow.sum() > 0:
        return found
    mean = float(flow @ back / flow.sum())

    def mixed(short: np.ndarray) -> np.ndarray:
        """Each station's flow and return if it took the same heat with so much more cooling."""
        return np.array([flow * cooling / (cooling + short), back - short])

    short = np.maximum(target - cooling, 0)
    less, cooler = mixed(short)
    added = (flow * (back - mean) - less * (cooler - mean)) / flow.sum()
    worst = [place for place in np.argsort(-added)[:WORST] if added[place] > 0 and short[place] > 0]
    chosen = np.isin(np.arange(len(flow)), worst)
    ends = [mixed(chosen * np.maximum(short + side * cooling_error, 0)) for side in (0, -1, 1)]
    # The thermometers' errors are independent, so most of them cancel in the mean.
    reach = float(np.linalg.norm(flow * error) / flow.sum())
    return found.model_copy(
        update={
            "return_temperature": Estimate.of([mean, mean - reach, mean + reach]),
            "worst": [list(rows)[place] for place in worst],
            "added_by_worst": Estimate.of(mean - each[0] @ each[1] / each[0].sum() for each in ends),
        }
    )


def _figures(station: Assessment) -> np.ndarray:
    figures = {each.name: each for each in station.figures}
    unread = station.performance is None and any(e.cause == "sensor_fault" and not e.end for e in station.findings)
    if unread or station.outage or station.status == "no_data" or not figures.keys() >= {"flow", "return", "cooling"}:
        return np.full(6, np.nan)
    flow, back, cooling = (figures[name] for name in ("flow", "return", "cooling"))
    row = np.array([flow.value, back.value, back.high, cooling.value, cooling.expected, cooling.high], float)
    return np.asarray(row - [0, 0, row[1], 0, 0, row[3]])
