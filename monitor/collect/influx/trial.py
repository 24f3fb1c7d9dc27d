"""Trying a source once, to tell the user whether collection would work."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing

from monitor.collect.influx.bucket import BEGINNING, QUALITY, BucketError, Extent, Span
from monitor.collect.influx.matching import differences
from monitor.collect.influx.reader import Reader, as_reading_array, present
from monitor.collect.values import shown
from monitor.collect.verdict import Verdict
from monitor.display import Display
from monitor.plant.storage import InfluxSettings
from monitor.plant.tags import Tag
from monitor.store.reading_arrays import DAY_IN_MICROS, EARLIEST, LATEST, SECOND_IN_MICROS, moment

_AHEAD = 60 * SECOND_IN_MICROS  # Less than this delays no result.


def try_bucket(name: str, settings: InfluxSettings, tags: Mapping[str, Tag], display: Display) -> list[Verdict]:
    """The verdict on the source, then one on each of its tags."""
    with closing(Reader(name, settings, tags)) as reader:
        try:
            reader.bucket.check()
            reader.survey(tags)
            newest = {tag: max(found, key=lambda each: each.last) for tag, found in reader.extents.items()}
            bad = reader.unmeasured(
                {tag: (each.last, each.last) for tag, each in newest.items()},
                {tag: [each.labels] for tag, each in newest.items()},
            )
            misdated = {
                "It has points from the future, each of which waits for its time. Check the collector's clock": (
                    _having_points(reader, (present() + _AHEAD, LATEST))
                ),
                "Its points from before 2001 are passed over": _having_points(reader, (EARLIEST, BEGINNING - 1)),
            }
        except BucketError as error:
            return [Verdict("FAIL", f"source {name}", str(error))]
    verdicts = [Verdict("ok", f"source {name}", reader.bucket.name)]
    for each, tag in tags.items():
        remarks = [remark for remark, found in misdated.items() if each in found]
        if each in reader.faults:
            verdicts.append(Verdict("FAIL", f"tag {each}", " ".join([reader.faults[each], *remarks])))
        elif bad.get(each):
            verdicts.append(Verdict("FAIL", f"tag {each}", f"Its '{QUALITY}' field says that its newest value is bad."))
        else:
            verdicts.append(_of_tag(f"tag {each}", tag, reader.extents[each], remarks, display))
    return verdicts


def _having_points(reader: Reader, span: Span) -> set[str]:
    found = reader.bucket.rows({tag: (selector, span) for tag, selector in reader.selectors.items()}, 1)
    return {tag for tag, rows in found if isinstance(rows, list) and rows}


def _of_tag(subject: str, tag: Tag, extents: list[Extent], remarks: list[str], display: Display) -> Verdict:
    newest = max(extents, key=lambda each: each.last)
    value = float(as_reading_array([(newest.last, newest.value)], tag)["value"][0])
    if math.isnan(value):
        return Verdict("FAIL", subject, f"Its newest value is not a number: {shown(newest.value)}.")
    unit = "" if tag.unit.symbol == "1" else f" {tag.unit.symbol}"
    state = f"{value:.6g}{unit} at {display.time(moment(newest.last))}"
    warnings = [*_warnings(tag, value, newest.last, extents), *remarks]
    history = f"{state}; history from {display.date(moment(extents[0].first))}"
    return Verdict("note" if warnings else "ok", subject, ". ".join([history, *warnings]))


def _warnings(tag: Tag, value: float, last: int, extents: list[Extent]) -> Iterator[str]:
    if tag.valid and not tag.valid[0] <= value <= tag.valid[1]:
        yield "That is outside its 'valid' range"
    if present() - last > max(DAY_IN_MICROS, (tag.hold or 0) * SECOND_IN_MICROS):
        yield "It has had no point for over a day"
    if len(extents) > 1:
        yield f"It joins {len(extents)} series that follow one another, and differ in {differences(extents)}"
