import random

import yaml

from monitor.plant.environment import escaped, resolved
from monitor.plant.flow_style import flow_style
from monitor.plant.parsing import parse_file

PIECES = [*"{}[],:-&*!|>'\"%#?$=~\\ \t\n\0\x1b\x85\xa0\u200b\u2028\ufeff\ufffd", "e\u0301", "Т1", "🔥",
          "no", "null", "010", "1e3", "1:30", "2025-01-01", "4,9", ": ", " #", "${HOME}", "${A",
          "---", "x" * 150]  # fmt: skip


def test_any_text_reads_back_as_it_was_written_here_and_in_other_programs(write_file):
    draw = random.Random(0)
    texts = {*PIECES, "", *("".join(draw.choices(PIECES, k=draw.randint(2, 4))) for _ in range(400))}
    lines = [f"{flow_style(text)}: {flow_style({text: [escaped(text)]})}" for text in sorted(texts)]
    assert all(line.isprintable() for line in lines)
    assert resolved(parse_file(write_file("\n".join(lines), "plant.yaml"))) == {text: {text: [text]} for text in texts}
    assert yaml.safe_load("\n".join(lines)).keys() == texts
