"""Prices that change with the date."""

import pickle
from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from monitor.errors import InputError
from monitor.plant.loading import load_plant, plant_from
from monitor.plant_schema.prices import price_at
from monitor.studies.plant_data import PlantData

MWH = 3.6e9
FILE = """\
plant:
  timezone: Europe/Kyiv
  heat_price:
    - {from: 2025-07-01, price: 30 /MWh}
    - {from: 2025-01-01, price: 20 /MWh}
    - {from: 2199-01-01, price: 90 /MWh}
"""


def dated(first, second):
    return [{"from": "2025-01-01", "price": first}, {"from": "2025-07-01", "price": second}]


@pytest.mark.parametrize(
    ("time", "price"),
    [("2020-01-01 00:00", 20), ("2025-06-30 20:59", 20), ("2025-06-30 21:00", 30), ("2100-01-01 00:00", 30)],
)
def test_each_price_holds_from_the_plants_midnight_until_the_next(write_file, time, price):
    site, time = load_plant(write_file(FILE, "plant.yaml")).site, datetime.fromisoformat(time).replace(tzinfo=UTC)
    assert site.priced_on(time).heat_price * MWH == approx(price)
    assert price_at(site.heat_price, np.array([time.timestamp()])) * MWH == approx([price])


def test_a_study_takes_the_price_in_force_and_not_one_to_come(write_file):
    plant = load_plant(write_file(FILE, "plant.yaml"))
    assert PlantData(plant, today=datetime(2025, 3, 1, tzinfo=UTC)).plant.site.heat_price * MWH == approx(20)
    assert PlantData(plant).plant.site.heat_price * MWH < 31


def test_an_edit_to_any_date_or_price_makes_it_another_plant(write_file):
    plant = load_plant(write_file(FILE, "plant.yaml"))
    assert pickle.loads(pickle.dumps(plant)) == plant
    for old, new in (("20 /", "21 /"), ("07-01", "07-02")):
        edited = load_plant(write_file(FILE.replace(old, new), "plant.yaml"))
        assert edited != plant and repr(edited.site) != repr(plant.site)


def test_every_price_of_the_plant_file_may_have_dates():
    heat, water = dated("1 /MWh", "2 /MWh"), dated("1 /m3", "2 /m3")
    cleaning = {"cost": dated(100, 200), "return_price": heat, "flow_price": water}
    plant = plant_from(
        {
            "plant": {"heat_price": heat, "electricity_price": heat},
            "tags": {"T": {"unit": "degC"}, "R": {"unit": "degC"}, "F": {"unit": "m3/h"}},
            "assets": {
                "A": {"kind": "exchanger", "sensors": {"hot_in": "T"}, "cleaning": cleaning},
                "B": {"kind": "substation", "sensors": {"supply": "T", "return": "R", "flow": "F"}}
                | {"flow_price": water, "return_price": heat},
                "C": {"kind": "make_up_water", "sensors": {"flow": "F"}, "water_price": water},
                "D": {"kind": "direct_contact", "sensors": {"water_in": "T"}, "water_price": water},
            },
            "dosing": {"point": {"assets": ["A"], "price": dated("1 /kg", "2 /kg")}},
        }
    )
    spring, autumn = (dict(plant.priced_on(datetime(2025, month, 1, tzinfo=UTC)).prices()) for month in (3, 9))
    assert [autumn[key] / spring[key] for key in spring] == approx([2] * 10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20 /MWh", "20", "5: .*not a price for a unit of energy"),
        ("20 /MWh", "-20 /MWh", "5: .*at least 0"),
        ("2025-01-01", "January", "5: .*not a date"),
        ("2025-01-01", "2025-07-01", "5: .*Another price begins on this date"),
        ("from: 2025-01-01", "since: 2025-01-01", "5: .*has 'from' and 'price'"),
        ("{from: 2025-01-01, price: 20 /MWh}", "20 /MWh", "5: .*has 'from' and 'price'"),
        (FILE[FILE.index("\n    -") :], " []", "3: .*one price or a list"),
    ],
)
def test_a_mistake_in_a_list_of_prices_is_named_with_its_line(write_file, old, new, message):
    with pytest.raises(InputError, match=message):
        load_plant(write_file(FILE.replace(old, new), "plant.yaml"))
