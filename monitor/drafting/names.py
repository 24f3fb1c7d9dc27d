"""What a tag's words say of its role."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from monitor.units import Unit

# As scores: a name is worth about as much as a clearly better fit, and misleads less often than it fails to say.
_AGREES, _DISAGREES = 0.5, -1.0
_PARTS = {"steam_pressure": "steam", "saturation_temperature": "steam", "steam_flow": "steam",
          "condensate_temperature": "condensate", "vent_temperature": "vent"}  # fmt: skip
# For a tag that states no unit: the words that tell what it measures. The first that a name has counts.
_QUANTITIES = {
    "temperature": "temperature", "level": "length", "dose": "density", "pressure": "pressure",
    "difference": "pressure", "oxygen": "fraction", "firing": "fraction", "speed": "frequency", "power": "power",
    "energy": "energy", "rate": "mass_flow", "flow": "mass_flow", "volume": "volume", "suction": "pressure",
    "discharge": "pressure",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Name:
    senses: frozenset[str]
    """Keys of `WORDS`."""
    unit: Unit | None
    kind: str
    """Of the unit that its words mention, if any: one of `KINDS`."""
    loop: str
    label: str = ""  # The same for the tags of one unit.
    is_whole: bool = False  # Whether its label is surely a unit's, and not just one side's.

    @cached_property
    def quantity(self) -> str:
        """What its unit measures, or else what its words say."""
        named = (quantity for sense, quantity in _QUANTITIES.items() if self.says(sense))
        return self.unit.quantity if self.unit else next(named, "temperature")

    @property
    def may_be_temperature(self) -> bool:
        pipe = not self.unit and self.says("flow") and not self.says("rate", "power", "energy", "volume", "pressure")
        return (pipe or self.quantity == "temperature") and not self.says("difference")

    def says(self, *senses: str) -> bool:
        return not self.senses.isdisjoint(senses)

    def _one_of(self, first: str, second: str) -> str | None:
        return None if self.says(first) == self.says(second) else first if self.says(first) else second

    @property
    def is_stray(self) -> bool:
        """Whether it is no instrument of an exchanger."""
        foreign = self.kind == "foreign" or (self.kind == "pump" and self.quantity in ("power", "energy"))
        gas = self.says("air", "fuel") and not self.part
        return foreign or gas or self.says("other", "outdoor", "flue", "oxygen", "firing", "speed", "electric")

    @property
    def side(self) -> str | None:
        circuit = self._one_of("primary", "secondary")
        return {"primary": "hot", "secondary": "cold"}[circuit] if circuit else self._one_of("hot", "cold")

    @property
    def part(self) -> str | None:
        """Of a steam heater's shell."""
        return next((each for each in ("vent", "condensate", "steam") if self.says(each)), None)

    def end(self, side: str) -> str | None:
        """`in` or `out`, if it is on that side. A supply pipe enters the hot side, and leaves the cold one."""
        pipe = self._one_of("supply", "return") or ("supply" if self.says("flow") else None)
        if pipe is None and self.says("primary", "secondary"):
            pipe = {"hot": "supply", "cold": "return", None: None}[self._one_of("hot", "cold")]
        return self._one_of("in", "out") or (pipe and ("in" if (pipe == "supply") == (side == "hot") else "out"))

    @lru_cache(maxsize=2**14)  # noqa: B019
    def agreement(self, role: str) -> float:
        """Above 0 if the name speaks for the role, and below if against."""
        side, _, place = role.partition("_")
        if role in _PARTS:
            against = self.part or self.side == "cold" or (self.says("water") if role == "steam_flow" else self.side)
            return 2 * _AGREES if self.part == _PARTS[role] else 2 * _DISAGREES if against else 0.0
        if side not in ("hot", "cold"):
            return _AGREES * self.says(*{"duty": ("power", "energy")}.get(role, (role,)))
        if self.part:
            return 2 * _DISAGREES
        pairs = [(self.side, side), (self.end(side), place) if place in ("in", "out") else (None, None)]
        score = sum(_AGREES if named == wanted else _DISAGREES for named, wanted in pairs if named)
        return score + _AGREES * self.says(*{"flow": ("flow", "rate", "volume"), "dp": ("difference",)}.get(place, ()))
