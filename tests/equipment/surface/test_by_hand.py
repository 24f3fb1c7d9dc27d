"""Single operating points against values worked out by hand or with other libraries."""

import math

import ht
import pytest
from CoolProp.CoolProp import PropsSI

from monitor.errors import InputError
from tests.fixtures.surfaces import held

DESIGN = {"duty": "4 MW", "hot_in": "110 degC", "hot_out": "70 degC", "cold_in": "58 degC", "cold_out": "85 degC"}
SHEET = {"area": "60 m2", "design": DESIGN | {"fouling_allowance": "4e-5 m2K/W"}}


def heat(warm, cool, fluid="Water"):
    return PropsSI("H", "T", warm + 273.15, "P", 5e5, fluid) - PropsSI("H", "T", cool + 273.15, "P", 5e5, fluid)


def point(duty=4e6, hot=(110, 70), cold=(58, 85), without=(), **others):
    values = {
        "hot_in": (hot[0], "degC"),
        "hot_out": (hot[1], "degC"),
        "cold_in": (cold[0], "degC"),
        "cold_out": (cold[1], "degC"),
        "hot_flow": (duty / heat(*hot), "kg/s"),
        "cold_flow": (duty / heat(*reversed(cold)), "kg/s"),
    }
    return {role: value for role, value in (values | others).items() if role not in without}


def figure(assessment, name):
    return next(each for each in assessment.figures if each.name == name)


@pytest.mark.parametrize("without", [(), ("hot_flow",), ("cold_flow",), ("hot_out",), ("cold_out",), ("cold_in",)])
def test_a_unit_at_its_design_point_has_just_its_allowance(without):
    assessment = held(SHEET, point(without=without))
    assert assessment.duty == pytest.approx(4e6, rel=1e-3)
    assert assessment.fouling.resistance == pytest.approx(4e-5, rel=0.02)
    # LMTD = 13 / ln(25/12) = 17.712 K, so 1/U = 60 × 17.712 / 4e6 = 2.657e-4.
    assert assessment.fouling.cleanliness == pytest.approx(1 - 4e-5 / 2.657e-4, abs=0.003)
    assert assessment.fouling.low < 3e-5 < 5e-5 < assessment.fouling.high


def test_a_heat_meter_stands_in_for_both_flows():
    assessment = held(SHEET, point(without=("hot_flow", "cold_flow")) | {"duty": (4 / 1.163, "Gcal/h")})
    assert (assessment.duty, assessment.fouling.resistance) == pytest.approx((4e6, 4e-5), rel=0.002)


@pytest.mark.parametrize(("where", "celsius"), [("inlet", 58), ("outlet", 85), ("15 degC", 15)])
def test_a_volume_flow_converts_where_its_meter_sits(where, celsius):
    volume = 4e6 / heat(85, 58) / PropsSI("D", "T", celsius + 273.15, "P", 5e5, "Water") * 3600
    assessment = held({}, point(without=("hot_flow",), cold_flow=(volume, "m3/h", ("measured_at", where))))
    assert assessment.duty == pytest.approx(4e6, rel=1e-3)


def test_the_better_meter_has_the_say():
    flow = 1.06 * 4e6 / heat(110, 70)
    # Variances: cold (0.283/27)² + 0.01² = 2.10e-4; hot (0.283/40)² + 0.01² = 1.50e-4, or 2.55e-3 with a 5 % meter.
    assert held({}, point(hot_flow=(flow, "kg/s"))).duty == pytest.approx(4e6 * (1 + 0.06 * 2.10 / 3.60), rel=1e-3)
    rough = held({}, point(hot_flow=(flow, "kg/s", ("accuracy", "5 %"))))
    assert rough.duty == pytest.approx(4e6 * (1 + 0.06 * 2.10 / 27.6), rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "difference"),
    [
        ({"arrangement": "parallel"}, ht.LMTD(110, 80, 40, 70, counterflow=False)),
        ({"construction": "shell_and_tube", "passes": {"cold": 4}}, ht.F_LMTD_Fakheri(110, 80, 40, 70) * 40),
        ({"passes": {"hot": 3, "cold": 3}}, 40),
        ({"passes": {"cold": 2}}, 30 / ht.NTU_from_P_plate(30 / 70, 1.0, 2, 1)),
    ],
)
def test_ua_allows_for_the_arrangement(keys, difference):
    assert figure(held(keys, point(hot=(110, 80), cold=(40, 70))), "ua").value == pytest.approx(
        4e6 / difference, rel=2e-3
    )


def test_glycol_and_a_fluid_given_by_its_properties_carry_their_own_heat():
    values = point(hot=(90, 70), without=("cold_flow",), hot_flow=(10, "kg/s"))
    glycol = held({"hot_fluid": "propylene glycol 30 %"}, values)
    assert glycol.duty == pytest.approx(10 * heat(90, 70, "INCOMP::MPG-30%"), rel=1e-3)
    oil = {"density": "860 kg/m3", "heat_capacity": "2.1 kJ/kgK", "viscosity": "20 cP", "conductivity": "0.13 W/mK"}
    for hot_in, hot_out in ((90, 70), (280, 260)):
        temperatures = {"hot_in": (hot_in, "degC"), "hot_out": (hot_out, "degC")}
        assert held({"hot_fluid": oil}, values | temperatures).duty == pytest.approx(10 * 2100 * 20)


