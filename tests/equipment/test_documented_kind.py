"""The kind that the architecture's page shows must work as it is printed."""

import re
from pathlib import Path

from pytest import approx

from monitor.equipment import KINDS
from tests.fixtures._rigs import Rig, day_of

PAGE = Path(__file__).parents[2] / "docs/architecture.md"


def test_the_strainer_finds_a_basket_that_fills(monkeypatch):
    names = {}
    exec(re.search(r"```python\n(from typing.*?)```", PAGE.read_text(encoding="utf-8"), re.S)[1], names)
    monkeypatch.setitem(KINDS, "strainer", names["Strainer"])
    rig = Rig(days=40)
    rig.sensor("flow", "m3/h", 100 * rig.load, stopped=0)
    rig.sensor("dp", "kPa", 20 * rig.load**1.9 * (1 + rig.between(30)), stopped=0)
    rig.asset = {"kind": "strainer"}
    assessment = rig.assess().assessment
    assert [(each.cause, day_of(each.start)) for each in assessment.findings] == [("blockage", approx(30, abs=0.5))]
    assert assessment.performance.value == approx(0.5, abs=0.03)
