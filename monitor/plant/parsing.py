"""From the bytes of one YAML file to a tree.

PyYAML composes the document, but does not make its values: that would turn 010 into a number and `no` into false, take
the last of two equal keys, and lose the lines.
"""

import gc
import logging
import re
import unicodedata
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from monitor.plant.tree import MOST_VALUES, Node, text_size, too_many_values
from monitor.text import encoding_of

log = logging.getLogger(__name__)

LARGEST_FILE = 32 * 2**20
DEEPEST = 32
_TOO_DEEP = f"Sections and lists are nested over {DEEPEST} deep."
_NO_ANCHOR = "No anchor above has this alias's name. Text that starts with * needs quotes."
_PARSER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml is ten times faster, where PyYAML has it.
_NOTHING = frozenset(("", "~", "null", "Null", "NULL"))
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
# What the line at a syntax error may look like, and the advice for it. The line itself may hold a secret.
_ADVICE = {
    r"^ *\t": "Indent with spaces, not tabs.",
    r"^\s*```": "Remove the ``` line.",
    r"[{\[].*[:,\[]\s*[^\s\"']*\$\{": 'Put quotes round a value with "${NAME}" in it.',
    r":\s+[%@*`]": 'Put quotes round a value that starts with a sign, as in "%".',
    r"^\s*[\w.-]+(:\S|\s*=)": "A key needs a colon and a space after it.",
    r"": "Check the indentation, brackets and quotes here and just above. Text with a colon in it needs quotes.",
}


def parse_file(path: Path) -> Node:
    """The tree of a file. Raises `InputError`."""
    file = Node(None, str(path))
    text = _text(path, file)
    loader: Any = partial(_Loader, file=file.file)
    if collecting := gc.isenabled():
        gc.disable()  # None of the nodes is garbage, and searching them again and again would double the time.
    try:
        trees = [tree for tree in map(_Trees(file.file).of, yaml.compose_all(text, loader)) if tree.value is not None]
    except yaml.MarkedYAMLError as error:
        raise _syntax_mistake(error, text, file.file) from None
    except (yaml.YAMLError, UnicodeError):
        raise file.mistake("The file holds a character that YAML does not allow.") from None
    finally:
        if collecting:
            gc.enable()
    if trees[1:]:
        raise trees[1].mistake("A second document starts after the --- line. A plant file holds one.")
    return trees[0] if trees else file


def _text(path: Path, file: Node) -> str:
    try:
        with path.open("rb") as stream:
            raw = stream.read(LARGEST_FILE + 1)
    except OSError as error:
        raise file.mistake(f"{error.strerror}.") from None
    if len(raw) > LARGEST_FILE:
        raise file.mistake(f"A plant file may be {LARGEST_FILE // 2**20} MB at most.")
    encoding = encoding_of(raw)
    text = re.sub(r"\r\n?", "\n", raw.decode(encoding, "replace"))
    if unreadable := _CONTROL.search(text) or re.search("\ufffd", text):
        line = Node(None, file.file, text.count("\n", 0, unreadable.start()) + 1)
        raise line.mistake("A character here cannot be read. The plant file is YAML text, saved as UTF-8.")
    if not encoding.startswith("utf"):
        log.warning("%s is not UTF-8, and was read as %s. If names look wrong, save it as UTF-8.", path, encoding)
    # Text pasted from a page or typed on a Mac looks the same and is not.
    return unicodedata.normalize("NFC", re.sub("[\xa0\u202f]", " ", re.sub("[\u200b\ufeff]", "", text)))


def _syntax_mistake(error: yaml.MarkedYAMLError, text: str, file: str) -> Exception:
    # An unclosed bracket or quote, or a key with no colon, is noticed only on a later line.
    opened = error.context_mark if re.search("flow|quoted|simple key", error.context or "") else None
    mark = opened or error.problem_mark
    number = mark.line if mark else 0
    here = Node(None, file, number + 1)
    if "nesting" in (error.problem or ""):  # libyaml looks ahead, and has a limit of its own.
        return here.mistake(_TOO_DEEP)
    if "undefined alias" in (error.problem or ""):
        return here.mistake(_NO_ANCHOR)
    if "duplicate anchor" in (error.context or ""):
        return here.mistake("An anchor above has the same name. Rename this one, and the aliases below that mean it.")
    line = "".join(text.split("\n")[number : number + 1])[:300]
    advice = next(advice for pattern, advice in _ADVICE.items() if re.search(pattern, line))
    return here.mistake(f"This is not valid YAML ({error.problem}). {advice}")


