import html
import re
import subprocess
import sys
from dataclasses import replace
from typing import get_args

import pytest

from monitor.results.forecast import Criterion, Due
from monitor.service.page.report import MOST_IN_DETAIL, render_report


def words(document):
    body = re.sub(r"<[^>]*>", " ", document.partition("<body>")[2])
    return " ".join(html.unescape(body).split())


def test_verdicts_come_before_charts_and_method(small_plant, analyses):
    text = words(render_report(small_plant, analyses))
    places = [text.index(part) for part in ("2 of 4 assets", "Open the vent.", "Fouling resistance m²K/kW", "Method")]
    assert places == sorted(places)


def test_assets_are_ranked_by_need_before_money(small_plant, analyses):
    assert re.findall(r'href="#asset-\d+">(\w+)', render_report(small_plant, analyses)) == [
        "aired",
        "fouled",
        "silent",
        "sound",
    ]


def test_figures_come_with_their_bands_in_the_plants_units_and_time(small_plant, analyses):
    text = words(render_report(small_plant, analyses))
    for expected in (
        "Lost each day 330 EUR 297 to 363",
        "From steady running up to 2026-01-21 00:30",
        "Cleanliness 76.9 % 75.0 to 79.0 the deposit alone Performance 74.9 % 73.0 to 77.0 faults included",
        "It could also be: open bypass or readings that do not fit.",
        "the unit was stopped 2 000 a reading was outside its instrument's range 880",
        "Cold pressure drop 61.0 kPa 50.0 kPa",
        "500 MWh 450 to 550 20 000 EUR",
        "The surfactant slows fouling.",
        "The vent is 12 K below saturation.",
        "90.0 % of 28 800 samples were usable",
        "heat at 40.0 EUR a MWh",
    ):
        assert expected in text


def test_the_report_needs_no_script_and_no_other_file(small_plant, analyses):
    document = render_report(small_plant, analyses)
    assert document.count('<svg class="drawing"') == 3
    assert not re.search(r'<script|<link|src=|href="[^#]|url\(|@import|https?:', document)


def test_names_and_notes_stay_text(small_plant, analyses):
    name = '<img src=x onerror="alert(1)">{{ 7 * 7 }}'
    plant = small_plant.model_copy(update={"assets": {name: small_plant.assets["fouled"]}})
    noted = analyses["fouled"].assessment.model_copy(update={"notes": [name]})
    document = render_report(plant, {name: replace(analyses["fouled"], assessment=noted)})
    assert "<img" not in document
    assert name in words(document)


def test_a_large_plant_is_listed_whole_and_described_in_part(small_plant, analyses):
    names = [f"HX-{number}" for number in range(MOST_IN_DETAIL + 5)]
    plant = small_plant.model_copy(update={"assets": dict.fromkeys(names, small_plant.assets["sound"])})
    document = render_report(plant, dict.fromkeys(names, analyses["sound"]))
    assert (document.count('<th scope="row">'), document.count('class="asset"')) == (len(names), MOST_IN_DETAIL)
    assert f"The first {MOST_IN_DETAIL} assets are described" in words(document)


def test_a_plant_with_no_assets_is_told_what_to_do(small_plant):
    assert "no assets yet" in render_report(small_plant, {})


def test_the_report_loads_neither_the_web_framework_nor_plotly():
    code = "import sys, monitor.service.page.report; print({'fastapi', 'starlette', 'plotly'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("criterion", [*get_args(get_args(Criterion)[0]), "stack_rise", "of_a_new_kind"])
def test_every_criterion_for_a_cleaning_has_its_words(small_plant, analyses, criterion):
    assessment = analyses["fouled"].assessment
    criteria = [Due(criterion=criterion, date=assessment.time), Due(criterion="least_cost", date=assessment.time)]
    assessment = assessment.model_copy(
        update={"forecast": assessment.forecast.model_copy(update={"criteria": criteria})}
    )
    text = words(render_report(small_plant, {"fouled": replace(analyses["fouled"], assessment=assessment)}))
    assert "Next cleaning" in text
    assert criterion not in text
