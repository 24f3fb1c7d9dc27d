"""The `templates` section: sources, tags and assets written once for many like units."""

import re
from collections.abc import Mapping

from monitor.errors import did_you_mean
from monitor.plant.environment import escaped
from monitor.plant.register import names_a_register, placeholder_of, rows_of
from monitor.plant.stamps import Stamps
from monitor.plant.tree import MOST_VALUES, Node, overlaid, text_size, too_many_values

_MADE = ("sources", "tags", "assets")
_KEYS = ("for_each", "defaults", *_MADE)
_PLACEHOLDER = re.compile(r"<([^\W\d]\w*)>")
_RANGE = re.compile(r"(.*?)(\d{1,9})(\D*)\.\.\1(\d{1,9})\3")
_LONGEST_RANGE_NAME = 200
_VALUES_A_UNIT = 5  # What a unit costs in memory before its template is written out.


def expanded(root: Node, stamps: Stamps | None = None) -> tuple[Node, dict[str, dict[str, str]]]:
    """A tree with its templates written out, and each asset's row of its register.

    What the file itself says of a tag or an asset wins over a template.
    """
    sections = root.entries("A plant file")
    expansion = _Expansion(stamps)
    for name, template in sections.pop("templates", Node(None)).entries("templates").items():
        expansion.add(name, template)
    for section, made in expansion.made.items():
        if made:
            written = sections.get(section, root.holding(None))
            sections[section] = overlaid(written.holding(made), written.holding(written.entries(section)))
    return root.holding(sections), expansion.details


class _Cell(Node):
    """A value from a register."""


