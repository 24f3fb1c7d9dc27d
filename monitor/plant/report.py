"""All the results of a plant: the object of `analyze --json` and of `GET /assets`."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field

from monitor.district.summary import District, district_of
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment, Report


class PlantReport(Report):
    district: District | None = Field(default=None, exclude_if=lambda district: district is None)
    """Left out with fewer than two substations."""
    details: dict[str, dict[str, str]] = Field(default_factory=dict, exclude_if=lambda details: not details)
    """The other columns of each asset's row in a register. Left out with no register."""

    @classmethod
    def of(cls, plant: Plant, assessments: Mapping[str, Assessment]) -> Self:
        details = {name: dict(row) for name in assessments if (row := plant.details(name))}
        return cls(assets=dict(assessments), district=district_of(assessments), details=details)
