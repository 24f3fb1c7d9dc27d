"""The work list as CSV."""

import csv
import io
from collections.abc import Iterable

from monitor.accounts.spreadsheet import as_text
from monitor.display import title_of
from monitor.plant.model import Plant
from monitor.results.estimates import Estimate
from monitor.service.work_list.items import WorkItem


def as_csv(items: Iterable[WorkItem], plant: Plant) -> bytes:
    """With a byte order mark, without which Excel does not take it for UTF-8."""
    currency = f" ({plant.site.currency})" if plant.site.currency else ""
    costs = [f"Yearly cost{end}{currency}" for end in ("", ", low", ", high")]
    own = ["Priority", "Cause", "Progress", "Since", *costs, "Finding", "Action", "Note", "Description", "Cause code"]
    taken = {each.lower() for each in ("Asset", *own)}
    headings = [f"{each} (register)" if each.lower() in taken else each for each in plant.detail_headings]
    rows = [["Asset", *headings, *own]]
    for item in items:
        cost = item.yearly_cost or Estimate()
        rows.append(
            [
                item.name,
                *(item.details.get(heading, "") for heading in plant.detail_headings),
                item.need,
                item.causes,
                title_of(item.progress).lower(),
                plant.display.date(item.since) if item.since else "",
                *("" if end is None else f"{max(end, 0):.0f}" for end in (cost.value, cost.low, cost.high)),
                item.summary,
                item.action,
                item.note,
                plant.assets[item.asset].description if item.asset else "",
                item.cause,
            ]
        )
    text = io.StringIO()
    csv.writer(text).writerows(map(as_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")
