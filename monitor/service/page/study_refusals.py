"""A study's messages, which name the keys of a study file, in the words of its form."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from monitor.plant.loading import Mistakes
from monitor.results.sentences import reworded
from monitor.studies.result import StudyResult

_QUOTED = re.compile(r"'(\w+)'")


@dataclass(frozen=True)
class Refusal:
    text: str
    marked: frozenset[str] = frozenset()
    """The keys of the fields that it is about."""


def refusal_of(error: Exception, labels: Mapping[str, str]) -> Refusal:
    """`labels` are by the field's key, which has '>' between its steps."""
    lines, marked = [], set[str]()
    for path, cause in error.causes if isinstance(error, Mistakes) else [((), str(error))]:
        fields = _nearest(path, labels)
        text, named = _labelled(cause, labels if not path else fields)
        if path and len(fields) == 1 and not named:
            text = f"{next(iter(fields.values()))}: {text}"
        elif len(path) > 1 and not named:
            text = f"{path[-1].replace('_', ' ')}: {text}"
        lines.append(text)
        marked |= named or set(fields if path else ())
    return Refusal("\n".join(lines), frozenset(marked))


def in_form_s_words(result: StudyResult, labels: Mapping[str, str], written: Mapping[str, str]) -> StudyResult:
    def labelled(text: str) -> str:
        return reworded(text, lambda words: _labelled(words, labels)[0])

    sentences = {key: list(map(labelled, getattr(result, key))) for key in ("answer", "notes")}
    inputs = {label: written[key] for key, label in labels.items() if written[key].strip()}
    return result.model_copy(update={**sentences, "inputs": inputs})


def _nearest(path: tuple[str, ...], labels: Mapping[str, str]) -> dict[str, str]:
    """The field at the end of a path, or else those of the innermost section on it."""
    for length in range(len(path), 0, -1):
        key = ">".join(path[:length])
        if found := {each: label for each, label in labels.items() if f"{each}>".startswith(f"{key}>")}:
            return found
    return {}


def _labelled(text: str, labels: Mapping[str, str]) -> tuple[str, set[str]]:
    """With the label in place of each key that only one field can be meant by; and those fields."""
    ends = Counter(key.rpartition(">")[2] for key in labels)
    keys = {end: key for key in labels if ends[end := key.rpartition(">")[2]] == 1 and not key.startswith("assets>")}
    keys |= {key: key for key in labels if ">" not in key}
    named = {keys[word] for word in _QUOTED.findall(text) if word in keys}
    return _QUOTED.sub(lambda found: f"“{labels[keys[found[1]]]}”" if found[1] in keys else found[0], text), named
