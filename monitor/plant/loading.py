"""Reading a plant file, with messages that name the line and the cause."""

import glob
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from monitor.display import printable
from monitor.errors import InputError, did_you_mean
from monitor.plant.checking import disagreements
from monitor.plant.environment import UnsetVariable, redacted, resolved
from monitor.plant.includes import with_includes
from monitor.plant.model import Plant
from monitor.plant.parsing import parse_file
from monitor.plant.stamps import Stamps
from monitor.plant.templates import expanded
from monitor.plant.tree import Node
from monitor.plant_schema.currencies import Currencies
from monitor.plant_schema.fields import Mistake, Section
from monitor.plant_schema.site import Site

_Section = TypeVar("_Section", bound=Section)
_MOST_MISTAKES = 8  # Enough to correct in one sitting.
_LONGEST_CAUSE = 500
_MAPPING, _LIST = "This should hold 'key: value' pairs.", "This should be a list, as in [a, b]."
# Our words for pydantic's kinds of error.
_CAUSES = {
    "dict_type": _MAPPING, "model_type": _MAPPING, "list_type": _LIST, "tuple_type": _LIST, "frozen_set_type": _LIST,
    "string_type": "This should be one value, not a list or a section.",
    "bool_parsing": "This should be true or false.", "int_parsing": "This should be a whole number.",
    "float_parsing": "This should be a number.",
}  # fmt: skip
_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}


class Mistakes(InputError):
    """All that were found in a file. `causes` has the path of keys to each, for a form that marks its fields."""

    def __init__(self, message: str, causes: Iterable[tuple[tuple[str, ...], str]] = ()) -> None:
        super().__init__(message)
        self.causes = list(causes)


def load_plant(
    path: Path, unused: Collection[str] = (), stamps: Stamps | None = None, check: Callable[[Plant], None] | None = None
) -> Plant:
    """The plant in a file. Raises `InputError`.

    `unused` names sections that the caller has no use for. They are checked too, unless they need a variable that is
    not set: analysing a file takes no database token. `stamps` notes each file that is looked for. `check` may
    raise a `Mistake` of the caller's own, which then gets its line too.
    """
    if stamps:
        stamps.note(path.parent, glob.escape(path.name))
    root = parse_file(path)
    if root.value is None:
        raise root.mistake("The plant file is empty.")
    if not isinstance(root.value, dict):
        raise root.mistake("This is not a plant file, which is YAML with sections such as 'tags:' and 'assets:'.")
    root, details = expanded(with_includes(root, path, stamps), stamps)
    plant = _plant(root, details, path.absolute().parent, unused)
    try:
        if check:
            check(plant)
    except Mistake as mistake:
        raise _one_message([mistake], root) from None
    return plant


def plant_from(data: Mapping[str, object], unused: Collection[str] = ()) -> Plant:
    """The plant in data shaped like the file. Raises `InputError`."""
    return _plant(*expanded(with_includes(Node.of(data), None)), Path.cwd(), unused)


def section_from(section: type[_Section], root: Node, currency: str = "") -> _Section:
    """A section that stands alone and may come from a request, so nothing of the environment reaches its messages."""
    try:
        return section.model_validate(root.plain(), context={"currencies": Currencies(currency)})
    except ValidationError as error:
        raise _one_message(_mistakes(error, root), root, from_environment=False) from None


def _plant(root: Node, details: Mapping[str, Mapping[str, str]], folder: Path, unused: Collection[str]) -> Plant:
    data, left_out = {}, set()
    for section, node in root.entries("A plant file").items():
        try:
            data[section] = resolved(node)
        except UnsetVariable:
            if section not in unused:
                raise
            left_out.add(section)
    site = _site(data.get("plant"))
    currencies = Currencies(site.currency, may_mix=True)
    try:
        context = {"timezone": site.zone, "folder": folder, "details": details, "currencies": currencies}
        plant = Plant.model_validate(data, context=context)
    except ValidationError as error:
        raise _one_message(_mistakes(error, root), root) from None
    vars(plant)["currency"] = plant.site.currency or currencies.common
    found = (each for each in disagreements(plant) if "sources" not in left_out or each.path[-1] != "source")
    if mistakes := list(islice(found, _MOST_MISTAKES + 1)):
        raise _one_message(mistakes, root)
    return plant


def _site(written: object) -> Site:
    """The time zone and the currency, which dates and sums need. Their mistakes are reported with the rest."""
    try:
        given = written if isinstance(written, dict) else {}
        return Site.model_validate({key: given[key] for key in given.keys() & {"timezone", "currency"}})
    except ValidationError:
        return Site()


def _mistakes(error: ValidationError, root: Node) -> Iterable[Mistake]:
    # Each branch of a union objects in its own words. Ours come first, and one objection a value is enough.
    for each in sorted(error.errors(include_url=False), key=lambda each: each["type"] != "value_error"):
        path, raised = each["loc"], each.get("ctx", {}).get("error")
        if isinstance(raised, Exception):
            yield Mistake(str(raised), *path, *(raised.path if isinstance(raised, Mistake) else ()))
        elif each["type"] == "missing":
            yield Mistake(f"'{path[-1]}' is missing." if isinstance(path[-1], str) else "An item is missing.", *path)
        elif each["type"] != "default_factory_not_called":  # That only follows from another key's mistake.
            yield Mistake(_cause(each, root.follow(path)[0]), *path)


def _cause(error: Mapping[str, Any], node: Node) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if node.value is None:
        return "This has no value."
    if kind == "literal_error":
        choices = context["expected"].replace("'", "")
        hint = did_you_mean(str(error["input"]), choices.replace(" or ", ", ").split(", "))
        return f"This should be {choices}.{hint}"
    if kind in _BOUNDS:
        # The bound is in SI, and the value was not.
        bound = next(iter(context.values()))
        plain = not isinstance(node.value, str) or node.value[-1:].isdigit()
        if plain or (bound == 0 and not str(node.value).endswith(("C", "F"))):
            return f"This should be {_BOUNDS[kind]} {bound:g}."
        return f"'{node.value}' is too {'low' if kind.startswith('greater') else 'high'}."
    return _CAUSES.get(kind, f"{error['msg']}.")


def _one_message(mistakes: Iterable[Mistake], root: Node, from_environment: bool = True) -> InputError:
    # A mistake in a template shows in each of its units, and is reported once.
    lines: dict[object, tuple[Node, str]] = {}
    causes = []
    for mistake in mistakes:
        node, steps = root.follow(mistake.path)
        cause = (redacted(str(mistake), node) if from_environment else str(mistake))[:_LONGEST_CAUSE]
        what = steps[-1:] if not isinstance(node.value, dict) else cause
        key = (node.place, str(what)) if node.line else (*steps, str(what))
        if key not in lines:
            causes.append((tuple(map(str, mistake.path)), cause))
        lines.setdefault(key, (node, f"{' > '.join(steps)}: {cause}" if steps else cause))
    ordered = sorted(lines.values(), key=lambda line: (line[0].file, line[0].line))
    shown = [printable(str(node.mistake(text))) for node, text in ordered[:_MOST_MISTAKES]]
    return Mistakes("\n".join(shown + ["There are more."] * (len(ordered) > _MOST_MISTAKES)), causes[:_MOST_MISTAKES])