class _Loader(_PARSER):  # type: ignore[misc]
    """Stops a file that is too deep or too large while it is composed. PyYAML calls these two around each node."""

    def __init__(self, text: str, file: str) -> None:
        super().__init__(text)
        self._file, self._depth, self._nodes = file, 0, 0

    def descend_resolver(self, parent: Any, _: object) -> None:
        self._depth += 1
        self._nodes += 1
        if self._depth > DEEPEST + 1 or self._nodes > 2 * MOST_VALUES:  # A value may have a key.
            here = Node(None, self._file, parent.start_mark.line + 1 if parent else 0)
            raise here.mistake(_TOO_DEEP) if self._depth > DEEPEST else too_many_values(here)

    def ascend_resolver(self) -> None:
        self._depth -= 1


class _Trees:
    """Makes trees of PyYAML's nodes. An alias is its anchor's node again, and counts each time that it is met."""

    def __init__(self, file: str) -> None:
        self._file, self._values = file, 0
        self._made: dict[tuple[Any, int], tuple[object, int]] = {}  # By node and depth: its value and its size.

    def of(self, node: Any, within: tuple[Any, ...] = (), line: int = 0) -> Node:
        line, before = line or node.start_mark.line + 1, self._values
        if isinstance(node, yaml.ScalarNode):
            value, size = None if _is_nothing(node) else node.value, text_size(node.value)
        elif (place := (node, len(within))) in self._made:
            value, size = self._made[place]
        elif node in within or len(within) >= DEEPEST:
            raise Node(None, self._file, line).mistake(_NO_ANCHOR if node in within else _TOO_DEEP)
        else:
            inner = (*within, node)
            is_list = isinstance(node, yaml.SequenceNode)
            value = [self.of(item, inner) for item in node.value] if is_list else self._entries(node.value, inner)
            self._made[place] = value, size = value, self._values - before + 1
        self._values = before + size
        if self._values > MOST_VALUES:
            raise too_many_values(Node(None, self._file, line))
        return Node(value, self._file, line)

    def _entries(self, pairs: list[tuple[Any, Any]], within: tuple[Any, ...]) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        before = None
        for key, value in pairs:
            name, line = key.value, key.start_mark.line + 1
            if not isinstance(name, str):
                cause = "A key must be text. Put quotes round one that starts with a bracket."
                raise Node(None, self._file, line).mistake(cause)
            self._values += text_size(name) - 1
            if name[:1].isdigit() and _is_nothing(value) and _has_decimals(before, key):
                last, whole = entries.popitem()
                entries[last] = whole.holding(f"{whole.value},{name}")
            elif name in entries:
                cause = f"'{name}' is given twice; the other is on line {entries[name].line}."
                raise Node(None, self._file, line).mistake(cause)
            else:
                entries[name] = self.of(value, within, line)
            before = value
        merged = {}  # Its own keys win over those that `<<` brings in, and then the earlier source's.
        for source in reversed(entries.pop("<<").items()) if "<<" in entries else ():
            merged.update(source.entries("What follows <<"))
        return merged | entries


def _is_nothing(node: Any) -> bool:
    return isinstance(node, yaml.ScalarNode) and not node.style and node.value in _NOTHING


def _has_decimals(value: Any, key: Any) -> bool:
    """YAML reads {duty: 4,9 MW} as a duty of 4 and a key '9 MW' with no value."""
    ends_in_digit = isinstance(value, yaml.ScalarNode) and value.value[-1:].isdigit()
    return ends_in_digit and key.start_mark.index == value.end_mark.index + 1
