"""Where the outbox delivers readings, and what an archive that can be read back must do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from monitor.store.reading_arrays import Batch, ReadingArray
from monitor.store.readings.tag_units import TagUnits


class Change(NamedTuple):
    """Readings were written from `first` to `last`."""

    tag: str | None
    """None stands for any tag."""
    first: int
    last: int


class Rejection(NamedTuple):
    """Readings that the destination will never take."""

    batch: Batch
    reason: str


class RefusedError(Exception):
    """The destination refuses something in what it was sent, and would refuse it again."""

    def __init__(self, reason: str, count: int = 1) -> None:
        super().__init__(reason)
        self.count = count
        """At least so many items are at fault."""


class Destination(ABC):
    """Every method raises `StoreError` if the destination cannot be used now."""

    name: str
    """For messages, and to tell one destination from another. It holds no secret."""
    pace: float
    """Seconds that readings may wait in the outbox."""
    units: TagUnits

    @abstractmethod
    def write(self, batch: Batch) -> list[Rejection]:
        """Store a settled batch. A reading replaces any other of its tag and time, so writing twice is harmless."""

    @abstractmethod
    def check(self) -> None:
        """Try the connection and the right to write, and store nothing."""

    @abstractmethod
    def close(self) -> None: ...


class Archive(Destination):
    """A destination that holds the history. Ranges include both ends."""

    def latest_from_others(self, start: int) -> Batch | None:
        """Of an archive that other data folders can write to: each tag's newest reading, if from `start` on."""
        return None

    def described_units(self) -> dict[str, str]:
        """Of an archive that records each tag's unit: the unit of those readings that have none of their own."""
        return {}

    def read(self, tags: Sequence[str], start: int, end: int) -> dict[str, ReadingArray]:
        """Each tag's readings in time order and in its declared unit. Raises `InputError` if they cannot be."""
        stored = self.stored(tags, start, end)
        return {tag: self.units.converted(tag, readings, strict=True) for tag, readings in stored.items()}

    @abstractmethod
    def stored(self, tags: Sequence[str], start: int, end: int, limit: int | None = None) -> dict[str, ReadingArray]:
        """Each tag's readings in time order, or the first `limit` of them, each in the unit that it was stored in."""

    @abstractmethod
    def last_stored(self, tag: str, start: int, end: int, limit: int) -> ReadingArray:
        """The same for the last `limit` readings of a range."""

    @abstractmethod
    def first_time(self, tags: Sequence[str] | None, start: int) -> int | None:
        """The time of the first reading from `start` on, of these tags or of any of the plant's."""

    @abstractmethod
    def last_time(self, end: int) -> int | None:
        """The time of the last reading of any of the plant's tags up to `end`."""

    @abstractmethod
    def changes(self, cursor: str | None) -> tuple[list[Change], str]:
        """What anyone has written since the call that gave `cursor`, and the cursor for the next call."""

    @abstractmethod
    def drop_before(self, time: int) -> None:
        """Delete the plant's readings that are older than `time`."""

    @abstractmethod
    def drop(self, tag: str, start: int, end: int) -> None:
        """Delete a range of a tag's readings, unless another service needs them."""

    @abstractmethod
    def tags(self) -> set[str]:
        """Those that have readings, and are not known to be another plant's."""


def send_around_refusals(send: Callable[[slice], None], count: int, most: int) -> Iterator[tuple[slice, str]]:
    """Send so many items, `most` at a time, halving whatever is refused. Gives the items at fault, and why."""
    ranges = [(start, min(start + most, count)) for start in range(0, count, most)][::-1]
    while ranges:
        start, stop = ranges.pop()
        try:
            send(slice(start, stop))
        except RefusedError as refusal:
            if refusal.count >= stop - start:
                yield slice(start, stop), str(refusal)
            else:
                middle = (start + stop) // 2
                ranges += [(middle, stop), (start, middle)]
