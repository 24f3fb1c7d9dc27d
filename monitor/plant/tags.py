"""The `tags` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from monitor import units
from monitor.errors import InputError
from monitor.plant.sources import node_address
from monitor.plant_schema.fields import Duration, KnownUnit, Mistake, PlainNumber, Section
from monitor.plant_schema.instruments import OTHER_ACCURACY, RATES, USUAL_ACCURACY, Accuracy, Instrument, Logging


def _place(text: object) -> Literal["inlet", "outlet"] | float:
    return "inlet" if text == "inlet" else "outlet" if text == "outlet" else units.parse(text, "temperature")


class Tag(Section):
    unit: KnownUnit
    description: str = ""
    formerly: Annotated[str, Field(min_length=1)] | None = None
    """The name that it had, whose stored readings it takes over."""
    source: str | None = None
    node: str | None = None
    measurement: Annotated[str, Field(min_length=1)] | None = None
    """With `field`, where an InfluxDB source keeps it."""
    field: Annotated[str, Field(min_length=1)] | None = None
    column: str | None = None
    """Its name in files, if that is not its own."""
    where: dict[str, str] = Field(default_factory=dict)
    """What its rows hold in other columns, or its points in InfluxDB's tags, such as its station's name."""
    scale: PlainNumber = 1.0
    """With `offset`, turns what its source sends into the tag's unit; with no source, what files give,
    and a POST that names no unit."""
    offset: PlainNumber = 0.0
    scale_files: bool = Field(default_factory=lambda keys: keys.get("source") is None)
    """Whether files hold the numbers before scaling. By default they do only if the tag has no source."""
    accuracy: str | None = None
    """One standard deviation of the lasting error: '0.1 K', or '2 %' of the reading."""
    valid: tuple[PlainNumber, PlainNumber] | None = None
    measured_at: Annotated[Literal["inlet", "outlet"] | float, PlainValidator(_place)] = "inlet"
    hold: Duration | None = None
    logged: Logging | None = None

    @field_validator("node")
    @classmethod
    def _is_a_node(cls, text: str | None) -> str | None:
        if text is not None:
            node_address(text)
        return text

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.scale == 0:
            raise Mistake("A scale of 0 would make every reading the same.", "scale")
        if self.valid and self.valid[0] >= self.valid[1]:
            raise Mistake("Give the lowest valid value and then the highest, as in [0, 150].", "valid")
        if self.measured_at != "inlet" and self.unit.quantity not in ("volume_flow", "volume"):
            raise Mistake("Only a volume flow depends on where it is measured.", "measured_at")
        if self.logged in ("totals", "amounts") and self.unit.quantity not in RATES:
            raise Mistake(f"Only a volume, a mass or energy is logged as {self.logged}.", "logged")
        try:
            self._accuracy()
        except InputError as error:
            raise Mistake(str(error), "accuracy") from None
        return self

    @property
    def is_scaled_in_files(self) -> bool:
        return self.scale_files and (self.scale, self.offset) != (1, 0)

    def instrument(self, name: str) -> Instrument:
        known = self.unit, self._accuracy(), self.measured_at, self.valid, self.hold, self.logged
        return Instrument(name, *known, scale=self.scale, offset=self.offset)

    def _accuracy(self) -> Accuracy:
        quantity = self.unit.quantity
        if self.accuracy is None:
            return USUAL_ACCURACY.get(quantity, OTHER_ACCURACY)
        value, unit = units.measure(
            self.accuracy.lstrip("±"), quantity, *([] if quantity == "temperature" else ["fraction"])
        )
        if value <= 0 or (unit.symbol == "1" and quantity != "fraction"):
            raise InputError(f"'{self.accuracy}' should be above 0 and have a unit, as in '0.1 K' or '2 %'.")
        size = value * unit.scale
        return Accuracy(absolute=size) if unit.quantity == quantity else Accuracy(relative=size)
