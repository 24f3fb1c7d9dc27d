"""The page's way into the studies: a plain form for each one's common inputs, with the result under it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from monitor.display import title_of
from monitor.equipment.cooling_tower import CoolingTower
from monitor.equipment.economiser import Economiser
from monitor.equipment.make_up_water import MakeUpWater
from monitor.equipment.surface.geometry import Plates
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics.flue_gas import FUELS
from monitor.plant.loading import Mistakes
from monitor.service.analysing.long_studies import Run, StudyError
from monitor.service.analysing.stored import stored_plant_data
from monitor.service.page import study_drawing
from monitor.service.page.study import render_study
from monitor.service.page.study_refusals import in_form_s_words, refusal_of
from monitor.service.page.visit import Visit
from monitor.studies import wording
from monitor.studies.catalogue import STUDIES
from monitor.studies.low_grade.assets import possible_uses, usual_uses
from monitor.studies.plant_data import PlantData
from monitor.studies.progress import Progress, TimedInputs
from monitor.studies.result import StudyResult
from monitor.studies.streams import KINDS, SIDES, usual_use

router = APIRouter(prefix="/page", include_in_schema=False, default_response_class=HTMLResponse)

_MOST_CHOSEN = 24  # A plant with more assets names those of a pinch study in a file.
_PATIENCE = 1.0  # Seconds for which the page waits for a search, before it shows the progress and asks again.
_LISTS = {"assets", "streams", "sources", "demands"}  # With none of these, a study takes the whole plant.
_LABELS = {
    "make_up": "Make-up",
    "crew": "Crew's limit",
    "running": "Running a year",
    "cost": "Installed cost",
    "upkeep": "Upkeep a year",
}
_WORDS = {"film": "film coefficient", "clean_u": "clean coefficient", "through": "units, in order"}
_USES = {"recovery": "recovers heat", "heater": "heater, on bought heat", "cooler": "cooler, to waste"}
_HINTS = {
    "approach": "The least temperature difference in an exchanger",
    "annuity": "A year's cost, as a share of the investment",
    "crew": "The most cleanings in one month",
    "depreciation": "The share of the capital written off each year",
    "downtime_price": "Of heat that is missed during a cleaning",
    "exchanger_cost>exponent": "On the area; below 1 if large units are cheaper by the m²",
    "horizon": "How far ahead to plan",
    "interest": "On the capital, each year",
    "networks": "How many alternatives to show",
    "oxygen": "In the dry flue gas",
    "repairs": "A share of the capital, each year",
    "required_duty": "The share that linked units must deliver while one is out",
    "stop_cost": "Paid once for each date with a cleaning",
    "time_limit": "How long to search",
    "volume": "Of the water in the whole network",
    "water_in": "The coldest water that can take the heat",
    "windows>from": "Month and day",
    "windows>to": "A cleaning must end by this day",
}


@dataclass(frozen=True)
class _Field:
    key: str
    """The path to the value in the study's inputs, with '>' between its steps."""
    label: str
    """Without one it is not shown, and keeps its default."""
    example: str = ""
    choices: Mapping[str, str] | None = None
    filled: bool = False
    """Whether it starts with its example in it, because the plant cannot give it."""
    hint: str = ""

    @property
    def default(self) -> str:
        return next(iter(self.choices)) if self.choices else self.example * self.filled


def _fields(prefix: str, heading: str = "", /, **examples: str) -> list[_Field]:
    return [
        _Field(
            prefix + key,
            _LABELS.get(prefix + key, f"{heading}{_WORDS.get(key, key.replace('_', ' '))}".capitalize()),
            example,
            hint=_HINTS.get(prefix + key, ""),
        )
        for key, example in examples.items()
    ]


def _filled(fields: list[_Field], needed: bool = True) -> list[_Field]:
    return [replace(field, filled=needed) for field in fields]


def _asset(names: list[str], optional: bool = False) -> list[_Field]:
    choices = {name: name for name in names} | ({"": "None"} if optional else {})
    return [_Field("asset", "Asset", choices=choices)] if names else []


def _rating(plant_data: PlantData) -> list[_Field]:
    inlets = {"hot_in": "115 degC", "cold_in": "55 degC", "hot_flow": "70 m3/h", "cold_flow": "120 %"}
    names = [name for name in plant_data.names_of(SurfaceUnit) if "cold_in" in plant_data.plant.assets[name].roles]
    fields = _fields("cases>Your case>", **inlets, required_duty="3 MW")
    fields.append(
        _Field("date", "Date", f"{datetime.now(UTC).year + 1}-01-15", hint="With the deposit forecast for then")
    )
    if towers := {name: name for name in plant_data.names_of(CoolingTower)}:
        fields = [_Field("tower", "Served by the tower", choices={"": "None"} | towers), *fields]
        fields += _fields("cases>Your case>", "With a tower, the ", wet_bulb="24 degC")
    return _asset(names) + fields if names else []


