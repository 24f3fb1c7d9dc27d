"""Sentences that keep their quantities as data, so that each reader gets them in the units of their choice.

>>> from monitor.units import unit
>>> found = sentence("{tag} reads {error} high.", tag="TT101", error=Quantity("temperature_difference", 2.5))
>>> found, in_units(found, Display({"temperature": unit("degF")}))
('TT101 reads 2.50 K high.', 'TT101 reads 4.50 °F high.')
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from string import Formatter
from typing import Annotated, TypeVar

from pydantic import (
    BaseModel,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    TypeAdapter,
    ValidationInfo,
    WithJsonSchema,
)
from pydantic.dataclasses import dataclass

from monitor.display import Display
from monitor.results.estimates import Estimate, Number

Model = TypeVar("Model", bound=BaseModel)
_SI_AND_UTC = Display()


@dataclass(frozen=True)
class Quantity:
    """A value that a sentence quotes, in SI, with its 90 % band if it has one."""

    quantity: str
    """As in a figure."""
    value: Number
    low: Number = None
    high: Number = None
    name: str = ""
    """What it is, as the sentence's gap names it."""

    @classmethod
    def of(cls, quantity: str, estimate: Estimate) -> "Quantity":
        return cls(quantity, estimate.value, estimate.low, estimate.high)


@dataclass(frozen=True)
class Date:
    """A moment, of which a sentence gives the plant's day."""

    time: datetime


Part = str | Quantity | Date
_PARTS = TypeAdapter(tuple[Part, ...])


class Sentence(str):
    """Text in one set of units, which keeps the parts that it was made from.

    `sentence`, `joined` and `+` carry the parts on. An f-string and the other methods of `str` lose them, and so fix
    the units for every reader.
    """

    parts: tuple[Part, ...]

    def __add__(self, other: str) -> str:
        return joined([self, other], "")

    def __radd__(self, other: str) -> str:
        return joined([other, self], "")


def parts_of(text: str) -> tuple[Part, ...]:
    return text.parts if isinstance(text, Sentence) else (text,)


def sentence(words: str, /, **gaps: str | Quantity | datetime) -> str:
    """Fill the gaps in `words`, as `str.format` would. Text from users goes into a gap, never into `words`."""
    parts: list[Part] = []
    for literal, name, _, _ in Formatter().parse(words):
        parts.append(literal)
        if name is None:
            continue
        gap = gaps[name]
        if isinstance(gap, str):
            parts += parts_of(gap)
        else:
            parts.append(replace(gap, name=name) if isinstance(gap, Quantity) else Date(gap))
    return _made(parts, _SI_AND_UTC)


def joined(texts: Iterable[str], between: str = " ") -> str:
    """As `between.join(texts)`, without the empty ones."""
    parts = [part for text in texts if text for part in (between, *parts_of(text))]
    return _made(parts[1:], _SI_AND_UTC)


def capitalised(text: str) -> str:
    """With its first letter in upper case, and the others as they are."""
    first, *others = parts_of(text)
    return _made([first[:1].upper() + first[1:] if isinstance(first, str) else first, *others], _SI_AND_UTC)


def reworded(text: str, change: Callable[[str], str]) -> str:
    """With each part that is text changed, and the quantities kept."""
    return _made([change(part) if isinstance(part, str) else part for part in parts_of(text)], _SI_AND_UTC)


def in_units(text: str, display: Display) -> str:
    return _made(text.parts, display) if isinstance(text, Sentence) else text


def all_in_units(result: Model, display: Display) -> Model:
    """A copy with every sentence in it made anew."""
    return result.model_validate(result.model_dump(round_trip=True), context=display)


def _made(parts: Sequence[Part], display: Display) -> str:
    text = "".join(_shown(part, display) for part in parts)
    if all(isinstance(part, str) for part in parts):
        return text
    made = Sentence(text)
    made.parts = tuple(part for part in parts if part)
    return made


def _shown(part: Part, display: Display) -> str:
    if isinstance(part, Quantity):
        return display.band(part.value, part.low, part.high, part.quantity)
    return display.date(part.time) if isinstance(part, Date) else part


def _read(text: object, info: ValidationInfo) -> str:
    if isinstance(text, str):
        return text
    return _made(_PARTS.validate_python(text), info.context or _SI_AND_UTC)


def _written(text: str, info: SerializationInfo) -> object:
    if not isinstance(text, Sentence):
        return text
    return _PARTS.dump_python(text.parts, mode="json") if info.round_trip else str(text)


Text = Annotated[str, PlainValidator(_read), PlainSerializer(_written), WithJsonSchema({"type": "string"})]
"""A field of a result that may quote quantities. It is dumped as text, or as its parts with `round_trip`, which is how
it is stored. Parts are read into the units of the `Display` that is given as the validation's context."""
