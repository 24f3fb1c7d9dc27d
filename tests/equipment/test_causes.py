"""What must hold for every cause, so that a new one cannot be added by halves."""

from pathlib import Path

import pytest

from monitor.alerts.repairs import causes_of
from monitor.analysis import pipeline
from monitor.demo import simulator as sim
from monitor.plant.loading import load_plant, plant_from
from monitor.service.api.record_rules import CAUSES

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def surfaces():
    """A plate exchanger and a steam heater, with every instrument."""
    runs = (sim.Scenario(unit).run(2, 1800) for unit in (sim.PLATE, sim.STEAM_HEATER))
    return [(plant_from(run.plant()), run.readings) for run in runs]


def test_every_cause_can_be_logged_as_found_and_is_in_the_manual(surfaces):
    plants = [load_plant(ROOT / "config/equipment.yaml"), *(plant for plant, _ in surfaces)]
    causes = {c for each in plants for name, asset in each.assets.items() for c in causes_of(asset, each.context(name))}
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert {"blockage", "condensate_flooding", "pump_wear"} <= causes <= set(CAUSES)
    assert [cause for cause in CAUSES if f"`{cause}`" not in manual] == []


def test_a_surfaces_causes_move_only_residuals_that_there_are(surfaces):
    residuals, moved = set(), set()
    for plant, readings in surfaces:
        ((name, asset),) = plant.assets.items()
        context = plant.context(name)
        reconciled = pipeline.fit(asset, asset.condense(readings, context), context).faultless
        residuals |= set(reconciled.names)
        moved |= {key for each in asset.causes(reconciled.context) for key in (*each.moves, *each.signs)}
    assert {"cold_dp", "vent"} <= moved <= residuals