def _plates(plant_data: PlantData) -> list[_Field]:
    assets = plant_data.plant.assets.items()
    drawn = [
        name for name, a in assets if isinstance(a, SurfaceUnit) and a.geometry and isinstance(a.geometry.pack, Plates)
    ]
    fields = _fields("", velocity="0.4 m/s", temperature="60 degC")
    for name, angle in (("first", "30 deg"), ("second", "60 deg")):
        fields += _fields(f"plates>the {name} plate>", f"{name} plate's ", angle=angle, height="3 mm", pitch="10 mm")
    return _asset(drawn, optional=True) + _filled(fields, not drawn)


def _pinch(plant_data: PlantData) -> list[_Field]:
    fields, names = _filled(_fields("", approach="10 K")), plant_data.names_of(KINDS)
    for name in names if len(names) <= _MOST_CHOSEN else ():
        uses = {str(use): _USES[use] for use in (usual_use(plant_data.plant.assets[name]), *SIDES)}
        fields.append(_Field(f"assets>{name}", name, choices=uses | {"": "left out"}))
    return fields if names else []


def _low_grade(plant_data: PlantData) -> list[_Field]:
    assets, site = plant_data.plant.assets, plant_data.plant.site
    usual, left_out = usual_uses(assets)
    fields, known = [], set()
    for name in [*usual, *left_out] if len(usual) + len(left_out) <= _MOST_CHOSEN else ():
        choices = {use: use for use in possible_uses(assets[name])} | {"": "left out"}
        fields.append(
            _Field(f"assets>{name}", name, choices={"": "left out"} | choices if name in left_out else choices)
        )
        if (
            name in usual
            and usual[name] not in known
            and (getattr(assets[name], "design", None) or plant_data.history(name))
        ):
            known.add(usual[name])
    water = _fields("sources>Waste water>", "Waste water's ", supply="45 degC", flow="20 m3/h")
    fields += _filled(water, "source" not in known)
    fields += _fields("sources>Exhaust air>", "Exhaust air's ", supply="70 degC", humidity="25 %", flow="15000 m3/h")
    fields += _fields("sources>Flue gas>", "Flue gas's ", supply="130 degC", fuel_flow="300 m3/h")
    demand = _fields("demands>Water to heat>", "Water to heat: ", supply="12 degC", target="65 degC", flow="10 m3/h")
    fields += _filled(demand, "demand" not in known)
    fields.append(
        _Field(
            "running", _LABELS["running"], "6000 h", filled=True, hint="Only for streams that have no year of readings"
        )
    )
    fields += _filled(_fields("", heat_price="50 /MWh"), site.heat_price is None)
    fields += _filled(_fields("", electricity_price="130 /MWh"), site.electricity_price is None)
    for key, what, fixed, (per, unit, price) in (
        ("plate", "Plate unit", "12000", ("per_area", "m²", "500")),
        ("tubular", "Tubular unit", "25000", ("per_area", "m²", "200")),
        ("heat_pump", "Heat pump", "60000", ("per_kw", "kW", "450")),
    ):
        fields.append(_Field(f"{key}>cost>fixed", f"{what}'s fixed cost", fixed, filled=True))
        fields.append(_Field(f"{key}>cost>{per}", f"{what}'s cost a {unit}", price, filled=True))
    return fields


def _network(plant_data: PlantData) -> list[_Field]:
    fields = _pinch(plant_data) or _filled(_fields("", approach="10 K"))
    examples = {
        "First hot stream": ("170 degC", "60 degC", "3.3 MW"),
        "Second hot stream": ("150 degC", "40 degC", "1.8 MW"),
        "First cold stream": ("20 degC", "135 degC", "2.3 MW"),
        "Second cold stream": ("80 degC", "140 degC", "2.4 MW"),
    }
    for name, (supply, target, duty) in examples.items():
        stream = _fields(f"streams>{name}>", f"{name}'s ", supply=supply, target=target, duty=duty, film="1 kW/m2K")
        fields += _filled(stream, not plant_data.names_of(KINDS))
    for name, sides, supply, target, price in (
        ("Steam", ("hot", "cold"), "200 degC", "200 degC", "40 /MWh"),
        ("Water", ("cold", "hot"), "10 degC", "20 degC", "2 /MWh"),
    ):
        key, from_plant = f"utilities>{name}>", name == "Steam" and plant_data.plant.site.heat_price is not None
        fields.append(_Field(f"{key}side", f"{name}'s side", choices={side: side for side in sides}))
        fields += _filled(_fields(key, f"{name}'s ", supply=supply, target=target, film="4 kW/m2K"))
        fields += _filled(_fields(key, f"{name}'s ", price=price), not from_plant)
    law = {"fixed": ("a unit", "5500"), "per_area": ("a m²", "150"), "exponent": ("exponent", "1")}
    fields += [
        _Field(
            f"exchanger_cost>{key}",
            f"Exchanger's yearly cost: {of}",
            example,
            filled=True,
            hint=_HINTS.get(f"exchanger_cost>{key}", ""),
        )
        for key, (of, example) in law.items()
    ]
    fields.append(_Field("splits", "Split streams", choices={"true": "allowed", "false": "not allowed"}))
    return fields + _filled(_fields("", running="8000 h", annuity="20 %", networks="3", time_limit="10 s"))


