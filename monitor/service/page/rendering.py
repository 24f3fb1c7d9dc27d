"""The templates, and what every one of them may use. All that they print is escaped, and in the reader's units."""

from datetime import datetime, timedelta
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from monitor.accounts.model import Accounts
from monitor.display import UNKNOWN, Display, could_also_be, number, plural, title_of, why_unused
from monitor.results.sentences import Sentence, in_units
from monitor.units import DAY, HOUR, MINUTE

STATIC = files(__package__) / "static"


def roughly(seconds: float) -> str:
    """A length of time, in the largest unit of which it is at least two."""
    steps = ((DAY, "d"), (HOUR, "h"), (MINUTE, "min"))
    size, name = next((step for step in steps if seconds >= 2 * step[0]), (1.0, "s"))
    return f"{max(seconds, 0) / size:.0f} {name}"


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _last_moment(accounts: Accounts) -> datetime | None:
    """A period that ends at midnight is shown with the day before as its last."""
    return accounts.start and accounts.end and max(accounts.start, accounts.end - timedelta(seconds=1))


@pass_context
def _in_readers_units(template: Context, value: object) -> object:
    return in_units(value, template["display"]) if isinstance(value, Sentence) else value


_templates = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_in_readers_units,
)
_templates.filters |= {"words": title_of, "roughly": roughly, "number": number, "unbroken": _unbroken}
_templates.filters |= {"why_unused": why_unused, "could_also_be": could_also_be, "last_moment": _last_moment}
_templates.filters |= {"plural": plural, "in_readers_units": _in_readers_units}
_templates.globals |= {"UNKNOWN": UNKNOWN, "links": None}  # Only the page has anything to link a tag to.


def render(template: str, display: Display, **values: object) -> str:
    return _templates.get_template(template).render(display=display, **values)