@pytest.mark.parametrize("steam", [{"steam_pressure": (1.6895, "bar(g)")}, {"saturation_temperature": (130, "degC")}])
def test_a_steam_heater_at_its_design_point_has_just_its_allowance(steam):
    design = {"duty": "2 MW", "saturation_temperature": "130 degC", "cold_in": "60 degC", "cold_out": "105 degC"}
    sheet = {"kind": "steam_heater", "area": "20 m2", "design": design | {"fouling_allowance": "9e-5 m2K/W"}}
    assessment = held(sheet, point(2e6, cold=(60, 105), without=("hot_in", "hot_out", "hot_flow"), **steam))
    assert assessment.fouling.resistance == pytest.approx(9e-5, rel=0.01)


def film(nusselt, flow_per_area, diameter, celsius):
    viscosity, prandtl, conductivity = (
        PropsSI(key, "T", celsius + 273.15, "P", 5e5, "Water") for key in ("V", "Prandtl", "L")
    )
    return diameter / conductivity / nusselt(flow_per_area * diameter / viscosity, prandtl)


PLATES = {"count": 121, "length": "1 m", "width": "0.45 m", "angle": "60 deg", "height": "3 mm", "pitch": "10 mm"}


def test_plates_from_geometry_agree_with_martins_correlation():
    def martin(reynolds, prandtl):
        return ht.Nu_plate_Martin(reynolds, prandtl, 60)

    values, section = point(), 60 * 0.45 * 0.003
    films = [
        film(martin, values[f"{side}_flow"][0] / section, 0.006 / 1.17, t) for side, t in (("hot", 90), ("cold", 71.5))
    ]
    assessment = held({"geometry": {"plates": PLATES}}, values)
    assert 1 / figure(assessment, "u").expected == pytest.approx(sum(films) + 0.0005 / 16, rel=0.15)
    assert (assessment.fouling.basis, assessment.fouling.extrapolated) == ("geometry", False)


def test_tubes_from_geometry_agree_with_a_rating_by_kerns_method():
    tubes = {"count": 400, "length": "6 m", "outside_diameter": "20 mm", "thickness": "2 mm", "pitch": "25 mm"}
    geometry = {"tubes": tubes | {"shell_diameter": "0.6 m", "baffle_spacing": "0.3 m"}}
    values = point()
    inside = (
        film(ht.turbulent_Dittus_Boelter, values["cold_flow"][0] / (400 * math.pi * 0.008**2), 0.016, 71.5) * 20 / 16
    )
    # The cross-flow area is 0.6 × 0.3 × 5/25 m², and the equivalent diameter on a triangular pitch 14.46 mm.
    outside = film(lambda re, pr: 0.36 * re**0.55 * pr ** (1 / 3), values["hot_flow"][0] / 0.036, 0.01446, 90)
    clean = 1 / figure(held({"geometry": geometry}, values), "u").expected
    assert clean == pytest.approx(inside + outside + 0.01 * math.log(1.25) / 16, rel=0.03)


def test_geometry_outside_its_correlation_is_flagged():
    assessment = held({"geometry": {"plates": PLATES | {"angle": "75 deg"}}}, point(duty=4e4))
    assert assessment.fouling.extrapolated
    assert any("angle of 75" in note for note in assessment.notes)
    assert any("Reynolds number" in note for note in assessment.notes)


def test_an_approach_within_the_thermometers_error_gives_a_bound_and_no_fouling():
    assessment = held({}, point(hot=(110, 57.7)))
    assert assessment.duty == pytest.approx(4e6, rel=1e-3)
    assert (assessment.fouling.cleanliness, figure(assessment, "ua").value, assessment.findings) == (None, None, [])
    assert 4e6 / ht.LMTD(110, 60, 58, 85) < figure(assessment, "ua").low
    assert "closer than the thermometers can resolve" in assessment.notes[0]


@pytest.mark.parametrize(
    ("without", "why"),
    [(("hot_flow", "cold_flow"), "takes a heat meter"), (("hot_flow", "hot_out"), "each side needs two")],
)
def test_too_few_sensors_are_named_as_the_reason(without, why):
    assessment = held(SHEET, point(without=without))
    assert assessment.fouling.cleanliness is None
    assert why in assessment.notes[0]


def test_a_duty_is_given_even_where_fouling_cannot_be():
    assert held({}, point(without=("hot_flow", "hot_out"))).duty == pytest.approx(4e6, rel=1e-3)


def test_a_unit_with_no_flow_is_stopped():
    assessment = held(SHEET, point(hot_flow=(0.01, "kg/s")))
    assert (assessment.status, assessment.duty) == ("stopped", None)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"design": DESIGN | {"cold_out": "115 degC"}}, "cross"),
        ({"design": DESIGN, "arrangement": "parallel"}, "cross"),
        ({"design": DESIGN | {"hot_out": "120 degC"}}, "cooler than hot_in"),
        ({"area": "6 m2", "design": SHEET["design"]}, "fouling_allowance leaves nothing"),
        ({"passes": {"hot": 2, "cold": 3}}, "multiple"),
        ({"construction": "shell_and_tube", "geometry": {"plates": PLATES}}, "does not fit"),
        ({"hot_fluid": "milk"}, "not a known fluid"),
    ],
)
def test_a_unit_that_cannot_exist_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        held(keys, point())
