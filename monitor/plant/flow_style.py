"""Data as YAML on one line, for the plant files that `monitor init` and `monitor browse` write."""

import re
import unicodedata
from functools import partial
from typing import Any

import yaml

_ONE_WORD = re.compile(r"[\w./()-]+")
_WIDE_ENOUGH = 2**30


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def represent_data(self, data: object) -> Any:
        if not isinstance(data, str):
            return super().represent_data(data)
        # Any other text gets the quotes that the manual uses, so that it can be edited safely.
        return yaml.ScalarNode("tag:yaml.org,2002:str", str(data), style=None if _ONE_WORD.fullmatch(data) else '"')


def flow_style(data: object) -> str:
    """It reads back as it was given, except that a value needs `environment.escaped` to keep a `${NAME}`.

    >>> print(flow_style({"unit": "bar(g)", "where": {"Meter no": "010"}, "valid": [0, 150]}))
    {unit: bar(g), where: {"Meter no": '010'}, valid: [0, 150]}
    """
    dump = partial(yaml.dump, [data], Dumper=_Dumper, default_flow_style=True, sort_keys=False, width=_WIDE_ENOUGH)
    text = str(dump(allow_unicode=True)).strip()
    # The reader would change or refuse these characters, unless they are escaped.
    if not text.isprintable() or "\ufffd" in text or not unicodedata.is_normalized("NFC", text):
        text = str(dump()).strip()
    return text[1:-1]
