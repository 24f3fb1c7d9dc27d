"""What the studies' inputs share. They are written as in the plant file, and get the same messages."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, GetJsonSchemaHandler, PlainValidator, PrivateAttr, WithJsonSchema
from pydantic.json_schema import JsonSchemaValue

from monitor import units
from monitor.equipment.fluid import Fluid
from monitor.errors import InputError
from monitor.plant.loading import section_from
from monitor.plant.parsing import parse_file
from monitor.plant.tree import Node
from monitor.plant_schema.fields import Duration, Section, Temperature

MOST_ROWS = 100
"""Of cases, streams or regimes. It bounds the work that one request can ask for."""
_TEXT = {"type": "string"}


class Inputs(Section):
    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a body whose model is not yet built.

    _root: Node | None = PrivateAttr(None)

    @classmethod
    def read(cls, path: Path | None, **given: str) -> Self:
        """From a study file, in which `given` keys replace the file's. Raises `InputError`."""
        root = parse_file(path) if path else Node(None)
        return cls._from(root.holding(root.entries("A study file") | Node.of(given).entries("")))

    @classmethod
    def of(cls, data: Mapping[str, object], currency: str = "") -> Self:
        """From data shaped like the file. Raises `InputError`."""
        try:
            return cls._from(Node.of(data), currency)
        except RecursionError:
            raise InputError("The inputs are nested too deeply.") from None

    @classmethod
    def _from(cls, root: Node, currency: str = "") -> Self:
        inputs = section_from(cls, root, currency)
        inputs._root = root
        return inputs

    def check_currency(self, currency: str) -> None:
        """Raises `InputError` if a sum is written in another."""
        if self._root and currency:
            section_from(type(self), self._root, currency)

    def as_written(self) -> dict[str, str]:
        """Each value that was given, by the keys that lead to it."""
        return dict(_leaves(self._root.plain(), ())) if self._root else {}

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        """A quantity is held as a number but written as text, and the API's schema must ask for the text."""
        schema = handler(core_schema)
        for entry in handler.resolve_ref_schema(schema).get("properties", {}).values():
            for form in (entry, *entry.get("anyOf", ()), entry.get("additionalProperties")):
                if isinstance(form, dict) and form.get("type") == "number":
                    for key in form.keys() - {"title", "description"}:
                        del form[key]
                    form.update(_TEXT)
        return schema


def _leaves(data: object, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if isinstance(data, list) and any(isinstance(each, dict) for each in data):
        data = {f"item {place + 1}": each for place, each in enumerate(data)}
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _leaves(value, (*path, key))
    elif data is not None:
        yield " > ".join(path), _text(data)


def _text(value: object) -> str:
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, list) else str(value)


def amount_of(*quantities: str) -> PlainValidator:
    """For an `Amount` that may be written in any of these quantities."""

    def read(text: object) -> Amount:
        if not units.split(text)[1]:
            raise InputError(f"'{text}' needs {units.wanted(*quantities)}.")
        value, unit = units.measure(text, *quantities)
        if value <= 0:
            raise InputError("This should be above 0.")
        return unit.to_si(value), unit.quantity

    return PlainValidator(read, json_schema_input_type=str)


Amount = tuple[float, str]
"""A value in SI, and its quantity."""
NamedFluid = Annotated[Fluid, WithJsonSchema(_TEXT)]
LiquidTemperature = Annotated[Temperature, Field(ge=units.ZERO_CELSIUS - 40, le=units.ZERO_CELSIUS + 320)]
TimeInYear = Annotated[Duration, Field(gt=0, le=366 * units.DAY)]
