"""A plant file as a tree in which every value knows the file and line where it was written."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from monitor.errors import InputError, did_you_mean

MOST_VALUES = 2_000_000
"""With aliases and templates written out. An exchanger with its tags takes about 60."""
_CHARACTERS_A_VALUE = 100  # Longer text counts as several values, so that repeating it is limited too.

KeyPath = Sequence[str | int]


@dataclass(frozen=True, slots=True)
class Node:
    value: object
    """A dict of nodes, a list of nodes, text as it was written, or None for nothing."""
    file: str = ""
    line: int = 0

    @classmethod
    def of(cls, data: object) -> "Node":
        """The tree of data that came from no file."""
        if isinstance(data, Mapping):
            return cls({str(key): cls.of(value) for key, value in data.items()})
        return cls([cls.of(item) for item in data] if isinstance(data, list | tuple) else data)

    def plain(self) -> object:
        """The inverse of `of`."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}" if self.line else self.file

    def mistake(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}" if self.place else cause)

    def holding(self, value: object) -> "Node":
        return Node(value, self.file, self.line)

    def entries(self, name: str) -> dict[str, "Node"]:
        """The keys of a section, which may have been left empty."""
        if self.value is not None and not isinstance(self.value, dict):
            raise self.mistake(f"{name} should hold 'key: value' lines.")
        return dict(self.value or {})

    def entries_among(self, known: Sequence[str], name: str, kind: str) -> dict[str, "Node"]:
        """The same for a section of a `kind` that takes only the `known` keys."""
        entries = self.entries(name)
        for key, node in entries.items():
            if key not in known:
                hint = did_you_mean(key, known) or f" It takes {', '.join(known)}."
                raise node.mistake(f"'{key}' is not a key of a {kind}.{hint}")
        return entries

    def items(self) -> list["Node"]:
        """The items of a list, where one item may stand for a list of one."""
        return self.value if isinstance(self.value, list) else [] if self.value is None else [self]

    def size(self) -> int:
        if isinstance(self.value, dict):
            return 1 + sum(text_size(key) - 1 + node.size() for key, node in self.value.items())
        if isinstance(self.value, list):
            return 1 + sum(node.size() for node in self.value)
        return text_size(self.value) if isinstance(self.value, str) else 1

    def follow(self, path: KeyPath) -> tuple["Node", list[str]]:
        """The deepest node on a path, and the steps to it. Steps that were not written in the file are passed over."""
        node, steps = self, []
        for step in path:
            if isinstance(node.value, dict) and step in node.value:
                node = node.value[step]
                steps.append(str(step))
            elif isinstance(node.value, list) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
                steps.append(f"item {step + 1}")
        return node, steps


def text_size(text: str) -> int:
    return 1 + len(text) // _CHARACTERS_A_VALUE


def too_many_values(node: Node) -> InputError:
    return node.mistake(f"With its aliases and templates written out, the plant has over {MOST_VALUES:,} values.")


def joined(trees: Sequence[Node], name: str = "") -> Node:
    """Trees as one. Sections may be in several, but a value only in one."""
    first, *others = [tree for tree in trees if tree.value is not None] or trees[-1:]
    if not others:
        return first
    for other in others:
        if not isinstance(first.value, dict) or not isinstance(other.value, dict):
            raise other.mistake(f"'{name}' is given twice; the other is in {first.place or 'the same plant'}.")
    by_key = defaultdict(list)
    for tree in (first, *others):
        for key, node in tree.entries(name).items():
            by_key[key].append(node)
    return first.holding({key: joined(nodes, f"{name} > {key}" if name else key) for key, nodes in by_key.items()})


def overlaid(base: Node, changes: Node) -> Node:
    """A tree with some of its values changed. A key with no value is taken out."""
    if not isinstance(base.value, dict) or not isinstance(changes.value, dict):
        return changes
    entries = dict(base.value)
    for key, node in changes.value.items():
        if key in entries and node.value is None:
            del entries[key]
        else:
            entries[key] = overlaid(entries[key], node) if key in entries else node
    return base.holding(entries)
