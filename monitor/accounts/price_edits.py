"""A price with no date holds for all time, so editing it reprices the past. The person who did that is told."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from pydantic import BaseModel, TypeAdapter

from monitor.plant.model import Plant
from monitor.plant_schema.prices import DatedPrice
from monitor.store.results.sql import Ledger

_SHOWN_FOR = timedelta(days=31)  # The edit may have corrected a mistake, and then there is nothing to do.
_MOST_NAMED = 3


class _Seen(BaseModel):
    price: float
    before: float | None = None
    edited: datetime | None = None


_NOTE = TypeAdapter(dict[str, _Seen])


def _single_prices(plant: Plant) -> dict[str, float]:
    return {" > ".join(keys): price for keys, price in plant.prices() if not isinstance(price, DatedPrice)}


def note_prices(ledger: Ledger, plant: Plant, now: datetime) -> None:
    earlier, seen = _NOTE.validate_json(ledger.note("prices") or "{}"), {}
    for key, price in _single_prices(plant).items():
        last = earlier.get(key, _Seen(price=price))
        undone = last.edited is not None and now - last.edited < _SHOWN_FOR and last.before == price
        edited = _Seen(price=price) if undone else _Seen(price=price, before=last.price, edited=now)
        seen[key] = last if last.price == price else edited
    if seen != earlier:
        ledger.set_note("prices", _NOTE.dump_json(seen).decode())


def repricings(ledger: Ledger, plant: Plant, now: datetime) -> Iterator[str]:
    """A warning, if prices that still have no date were edited of late."""
    single, noted = _single_prices(plant), _NOTE.validate_json(ledger.note("prices") or "{}")
    edits = {key: e for key, e in noted.items() if key in single and e.edited and now - e.edited < _SHOWN_FOR}
    named = [
        f"{key}{f' by {100 * (each.price / each.before - 1):+.3g} %' if each.before else ''} "
        f"on {plant.display.date(each.edited)}"
        for key, each in list(edits.items())[:_MOST_NAMED]
    ]
    if named:
        more = f", and {len(edits) - len(named)} more" * (len(edits) > len(named))
        day = plant.display.date(next(iter(edits.values())).edited)
        yield (
            f"A price with no date was changed in the plant file: {', '.join(named)}{more}. All earlier days are now "
            "counted at the new price too. To keep the past as it was, give both prices with their dates, as in "
            f"[{{from: 2000-01-01, price: OLD}}, {{from: {day}, price: NEW}}]."
        )