def _flue_gas(plant_data: PlantData) -> list[_Field]:
    gas = _fields("", fuel_flow="500 m3/h", gas_temperature="130 degC", oxygen="3 %", water_in="40 degC")
    money = _fields("", running="4500 h", heat_price="40 /MWh", cost="90000", upkeep="3000")
    if names := plant_data.names_of(Economiser):
        return _asset(names) + gas + money
    return [_Field("fuel", "Fuel", choices={name: title_of(name) for name in FUELS}), *_filled(gas + money)]


def _water(plant_data: PlantData) -> list[_Field]:
    names = plant_data.names_of(MakeUpWater)
    measured = _filled(_fields("", make_up="5 m3/h"), not any(map(plant_data.history, names[:1])))
    fields = _fields("", volume="2000 m3", depreciation="10 %", repairs="2 %", interest="8 %")
    for name, capital, use, costs in (("first", "5000", "8 mg/L", "1200"), ("second", "20000", "3 mg/L", "800")):
        regime, heading = f"regimes>{name} regime>", f"{name} regime's "
        fields += _fields(regime, heading, capital=capital)
        fields += _fields(f"{regime}supplies>reagent>", f"{heading}reagent ", use=use, price="6 /kg")
        fields += _fields(f"{regime}yearly>", f"{heading}yearly ", costs=costs)
    film = {"wetted_area": "40000 m2", "molar_mass": "270 g/mol", "molecule_area": "0.25 nm2"}
    return _asset(names) + measured + _filled(fields + _fields("surfactant>", "Surfactant's ", dose="5 mg/L", **film))


def _schedule(plant_data: PlantData) -> list[_Field]:
    """For the plant's own units. Until one has a forecast, for two in series that the user describes."""
    rules = _fields("", horizon="2 years", crew="2", stop_cost="5000", required_duty="40 %")
    rules += _fields("", time_limit="30 s")
    rules += _fields("windows>", "Allowed each year ", **{"from": "05-01", "to": "09-30"})
    for name, asset in plant_data.plant.assets.items():
        history = asset.cleaning_terms.cost is not None and plant_data.history(name)
        forecast = history.analysis.assessment.forecast if history else None
        if forecast and (forecast.points or forecast.verdict == "waiting_for_readings"):
            return [*rules, *_fields("", downtime_price="40 /MWh"), _Field("assets", "Only these assets", name)]
    fields = _fields("", heat_price="20 /MWh")
    fields += _fields(
        "streams>cold>", "Cold stream's ", supply="40 degC", heat_capacity_rate="120 kW/K", through="E1, E2"
    )
    sides = [_Field("streams>cold>side", "", choices={"cold": "cold"})]
    for name, supply in (("E1", "110 degC"), ("E2", "140 degC")):
        unit, heading = f"units>{name}>", f"{name}'s "
        fields += _fields(unit, heading, area="90 m2", clean_u="900 W/m2K", fouling_rate="4e-5 m2K/W per month")
        fields += _fields(f"{unit}cleaning>", f"{heading}cleaning ", cost="6000", downtime="2 d")
        fields += _fields(f"streams>{name}>", f"{heading}hot ", supply=supply, heat_capacity_rate="80 kW/K")
        sides += [
            _Field(f"streams>{name}>{key}", "", choices={v: v}) for key, v in (("side", "hot"), ("through", name))
        ]
    return _filled(fields) + rules + sides


