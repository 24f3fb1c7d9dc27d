"""A register: the table, kept by a billing office, that has a row for each of a template's units."""

import csv
import glob
import io
import logging
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from monitor.display import printable
from monitor.errors import did_you_mean
from monitor.plant.parsing import LARGEST_FILE
from monitor.plant.stamps import Stamps
from monitor.plant.tree import MOST_VALUES, Node, too_many_values
from monitor.tables.opening import Table, tables

log = logging.getLogger(__name__)

_KEYS = ("register", "sheet", "columns", "ignore", "encoding")
_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(\d+)""")  # How exports keep a spreadsheet from dropping leading zeros.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")
_WORKBOOK_SUFFIX = re.compile(r"(?<=\.\d{3})e0$|(?<=-\d\d) 00:00:00\.000$")
_TOTAL = re.compile(r"(grand |sub)?(total|totals|sum|summe|gesamt|i alt|totalt|summa|итого)\s*(:.*)?", re.IGNORECASE)
_Line = tuple[Node, list[str]]


@dataclass(frozen=True)
class Row:
    place: Node
    name: str
    cells: dict[str, str]
    """The other columns, by heading."""


def placeholder_of(heading: str) -> str:
    """
    >>> placeholder_of(" Street address"), placeholder_of("Målernr."), placeholder_of("Area (m2)")
    ('street_address', 'målernr', 'area_m2')
    """
    return "_".join(re.findall(r"[^\W_]+", heading.lower()))


def names_a_register(for_each: Node) -> bool:
    """A unit that is named 'register' has parameters after it, or nothing."""
    return isinstance(for_each.value, dict) and isinstance(for_each.value.get("register", Node(None)).value, str)


def rows_of(for_each: Node, stamps: Stamps | None) -> list[Row]:
    """Raises `InputError`."""
    keys = for_each.entries_among(_KEYS, "for_each", "register")
    renamed = keys.get("columns", Node(None)).entries("columns")
    name_heading = _one_value(renamed["name"]) if "name" in renamed else "name"
    table, text, delimiter, start = _table_with(name_heading, keys, stamps)
    (place, written), *lines = islice(_lines(table, text, delimiter, strict=True), start, None)
    headings = _headings(place, written, renamed, keys.get("ignore", Node(None)).items())
    if len(lines) * len(headings) > MOST_VALUES:
        raise too_many_values(place)

    rows: dict[str, Row] = {}
    for line, cells in _entries(lines, written, headings["name"]):
        others = {heading: cells[column] for heading, column in headings.items()}
        row = Row(line, others.pop("name"), others)
        if _ROUNDED.fullmatch(row.name):
            raise line.mistake(f"A spreadsheet has rounded the name to {row.name}. Format its column as text.")
        if (first := rows.setdefault(row.name, row)).cells != row.cells:
            differing = next(heading for heading in others if others[heading] != first.cells[heading])
            cause = f"{row.name} is on line {first.place.line} too, with another '{differing}'. Keep one of the two."
            raise line.mistake(printable(cause))
    if not rows:
        raise place.mistake("The register has no rows under its headings.")
    return list(rows.values())


def _one_value(node: Node) -> str:
    if not isinstance(node.value, str) or "\0" in node.value:
        raise node.mistake("This should be one name.")
    return node.value


def _tables(keys: Mapping[str, Node], stamps: Stamps | None) -> Iterator[Table]:
    written = keys["register"]
    folder, name = Path(written.file).parent, _one_value(written)
    if stamps:
        stamps.note(folder, glob.escape(name))
    if not (folder / name).is_file():
        raise written.mistake(f"There is no register {folder / name}.")
    encoding = _one_value(keys["encoding"]) if "encoding" in keys else None
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        raise keys["encoding"].mistake(f"'{encoding}' is no known encoding. One such is cp1250.") from None
    sheet, seen = _one_value(keys["sheet"]) if "sheet" in keys else None, []
    for table in tables(folder / name, encoding, lambda _: None):
        seen.append(table.sheet or "")
        if sheet in (None, table.sheet):
            yield table
    if sheet is not None and sheet not in seen:
        raise keys["sheet"].mistake(f"{name} has no sheet '{sheet}'.{did_you_mean(sheet, seen)}")


def _text(table: Table) -> str:
    raw = bytearray()
    for block in table.blocks:
        raw += block
        if len(raw) > LARGEST_FILE:
            raise Node(None, table.name).mistake(f"A register may hold {LARGEST_FILE // 2**20} MB of text at most.")
    return unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", raw.decode()))


def _table_with(heading: str, keys: Mapping[str, Node], stamps: Stamps | None) -> tuple[Table, str, str, int]:
    """The table that has this heading, with its text, its delimiter and the number of rows above the headings."""
    found, widest, wanted = [], [""], placeholder_of(heading)
    for table in _tables(keys, stamps):
        text, choices = _text(table), []
        for delimiter in "\t" if table.sheet else _DELIMITERS:
            for number, (_, cells) in enumerate(islice(_lines(table, text, delimiter), _TITLE_ROWS)):
                filled = [cell for cell in cells if cell]
                widest = max(widest, filled, key=len)
                if wanted in map(placeholder_of, filled):
                    choices.append((len(filled), -number, -_DELIMITERS.index(delimiter), delimiter))
        if choices:
            _, above, _, delimiter = max(choices)
            found.append((table, text, delimiter, -above))
    if len(found) > 1:
        sheets = " and ".join(f"'{table.sheet}'" for table, *_ in found)
        raise keys["register"].mistake(f"The sheets {sheets} have a column '{heading}'. Choose one with 'sheet'.")
    if not found:
        seen = f"Its headings seem to be: {printable(', '.join(widest))[:300]}." if any(widest) else "It is empty."
        advice = " Say which holds the names, as in 'columns: {name: Meter number}'." * any(widest)
        raise keys["register"].mistake(f"{keys['register'].value} has no column '{heading}'. {seen}{advice}")
    return found[0]


def _lines(table: Table, text: str, delimiter: str, strict: bool = False) -> Iterator[_Line]:
    """Each row with the line where it begins. If `strict`, a quote that is left open is a mistake."""
    # The last line is swallowed by a quote that is never closed.
    source = io.StringIO(text.removesuffix("\n") + "\n\n")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    place, unclosed = Node(None, table.name, 1), False
    try:
        for cells in reader:
            unclosed = bool(cells)
            last, place = place, Node(None, table.name, reader.line_num + 1)
            yield last, [_cell(each, table) for each in cells]
    except csv.Error:
        last, unclosed = place, True
    if unclosed and strict:
        raise last.mistake("A quote on this line is never closed.")


def _cell(written: str, table: Table) -> str:
    text = " ".join(_CONTROL.sub(" ", written).split())
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        return kept[1] or kept[2] or ""
    return _WORKBOOK_SUFFIX.sub("", text) if table.sheet else text


def _headings(place: Node, written: list[str], renamed: Mapping[str, Node], ignored: list[Node]) -> dict[str, int]:
    """The number of each column that is kept, by the heading under which it is shown."""
    words = [placeholder_of(each) for each in written]

    def known(node: Node) -> str:
        if (word := placeholder_of(_one_value(node))) not in words:
            raise node.mistake(f"{place.file} has no column '{node.value}'.{did_you_mean(str(node.value), written)}")
        return word

    new, left_out = {known(node): heading for heading, node in renamed.items()}, set(map(known, ignored))
    headings: dict[str, int] = {}
    taken = {placeholder_of(heading) for heading in new.values()}
    for column, (heading, word) in enumerate(zip(written, words, strict=True)):
        if not word or (word in left_out and word not in new):
            continue
        shown = new.get(word, "name" if word == "name" else heading)
        if shown == "name" and words.index(word) != column and (word in new or "name" not in taken):
            raise place.mistake(f"Two columns are headed '{heading}'. Rename the one that does not hold the names.")
        # A billing office's own 'Name' is the customer's, and two columns may both be headed 'Phone'.
        if words.index(word) != column or (word in taken and word not in new):
            shown = f"{heading} {words[: column + 1].count(word) + (word in taken and word not in new)}"
        headings[shown] = column
    return headings


def _entries(lines: list[_Line], headings: list[str], name_column: int) -> Iterator[_Line]:
    """The rows that stand for a unit, each with a cell for every heading."""
    filled = [number for number, (_, cells) in enumerate(lines) if any(cells)]
    wide = [number for number in filled if sum(map(bool, lines[number][1])) > 1]
    # A remark under the table stands alone in its row, after a blank one.
    blank = (number for number in range(wide[-1] if wide else len(lines), len(lines)) if not any(lines[number][1]))
    end, skipped = next(blank, len(lines)), []
    for number in filled:
        place, cells = lines[number]
        cells = cells + [""] * (len(headings) - len(cells))
        name = cells[name_column]
        if cells == headings:
            continue
        if not name or number > end or _TOTAL.fullmatch(name) or cells[0].startswith("# "):
            skipped.append(place)
        elif any(cells[len(headings) :]):
            raise place.mistake("This row has more cells than there are headings. Is a cell missing its quotes?")
        else:
            yield place, cells
    if skipped:
        numbers = ", ".join(str(place.line) for place in skipped[:10]) + " and others" * (len(skipped) > 10)
        log.warning("%s: These lines name no unit, and are left out: %s.", skipped[0].file, numbers)
