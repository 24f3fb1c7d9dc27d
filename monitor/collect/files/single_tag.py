"""A table of one tag, which the file, the sheet or the title names, while its column is headed 'value' or so."""

import re

from monitor.collect.files.layout import (
    SAMPLE,
    Row,
    ValueColumns,
    Wide,
    dated_columns,
    named_columns,
    surest,
    time_columns,
)
from monitor.collect.files.naming import Names
from monitor.collect.files.numbers import is_number
from monitor.collect.files.quality import good_columns
from monitor.collect.files.remarks import Remarks

_UNIT_AFTER = re.compile(r"(.*?)\s*(?:[(\[]|, )(.*?)[)\]]?")


def single_tag_table(separator: str, rows: list[Row], name: str | None, names: Names, remarks: Remarks) -> Wide | None:
    """`name` is the column that the file or the sheet is named after."""
    heading = Row(0, [])
    for index, row in enumerate(rows):
        if not any(map(is_number, row.cells)) and not dated_columns(row, heading, ()):
            # A row of units may follow the headings.
            stays = "value" in named_beside_units(heading) and "value" not in named_beside_units(row)
            heading = heading if stays else row
            continue
        named, sample = named_beside_units(heading), rows[index : index + SAMPLE]
        dated = dated_columns(row, heading, named.values())
        if not dated or not any(dated_columns(each, heading, named.values())[:1] == dated[:1] for each in sample[-3:]):
            continue
        if len(sample) > 1 and not dated_columns(sample[1], heading, named.values()):
            continue  # A date in the title.
        time = time_columns(surest(dated, heading, row), [heading], sample, named.values())
        free = [c for c in range(len(row.cells)) if c not in (*dated, *time.columns, *named.values())]
        numeric = [c for c in free if any(is_number(each[c]) for each in sample)]
        numeric = [c for c in numeric if heading[c]] or numeric  # pandas writes its row numbers with no heading.
        if "value" in named and not name:
            name = _in_title([each for each in rows[:index] if each.line < heading.line], names)
        if not name:
            return None
        if "value" not in named and len(numeric) > 1:
            cause = f"The file is named after {name}, but which column has its values is not clear."
            raise remarks.mistake(heading.line or row.line, f"{cause} Head it 'value'.")
        if "value" not in named and not numeric:
            return None
        value = named["value"] if "value" in named else numeric[0]
        beside = _UNIT_AFTER.fullmatch(heading[value])
        units = [(heading.line, beside[2] if beside else heading[value])]
        for line, cell in units + [(each.line, each[value]) for each in rows[:index] if each.line > heading.line]:
            if wrong := names.contradiction(name, cell):
                raise remarks.mistake(line, wrong)
        columns = ValueColumns.named(name, value, named, next(iter(good_columns(free, sample)), None))
        return Wide(separator, heading, sample, {columns: time})
    return None


def named_beside_units(heading: Row) -> dict[str, int]:
    bare = [match[1] if (match := _UNIT_AFTER.fullmatch(cell.strip()[:100])) else cell for cell in heading.cells]
    return named_columns(Row(heading.line, bare))


def _in_title(title: list[Row], names: Names) -> str | None:
    """The one tag that a title names, as in 'Point: TT101'."""
    cells = (part for row in title for cell in row.cells for part in (cell, cell.partition(":")[2]))
    found = set(filter(None, map(names.column, cells)))
    return found.pop() if len(found) == 1 else None