def _capacity(plant_data: PlantData) -> list[_Field]:
    assets, year = plant_data.plant.assets.items(), datetime.now(UTC).year
    names = [name for name, a in assets if isinstance(a, SurfaceUnit) and "cold_in" in a.roles and a.surface({}).design]
    fields = [
        _Field("date", "Date", f"{year + 1}-01-15", hint="The next 15 January, unless given"),
        _Field("assets", "Only these units", ", ".join(names[:2])),
        _Field("required_duty", "Shared load", "4 MW", hint="Only if the units can stand in for each other"),
        _Field("clean_by", "Cleanings over by", f"{year}-12-15", hint="30 days before the date, unless given"),
        _Field("risk", "Accepted risk", "5 %", hint="The chance of falling short"),
    ]
    return fields if names else []


def _dosing_trial(plant_data: PlantData) -> list[_Field]:
    names = plant_data.names_of(SurfaceUnit)
    controls = {"": "Suggest one"} | {name: name for name in names}
    fields = [
        _Field("slows_by", "Slows fouling by", "50 %", filled=True, hint="What the supplier claims"),
        *_fields("", dose="8 mg/L", price="14 /kg"),
        _Field("make_up", "Make-up flow", "2 m3/h", hint="Of the water that is dosed"),
        _Field("controls", "Control", choices=controls, hint="An undosed unit on the same water"),
        _Field("start", "Start", f"{datetime.now(UTC):%Y-%m-%d}", hint="The day after the last reading, unless given"),
        _Field("chance", "Chance wanted", "80 %", hint="Of reaching a verdict"),
    ]
    return _asset(names) + fields if names else []


_FORMS = {
    "rating": _rating,
    "plates": _plates,
    "pinch": _pinch,
    "network": _network,
    "low-grade": _low_grade,
    "flue-gas": _flue_gas,
    "water": _water,
    "schedule": _schedule,
    "capacity": _capacity,
    "dosing-trial": _dosing_trial,
}
"""Each gives no field if the plant has nothing for that study to work on."""


def _nested(written: Mapping[str, str]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in written.items():
        *steps, last = key.split(">", 1 if key.startswith("assets>") else -1)  # An asset's name may hold anything.
        section = data
        for step in steps:
            section = section.setdefault(step, {})
        section[last] = value
    return data


def _inputs(fields: list[_Field], written: Mapping[str, str]) -> dict[str, Any]:
    """Raises `InputError`."""
    data = _nested({key: value for key, value in written.items() if value.strip()})
    if any(field.key.startswith("assets>") for field in fields) and _LISTS.isdisjoint(data):
        cause = "Every asset is left out, so there is nothing to study."
        raise Mistakes(cause, [(("assets",), cause)])
    return data


def _so_far(run: Run, to_the_end: bool) -> tuple[StudyResult | None, Progress | None]:
    while not run.ends_within(_PATIENCE):
        if not to_the_end:
            return None, run.progress
    return run.outcome.result(), None


@router.get("/studies/{name}")
def study_view(name: str, request: Request, visit: Visit) -> Response:
    """With `run`, the result too. With `download` as well, the result alone, as a file."""
    if name not in _FORMS:
        raise HTTPException(404, f"The studies are {', '.join(_FORMS)}.")
    service, query = visit.service, request.query_params
    if request.headers.get("sec-fetch-dest") == "document" and "download" not in query:  # A bookmark.
        return RedirectResponse(f"../../../../#/studies/{name}?{request.url.query}")
    plant_data, study = stored_plant_data(service.plant, service.folder.results, service.folder.records), STUDIES[name]
    fields = _FORMS[name](plant_data)
    written = {field.key: query.get(field.key, field.default) for field in fields}
    if not any(written[field.key].strip() for field in fields if not field.choices):
        written |= {field.key: field.default for field in fields if not field.choices}
    labels = {field.key: field.label for field in fields if field.label}
    result = refusal = progress = None
    if "run" in query and fields:
        try:
            inputs = study.inputs.of(_inputs(fields, written), plant_data.plant.currency)
            if isinstance(inputs, TimedInputs):
                result, progress = _so_far(service.long_studies.ask(name, inputs), "download" in query)
            else:
                result = study.run(inputs, plant_data)
        except (InputError, StudyError) as error:
            refusal = refusal_of(error, labels)
    if result:
        chosen = {field.key: field.choices.get(written[field.key], "") for field in fields if field.choices}
        result = in_form_s_words(result, labels, written | chosen)
    if result and "download" in query:
        disposition = {"Content-Disposition": f'attachment; filename="{name}.html"'}
        return HTMLResponse(render_study(result, visit.display), headers=disposition)
    form = {"name": name, "studies": {each: STUDIES[each] for each in _FORMS}, "fields": fields, "written": written}
    drawn = {"result": result, "refusal": refusal, "progress": progress, "drawing": study_drawing, "wording": wording}
    onward = urlencode(written) if name == "pinch" else None
    return HTMLResponse(visit.view("studies", query=request.url.query, to_network=onward, **form, **drawn))
