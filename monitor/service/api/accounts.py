"""What was lost, spent and recovered in a period. It only reads stored results and the logbook."""

import re
from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, Request

from monitor.accounts.model import Accounts
from monitor.accounts.period import AssetRecord, accounts_of
from monitor.accounts.price_edits import repricings
from monitor.display import Display
from monitor.errors import InputError
from monitor.results.assessment import Assessment
from monitor.service.api.inputs import Span
from monitor.service.parts import Served, Service

router = APIRouter(tags=["accounts"])

Bounds = tuple[datetime | None, datetime | None]
YEARS = range(1970, 2200)


def _period(request: Request, span: Span) -> Bounds:
    """A date alone as `to` takes in that whole day."""
    start, end = span
    if any(each.year not in YEARS for each in span if each):
        raise InputError(f"'from' and 'to' must lie between the years {YEARS.start} and {YEARS.stop}.")
    whole_day = re.fullmatch(r"\d{4}-\d\d-\d\d", request.query_params.get("to", ""))
    return start, end + timedelta(days=1) if end and whole_day else end


Period = Annotated[Bounds, Depends(_period)]


@router.get("/accounts")
def accounts(period: Period, service: Served) -> Accounts:
    """Losses, spending and savings, by asset and cause. With no period, of the whole record."""
    found = stored_accounts(service, period)
    return found.model_copy(update={"notes": [*price_warnings(service), *found.notes]})


def stored_accounts(service: Service, period: Bounds, display: Display | None = None) -> Accounts:
    results, logbook = service.folder.results, service.folder.records
    stored = results.assessments()
    records = {
        name: AssetRecord(
            stored.get(name) or Assessment(kind=asset.kind, status="no_data"),
            results.losses(name),
            logbook.cleanings(name),
            logbook.repairs(name),
        )
        for name, asset in service.plant.assets.items()
    }
    return accounts_of(service.plant, records, *period, display)


def price_warnings(service: Service) -> list[str]:
    with service.folder.results.read() as ledger:
        return list(repricings(ledger, service.plant, service.now()))
