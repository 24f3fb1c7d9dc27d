"""When tags have gone silent. The server answers as ever while the collector that fills it is dead.

Silence counts from when a point was read, not from its stamp, since a meter may always be days late.
"""

from collections.abc import Mapping

from monitor.collect.influx.bookmarks import Bookmark
from monitor.plant.tags import Tag
from monitor.store.reading_arrays import HOUR_IN_MICROS, SECOND_IN_MICROS

_MISSED = 3
_LEAST_SILENCE = HOUR_IN_MICROS  # The analysis works in hours, so a shorter gap costs it nothing.


def silent_tags(tags: Mapping[str, Tag], marks: Mapping[str, Bookmark], now: int) -> set[str]:
    return {
        name
        for name, mark in marks.items()
        if not _may_rest(tags[name])
        and now - mark.taken
        > max(_LEAST_SILENCE, _MISSED * mark.longest_pause, (tags[name].hold or 0) * SECOND_IN_MICROS)
    }


def all_silent(tags: Mapping[str, Tag], marks: Mapping[str, Bookmark], now: int) -> bool:
    """A tag that is written only when it changes is a sign of life for an hour, and no sign of anything after."""
    silent = silent_tags(tags, marks, now)
    others = marks.keys() - silent
    return bool(silent) and all(_may_rest(tags[name]) and now - marks[name].taken > _LEAST_SILENCE for name in others)


def _may_rest(tag: Tag) -> bool:
    return tag.logged == "changes" and tag.hold is None