class _Expansion:
    def __init__(self, stamps: Stamps | None) -> None:
        self._stamps = stamps
        self.details: dict[str, dict[str, str]] = {}
        self.made: dict[str, dict[str, Node]] = {section: {} for section in _MADE}
        self._values_left = MOST_VALUES

    def add(self, name: str, template: Node) -> None:
        keys = template.entries_among(_KEYS, f"The template {name}", "template")
        if "for_each" not in keys:
            raise template.mistake(f"The template {name} needs for_each, the names of its units.")
        bodies = {section: keys[section].entries(section) for section in _MADE if section in keys}
        used = {word for section in bodies for word in _placeholders(keys[section])}
        defaults = _parameters(keys.get("defaults", Node(None)), "defaults", used)
        size = _VALUES_A_UNIT + sum(keys[section].size() for section in bodies)
        if names_a_register(keys["for_each"]):
            self._add_register(keys["for_each"], bodies, defaults, used, size)
            return
        units = _units(keys["for_each"], used, self._values_left // size)
        for unit, parameters in units.items():
            for section, body in bodies.items():
                self._write(self.made[section], body, defaults | parameters, unit)

    def _add_register(
        self, for_each: Node, bodies: dict[str, dict[str, Node]], defaults: dict[str, Node], used: set[str], size: int
    ) -> None:
        rows = rows_of(for_each, self._stamps)
        if len(rows) > self._values_left // size:
            raise too_many_values(for_each)
        headings = {placeholder_of(heading): heading for heading in rows[0].cells}
        columns = {word: headings[placeholder_of(word)] for word in used if placeholder_of(word) in headings}
        if missing := sorted(used - {"name", *columns, *defaults}):
            known = ", ".join(f"<{word}>" for word in ("name", *headings))
            hint = did_you_mean(missing[0], headings) or f" It gives {known}."
            raise for_each.mistake(f"The register has no column for <{missing[0]}>.{hint}")
        for row in rows:
            cells = {word: row.cells[heading] for word, heading in columns.items()}
            given = {word: text for word, text in cells.items() if text or word not in defaults}
            values = defaults | {
                word: _Cell(escaped(text), row.place.file, row.place.line) for word, text in given.items()
            }
            values["name"] = row.place.holding(escaped(row.name))
            for section, body in bodies.items():
                self._write(self.made[section], body, values, row.name)
            for written, node in bodies.get("assets", {}).items():
                asset = self._text(written, node, values, row.name)
                self.details[asset] = row.cells
                self.made["assets"][asset] = _without_empty_cells(self.made["assets"][asset])

    def _write(self, into: dict[str, Node], body: Mapping[str, Node], values: Mapping[str, Node], unit: str) -> None:
        for written, node in body.items():
            key = self._text(written, node, values, unit)
            if key in into:
                raise node.mistake(f"'{key}' is made twice by templates. Put <name> in it, and give each unit its own.")
            into[key] = self._filled(node, values, unit)

    def _filled(self, node: Node, values: Mapping[str, Node], unit: str) -> Node:
        self._spend(node, 1)
        if isinstance(node.value, dict):
            entries: dict[str, Node] = {}
            self._write(entries, node.value, values, unit)
            return node.holding(entries)
        if isinstance(node.value, list):
            return node.holding([self._filled(item, values, unit) for item in node.value])
        if not isinstance(node.value, str):
            return node
        if whole := _PLACEHOLDER.fullmatch(node.value):
            # The value keeps the line where the unit gives it, and it may be a list or a whole section.
            given = _given(whole[1], node, values, unit)
            self._spend(node, given.size() - 1)
            return given
        # A mistake in text that a register completes is most likely in the register.
        cells = (values.get(word) for word in _PLACEHOLDER.findall(node.value))
        place = next((each for each in cells if isinstance(each, _Cell)), node)
        return place.holding(self._text(node.value, node, values, unit))

    def _text(self, text: str, node: Node, values: Mapping[str, Node], unit: str) -> str:
        def word(match: re.Match[str]) -> str:
            given = _given(match[1], node, values, unit)
            if given.value is None or isinstance(given.value, dict | list):
                raise given.mistake(f"{match[1]} of {unit} should be one value, since it is a part of a text.")
            self._spend(node, text_size(str(given.value)))
            return str(given.value)

        return _PLACEHOLDER.sub(word, text) if "<" in text else text

    def _spend(self, node: Node, values: int) -> None:
        self._values_left -= values
        if self._values_left < 0:
            raise too_many_values(node)


def _without_empty_cells(asset: Node) -> Node:
    """So that such a key takes its default. Deeper down, as in a tag's `where`, no key may be lost unseen."""
    if not isinstance(asset.value, dict):
        return asset
    return asset.holding({key: each for key, each in asset.value.items() if each.value or not isinstance(each, _Cell)})


def _given(parameter: str, node: Node, values: Mapping[str, Node], unit: str) -> Node:
    if parameter not in values:
        hint = did_you_mean(parameter, values) or " Give it under for_each, or under defaults."
        raise node.mistake(f"<{parameter}> has no value for {unit}.{hint}")
    return values[parameter]


def _placeholders(node: Node) -> set[str]:
    if isinstance(node.value, dict):
        return set(_PLACEHOLDER.findall(" ".join(node.value))).union(*map(_placeholders, node.value.values()))
    if isinstance(node.value, list):
        return set().union(*map(_placeholders, node.value))
    return set(_PLACEHOLDER.findall(str(node.value)))


def _parameters(written: Node, owner: str, used: set[str]) -> dict[str, Node]:
    parameters = written.entries(owner)
    for key, node in parameters.items():
        if key not in used:
            raise node.mistake(f"The template has no <{key}>.{did_you_mean(key, used)}")
    return parameters


def _units(for_each: Node, used: set[str], most: int) -> dict[str, dict[str, Node]]:
    """Each unit's parameters. A unit may be in a range and have a line of its own too, which adds to the range's."""
    if isinstance(for_each.value, dict):
        entries = [(node.holding(key), node) for key, node in for_each.value.items()]
    else:
        entries = [(item, Node(None)) for item in for_each.items()]
    units: dict[str, dict[str, Node]] = {}
    for written, given in sorted(entries, key=lambda entry: ".." not in str(entry[0].value)):
        if written.value is None or isinstance(written.value, dict | list):
            raise written.mistake("for_each takes a list of names, or lines such as 'S001: {area: 20 m2}'.")
        parameters = _parameters(given, str(written.value), used)
        names = _names(written, most)
        most -= len(names)
        for name in names:
            units[name] = {"name": written.holding(name)} | units.get(name, {}) | parameters
    return units


def _names(written: Node, most: int) -> list[str]:
    """The names that an entry stands for: S008..S010 is S008, S009 and S010."""
    text = str(written.value)
    if ".." not in text:
        return [text]
    match = _RANGE.fullmatch(text) if len(text) <= _LONGEST_RANGE_NAME else None
    if not match or int(match[2]) > int(match[4]):
        raise written.mistake(f"'{text}' is not a range. Write it as S001..S250.")
    prefix, first, suffix, last = match.groups()
    if int(last) - int(first) >= most:
        raise too_many_values(written)
    return [f"{prefix}{number:0{len(first)}}{suffix}" for number in range(int(first), int(last) + 1)]
