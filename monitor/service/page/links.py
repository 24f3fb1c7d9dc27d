"""Links to the trend view: from the mention of a tag, and from a finding to the readings behind it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from urllib.parse import urlencode

from markupsafe import Markup, escape

from monitor.alerts.model import SENSOR_FAULT, Condition
from monitor.plant.model import Plant
from monitor.results.findings import Finding

MOST_TAGS = 12
"""In one trend."""
_LEAST_BEFORE = timedelta(days=1)  # Of sound running, to hold the fault against.
_STEAM = "saturation_temperature", "steam_pressure"
_HEATED = "cold_in", "cold_out", "hot_in", "hot_out"
_DOSE = "dose", "dosing_flow", "make_up_flow"
# The roles whose readings show a cause, the most telling first. For any other cause, all of them count.
_SHOWN_BY = {
    "air_binding": ("vent_temperature", *_STEAM, *_HEATED, "cold_flow", "hot_flow"),
    "condensate_flooding": ("condensate_temperature", "level", *_STEAM, *_HEATED),
    "blockage": ("cold_dp", "hot_dp", "cold_flow", "hot_flow"),
    "valve_hunting": (*_HEATED, "hot_flow", "cold_flow", "steam_flow", *_STEAM),
    "parallel_flow": _HEATED,
    "cavitation": ("suction_pressure", "flow", "temperature"),
    "throttling": ("discharge_pressure", "delivery_pressure", "valve", "flow"),
    "dosing_stopped": _DOSE,
    "overdose": _DOSE,
    "released_sludge": (*_DOSE, "cold_dp", "hot_dp"),
}


def clock_time(time: datetime, plant: Plant) -> str:
    """As the plant's clocks show it, in the form of an address and of a form's field."""
    return f"{time.astimezone(plant.site.zone):%Y-%m-%dT%H:%M}"


@dataclass(frozen=True)
class TagLinks:
    plant: Plant
    now: datetime

    def trend(self, tags: Iterable[str], asset: str | None = None, **more: str) -> str:
        fields = {"tag": list(tags), "asset": asset, **more}
        return f"#/trend?{urlencode({key: value for key, value in fields.items() if value}, doseq=True)}"

    def behind(self, finding: Finding | Condition, asset: str | None) -> list[str]:
        """The tags that show a finding. A suspect instrument comes with those that measure the same quantity."""
        named = [tag for tag in finding.tags if tag in self.plant.tags]
        sensors = self.plant.context(asset).sensors if asset and asset in self.plant.assets else {}
        if finding.cause == SENSOR_FAULT and named:
            quantities = {self.plant.tags[tag].unit.quantity for tag in named}
            roles = [role for role, each in sensors.items() if self.plant.tags[each.tag].unit.quantity in quantities]
        else:
            telling = [role for role in _SHOWN_BY.get(finding.cause, ()) if role in sensors]
            roles = telling or [role for role in sensors if role not in (*_DOSE, "running")]
        return list(dict.fromkeys([*named, *(sensors[role].tag for role in roles)]))[:MOST_TAGS]

    def during(self, finding: Finding | Condition) -> dict[str, str]:
        """The range of a trend that shows a finding, with some time before and after."""
        end = getattr(finding, "end", None) or getattr(finding, "resolved", None)
        margin = max(((end or self.now) - finding.start) / 2, _LEAST_BEFORE)
        since = {"from": clock_time(finding.start - margin, self.plant)}
        return since | ({"to": clock_time(end + margin, self.plant)} if end and end + margin < self.now else {})

    def linked(self, text: str, asset: str | None, finding: Finding | Condition | None = None) -> Markup:
        """The text, escaped, in which each tag of the asset or the finding leads to its trend."""
        tags = [*(self.plant.context(asset).tags if asset and asset in self.plant.assets else ())]
        tags += [tag for tag in (finding.tags if finding else ()) if tag in self.plant.tags]
        parts = _split(text, tags)
        span = self.during(finding) if finding else {}
        return Markup("").join(
            Markup('<a href="{}">{}</a>').format(self.trend([part], asset, **span), part) if place % 2 else escape(part)
            for place, part in enumerate(parts)
        )


def _split(text: str, tags: Sequence[str]) -> list[str]:
    """Every second part is a tag. One with a name like '12' or 'a' cannot be told from the words around it."""
    names = [tag for tag in tags if tag in text and len(tag) > (1 if any(map(str.isalpha, tag)) else 3)]
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.split(rf"(?<![\w.-])({either})(?![\w-]|\.\w)", text) if names else [text]
