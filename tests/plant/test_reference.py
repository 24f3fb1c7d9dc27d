"""The plant file's page stays true."""

import re
from pathlib import Path

import pytest

from monitor import units
from monitor.equipment.exchanger import Exchanger, ExchangerDesign
from monitor.equipment.steam_heater import SteamHeater
from monitor.equipment.surface.geometry import Plates, Tubes
from monitor.plant.loading import load_plant
from monitor.plant.model import Plant
from monitor.plant.tags import Tag
from monitor.plant_schema.site import Site

PAGE = (Path(__file__).parents[2] / "docs/plant-file.md").read_text(encoding="utf-8")


def test_the_whole_examples_load(write_file):
    examples = [text for text in re.findall(r"```yaml\n(.*?)```", PAGE, re.S) if not text.startswith(" ")]
    assert [len(load_plant(write_file(text, "plant.yaml")).assets) for text in examples] == [1, 999]


@pytest.mark.parametrize("section", [Plant, Site, Tag, Exchanger, SteamHeater, ExchangerDesign, Plates, Tubes])
def test_every_key_and_role_is_on_the_page(section):
    keys = [field.alias or name for name, field in section.model_fields.items()] + list(getattr(section, "roles", ()))
    assert [key for key in keys if f"`{key}`" not in PAGE] == []


def test_every_unit_is_on_the_page():
    assert [name for quantity in units.QUANTITIES for name in units.symbols(quantity) if f"`{name}`" not in PAGE] == []
