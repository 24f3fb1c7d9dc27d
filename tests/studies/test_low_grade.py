import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pandas as pd
import psychrolib
import pytest
from ht import LMTD
from pytest import approx

from monitor.errors import InputError
from tests.fixtures._rigs import Rig, boiler, condenser, cooling_tower, economiser, make_up_water

K, MWH = 273.15, 3.6e9
MONEY = {
    "running": "5000 h",
    "heat_price": "50 /MWh",
    "electricity_price": "100 /MWh",
    "plate": {"cost": {"fixed": 5000, "per_area": 300}},
    "tubular": {"cost": {"fixed": 9000, "per_area": 100}},
    "heat_pump": {"cost": {"fixed": 20000, "per_kw": 300}},
}
NO_PUMPS = MONEY | {"electricity_price": "9000 /MWh"}


def stream(supply, target, kilowatts, **more):
    return {"supply": f"{supply} degC", "target": f"{target} degC", "duty": f"{kilowatts} kW", **more}


def one_with_one(source, demand, terms=MONEY):
    return {"sources": {"S": source}, "demands": {"D": demand}, **terms}


def plain(row):
    return {key: getattr(cell, "value", cell) for key, cell in row.items()}


def measures(found):
    return {row["measure"].split(". ")[1]: plain(row) for row in found.rows("measures")}


def source_alone(study, **keys):
    return plain(study("low-grade", {"sources": {"S": keys}}).rows("sources")[0])


def test_an_exchanger_its_area_and_its_payback_by_hand(study):
    """The source gives 10 kW/K and the demand takes 5, so the approach is reached at the hot end."""
    found = study("low-grade", one_with_one(stream(60, 20, 400), stream(10, 70, 300), NO_PUMPS))
    (measure,), (unit,) = found.rows("measures"), map(plain, found.rows("exchangers"))
    area = 235e3 / (3000 * LMTD(60, 36.5, 10, 57))
    cost = 5000 + 300 * area
    saving = 0.235 * 5000 * 50 - 0.02 * cost
    assert [unit[key] - K for key in ("hot_in", "hot_out", "cold_in", "cold_out")] == approx([60, 36.5, 10, 57])
    assert [unit["area"], measure["cost"].value, measure["saving"].value] == approx([area, cost, saving])
    payback = measure["payback"]
    assert payback.value == approx(cost / saving) and 1.25 < payback.high / payback.value < 1.45
    assert found.figures["exergy"].value == approx(10e3 * (40 - 283.15 * np.log(333.15 / 293.15)))


def test_a_heat_pump_by_hand(study):
    """Çengel and Boles's example 11-1: R134a from −18.77 to 31.31 °C, with h of 239.16, 275.39 and 95.47 kJ/kg."""
    work = (275.39 - 239.16) / 0.8
    cop = (239.16 + work - 95.47) / work
    taken = 100 * (1 - 1 / cop)
    pump = MONEY["heat_pump"] | {"refrigerant": "r134a", "efficiency": "80 %"}
    brine = stream(-10.77, -20.77, 2 * taken)  # Half of it is needed, so it leaves 3 K above the evaporator.
    found = study("low-grade", one_with_one(brine, stream(20, 28.31, 100), MONEY | {"heat_pump": pump}))
    cycle, (evaporator, condenser_) = plain(found.rows("heat_pumps")[0]), map(plain, found.rows("exchangers"))
    assert (cycle["evaporating"] - K, cycle["condensing"] - K) == approx((-18.77, 31.31), abs=0.01)
    assert (cycle["cop"], cycle["power"], cycle["carnot"]) == approx((cop, 100e3 / cop, 304.46 / 50.08), rel=0.002)
    assert (evaporator["duty"], condenser_["duty"]) == approx((taken * 1e3, 100e3), rel=0.001)
    saving = 5000 * (0.1 * 50 - 0.1 / cop * 100) - 0.02 * 50_000
    assert found.figures["payback"].value == approx(50_000 / saving, rel=0.003)


def test_direct_recovery_comes_first_and_a_heat_pump_does_the_rest(study):
    found = study("low-grade", one_with_one(stream(35, 25, 3000), stream(12, 62, 500)))
    assert {name: row["heat"] for name, row in measures(found).items()} == approx(
        {"S to D": 200e3, "S to D, by heat pump": 300e3}
    )


def test_a_cool_source_preheats_and_leaves_the_top_to_a_hot_one_that_would_have_paid_sooner(study):
    sources = {"Hot": stream(90, 10, 400), "Cool": stream(36, 30, 2000)}
    found = study("low-grade", {"sources": sources, "demands": {"D": stream(10, 60, 500)}, **NO_PUMPS})
    assert {name: row["heat"] for name, row in measures(found).items()} == approx(
        {"Hot to D": 270e3, "Cool to D": 230e3}, rel=0.001
    )


def random_problem(chance, sources, demands):
    def streams(letter, count, sign):
        supplies = chance.uniform(25, 110, count) if sign < 0 else chance.uniform(5, 70, count)
        targets = np.maximum(supplies + sign * chance.uniform(5, 60, count), 6)
        rows = zip(supplies.round(1), targets.round(1), chance.uniform(50, 900, count).round(), strict=True)
        return {f"{letter}{place}": row for place, row in enumerate(rows)}

    hot, cold = streams("S", sources, -1), streams("D", demands, 1)
    written = [{name: stream(*row) for name, row in each.items()} for each in (hot, cold)]
    return hot | cold, {"sources": written[0], "demands": written[1]}


@pytest.mark.parametrize("seed", range(10))
def test_no_heat_is_given_twice_and_every_balance_approach_and_area_holds(study, seed):
    streams, inputs = random_problem(np.random.default_rng(seed), 3, 3)
    found = study("low-grade", inputs | MONEY)
    spans, units = {name: [] for name in streams}, list(map(plain, found.rows("exchangers")))
    for unit in units:
        source, _, demand = unit["measure"].split(",")[0].split()[1:]
        hot_in, hot_out, cold_in, cold_out = ends = [
            unit[key] - K for key in ("hot_in", "hot_out", "cold_in", "cold_out")
        ]
        direct = unit["exchanger"] == "plate exchanger"
        assert min(hot_in - cold_out, hot_out - cold_in) > 2.99
        assert unit["area"] == approx(unit["duty"] / LMTD(*ends) / (3000 if direct else 24_000 / 11), rel=1e-3)
        for name, span, passes in (
            (source, (hot_out, hot_in), "condenser"),
            (demand, (cold_in, cold_out), "evaporator"),
        ):
            if passes not in unit["exchanger"]:
                supply, target, duty = streams[name]
                assert unit["duty"] == approx(1e3 * duty * (span[1] - span[0]) / abs(supply - target), rel=1e-4)
                spans[name].append(span)
    for name, each in spans.items():
        low, high = sorted(streams[name][:2])
        assert (np.diff([low, *np.ravel(sorted(each)), high]) > -1e-4).all()
    for pump in map(plain, found.rows("heat_pumps") if any("pump" in each for each in measures(found)) else []):
        taken, delivered = (unit["duty"] for unit in units if unit["measure"] == pump["measure"])
        assert delivered - taken == approx(pump["power"]) and delivered / pump["power"] == approx(pump["cop"])
        assert 1 < pump["cop"] < pump["condensing"] / (pump["condensing"] - pump["evaporating"])
    years = found.values("measures", "payback")
    assert years == sorted(years) and max(years) < 10


@pytest.mark.parametrize("seed", range(4))
def test_the_search_does_as_well_as_trying_every_set_of_exchangers(study, seed):
    """Each demand meets the coldest source first, and each exchanger is as large as pays."""
    streams, inputs = random_problem(np.random.default_rng(100 + seed), 3, 3)
    sources, demands = (sorted(inputs[key], key=streams.get) for key in ("sources", "demands"))

    def worth(pairs):
        at, total = {name: row[0] for name, row in streams.items()}, 0.0
        for hot, cold in pairs:
            rates = [streams[name][2] / abs(streams[name][0] - streams[name][1]) for name in (hot, cold)]
            left = rates[0] * (at[hot] - streams[hot][1]), rates[1] * (streams[cold][1] - at[cold])
            duty = min(*left, min(rates) * (at[hot] - at[cold] - 3))
            if duty < 0.01:
                return 0.0
            mean = LMTD(at[hot], at[hot] - duty / rates[0], at[cold], at[cold] + duty / rates[1])
            total += duty * 5 * 50 * 10 - 1.2 * (5000 + 300 * duty / (3 * mean))
            at[hot], at[cold] = at[hot] - duty / rates[0], at[cold] + duty / rates[1]
        return total

    pairs = list(product(sources, demands[::-1]))
    best = max(worth(each) for count in range(1, 10) for each in combinations(pairs, count))
    planned = measures(study("low-grade", inputs | NO_PUMPS)).values()
    assert sum(10 * row["saving"] - row["cost"] for row in planned) == approx(best, rel=0.01)


def test_air_is_warmed_as_in_the_review(study):
    """25 m³/h by 30 K is 905 kJ/h at 1.2 kg/m³."""
    air = {"medium": "air", "supply": "21 degC", "target": "51 degC", "flow": "25 m3/h"}
    found = study("low-grade", one_with_one(stream(90, 70, 1), air, {}))
    assert found.values("demands", "heat") == approx([905 / 3.6], rel=0.002)
    assert found.rows("exchangers")[0]["exchanger"] == "tubular exchanger"


def test_moist_air_gives_the_heat_of_the_psychrometric_chart(study):
    psychrolib.SetUnitSystem(psychrolib.SI)
    wet, dry = psychrolib.GetHumRatioFromRelHum(70, 0.4, 101_325), psychrolib.GetSatHumRatio(20, 101_325)
    given = psychrolib.GetMoistAirEnthalpy(70, wet) - psychrolib.GetMoistAirEnthalpy(20, dry) - (wet - dry) * 4186 * 20
    row = source_alone(study, supply="70 degC", target="20 degC", humidity="40 %", flow="1 m3/s")
    assert row["heat"] == approx(given / psychrolib.GetMoistAirVolume(70, wet, 101_325), rel=0.002)


def test_steam_and_condensate_have_the_steam_tables_heat_and_exergy(study):
    """At 100 °C, h is 2675.6 and 419.17 kJ/kg, and s 7.3541 and 1.3072 kJ/kgK. At 10 °C, 42.02 and 0.1511."""
    for medium, enthalpy, entropy in (("steam", 2675.6, 7.3541), ("water", 419.17, 1.3072)):
        row = source_alone(study, medium=medium, supply="100 degC", flow="1 kg/s")
        heat = 1e3 * (enthalpy - 42.02)
        assert (row["heat"], row["exergy"]) == approx((heat, heat - 283.15e3 * (entropy - 0.1511)), rel=0.005)


def test_flue_gas_gives_what_the_flue_gas_study_finds_and_its_dew_point_limits_the_water(study):
    gas = {"fuel_flow": "500 m3/h", "oxygen": "3 %"}
    stage = study("flue-gas", gas | {"gas_temperature": "130 degC", "water_in": "30 degC"}).figures
    source = gas | {"supply": "130 degC", "target": "35 degC"}
    assert source_alone(study, **source)["heat"] == approx(stage["heat"].value, rel=1e-3)
    # Both ends would allow all of the 300 kW, but the water would pass the gas where it starts to condense.
    found = study(
        "low-grade",
        one_with_one(source, stream(20, 110, 300), {"electricity_price": "9000 /MWh", "heat_price": "1 /MWh"}),
    )
    dew_point = stage["dew_point"].value - K
    dry = source_alone(study, **source | {"target": f"{dew_point} degC"})["heat"]
    assert found.figures["heat"].value == approx(dry + 300e3 * (dew_point - 8 - 20) / 90, rel=0.005)


def test_a_measure_runs_only_while_both_of_its_streams_do_and_the_source_serves_another_the_rest_of_the_time(study):
    demands = {"Winter": stream(50, 60, 100, running="2000 h", heat_price="90 /MWh"), "Always": stream(20, 30, 100)}
    found = study("low-grade", {"sources": {"S": stream(90, 80, 100)}, "demands": demands, **NO_PUMPS})
    energies = {name: row["energy"] / MWH for name, row in measures(found).items()}
    assert energies == approx({"S to Winter": 200, "S to Always": 300})


def test_with_no_costs_it_says_what_is_worth_spending_and_with_no_prices_what_it_lacks(study):
    streams = stream(90, 80, 100), stream(20, 30, 100)
    found = study("low-grade", one_with_one(*streams, {"running": "5000 h", "heat_price": "50 /MWh", "repairs": "0 %"}))
    assert found.figures["budget"].value == approx(250_000) and "payback" not in found.figures
    assert "needs 'plate > cost'" in found.words
    found = study("low-grade", one_with_one(*streams, {}))
    assert set(found.figures) == {"waste_heat", "exergy", "heat"} and "'running', 'heat_price' and" in found.words


@pytest.mark.parametrize(
    ("demand", "terms", "words"),
    [
        (stream(20, 25, 100), {"longest_payback": "1 month"}, "The nearest is S to D,"),
        (stream(60, 70, 100), {"electricity_price": "900 /MWh"}, "Nothing would save more than it takes"),
        (stream(150, 160, 100), {}, "too cold even for a heat pump"),
    ],
)
def test_it_says_why_nothing_is_worth_building(study, demand, terms, words):
    found = study("low-grade", one_with_one(stream(35, 27, 500), demand, MONEY | terms))
    assert words in found.words and "payback" not in found.figures and found.result.plots


def test_a_search_that_runs_out_of_time_says_so_and_keeps_what_it_has(study):
    found = study("low-grade", one_with_one(stream(90, 80, 100), stream(20, 30, 100), MONEY | {"time_limit": "1e-9 s"}))
    assert "ran out of time" in found.words and list(measures(found)) == ["S to D"]


def plant_of(**rigs):
    """With the readings. Each rig's tags take its name."""
    assets = {
        name: rig.asset | {"sensors": {role: f"{name}.{role}" for role in rig.tags}} for name, rig in rigs.items()
    }
    tags, readings = (
        {f"{name}.{role}": each for name, rig in rigs.items() for role, each in getattr(rig, key).items()}
        for key in ("tags", "readings")
    )
    return {"tags": tags, "assets": assets}, readings


def test_the_plant_s_own_streams_are_measured_with_bands_that_hold_the_truth(study):
    tower, stack, network = cooling_tower(Rig(1, days=15)), economiser(Rig(2, days=15)), make_up_water(Rig(3, days=15))
    plant, readings = plant_of(CT=tower, ECO=stack, COND=condenser(Rig(4, days=15)), MU=network)
    found = study("low-grade", MONEY, plant, readings)
    rows = {row.get("source") or row["demand"]: row for row in found.rows("sources") + found.rows("demands")}
    assert found.result.basis == "measured" and "COND is left out, because its heat may be" in found.words
    assert "may miss a season" in found.words and set(rows) == {"CT", "ECO", "MU"}
    assert (
        rows["CT"]["heat"].low
        < np.mean(10 * tower.load) * readings["CT.water_flow"].mean() * 4180
        < rows["CT"]["heat"].high
    )
    assert rows["ECO"]["supply"].value == approx(K + readings["ECO.gas_out"].mean(), abs=1.5)
    stage = study("flue-gas", {"water_in": "5 degC"}, plant, readings).figures["heat"]
    assert rows["ECO"]["heat"].value == approx(stage.value, rel=0.01)
    needed = network.total[-1] / (15 * 24) / 3.6 * 4185 * (readings["MU.temperature"].mean() - 10)
    assert rows["MU"]["heat"].value * rows["MU"]["running"].value / 5000 == approx(needed, rel=0.08)


def test_a_year_of_readings_gives_only_the_heat_that_is_there_when_it_is_wanted(study):
    """One cooler runs by day, and a heater from noon to midnight in the first half of the year."""
    times = pd.date_range("2025-01-01", periods=365 * 24, freq="h", tz="UTC")
    on = {"C": (times.hour >= 6) & (times.hour < 18), "H": (times.hour >= 12) & (times.day_of_year <= 182)}
    rigs = {name: Rig(days=365, minutes=60) for name in on}
    for name, ends in (("C", (80, 60, 20, 30)), ("H", (90, 70, 20, 30))):
        rig = rigs[name]
        rig.times, rig.stopped, rig.asset = times, ~on[name], {"kind": "exchanger"}
        for role, value in zip(("hot_in", "hot_out", "cold_in", "cold_out"), ends, strict=True):
            rig.sensor(role, "degC", value, error=0, noise=0.05)
        rig.sensor("hot_flow", "kg/s", 10.0 if name == "C" else 5.0, stopped=0, error=0, noise=0.01)
    found = study(
        "low-grade", NO_PUMPS | {"assets": {"C": "source", "H": "demand"}, "running": "100 h"}, *plant_of(**rigs)
    )
    assert "'running' holds only for other streams" in found.words and "H is taken to be paid for" in found.words
    assert found.values("sources", "running") == approx([4380], rel=0.03)
    assert found.figures["energy"].value / MWH == approx(0.42 * (on["C"] & on["H"]).sum(), rel=0.06)


def test_datasheets_stand_in_for_readings_and_condensate_is_a_source_on_request(study):
    uses = {"SH-01": "source", "ECO-01": "source", "HW-01": "demand"}
    found = study("low-grade", MONEY | {"assets": uses}, "5-demo-plant.yaml")
    # 5 MW condenses 2.33 kg/s at 140 °C, where the water holds 589.2 kJ/kg against 42.0 at 10 °C.
    assert found.values("sources", "heat")[0] == approx(5000 / 2144.3 * 547.2e3, rel=0.005)
    assert found.result.basis == "datasheet" and found.figures["heat"].value == approx(450e3)


def test_heat_that_passes_through_two_assets_is_one_source(study):
    plant, _ = plant_of(CT=cooling_tower(Rig(days=1)), COND=condenser(Rig(days=1)))
    plant["assets"]["COND"]["sensors"]["cold_in"] = "CT.water_out"
    assert "COND is left out, because its heat goes on to CT" in study("low-grade", {}, plant).words
    with pytest.raises(InputError, match="only one of them can be a source"):
        study("low-grade", {"assets": {"CT": "source", "COND": "source"}}, plant)


@pytest.mark.parametrize("starts", [0, 2])
def test_a_boiler_s_gas_holds_its_stack_loss_for_as_long_as_it_is_lit(study, starts):
    rig = boiler(Rig(5, days=10, minutes=1), starts=starts)
    found = study("low-grade", {"running": "1000 h", "ambient": "20 degC"}, *plant_of(B=rig))
    (row,) = found.rows("sources")
    # Gas at 20 °C still holds vapour worth 1.2 % of the fuel's heat, half of which came in with the air.
    lost = np.mean(rig.input * (rig.stack - 0.006) * ~rig.stopped)
    assert found.result.basis == "measured" and row["heat"].value * row["running"].value / 1000 == approx(
        lost, rel=0.05
    )


def test_a_boiler_s_datasheet_gives_its_gas_unless_an_economiser_takes_it(study):
    plant, _ = plant_of(A=boiler(Rig(days=1)), B=boiler(Rig(days=1)), ECO=economiser(Rig(days=1)))
    assert "B is left out, because its gas may be the same that leaves ECO" in study("low-grade", {}, plant).words
    plant["assets"]["ECO"]["sensors"]["gas_in"] = "A.flue_temperature"
    plant["assets"]["B"]["design"]["flue_temperature"] = "140 degC"
    found = study("low-grade", {"ambient": "20 degC"}, plant)
    assert "A is left out, because its heat goes on to ECO" in found.words
    # Methane at 3 % oxygen loses 14.9 % at 140 °C, and the shell 1 %.
    assert found.values("sources", "heat")[0] == approx(2e6 / 0.841 * (0.149 - 0.006), rel=0.02)


def test_knowing_of_the_studies_imports_neither_scipy_s_optimiser_nor_coolprop():
    code = (
        "import sys, monitor.studies.catalogue; assert 'scipy.optimize' not in sys.modules;"
        "import monitor.cli.study, monitor.service.app; assert 'CoolProp' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


WATER = {"supply": "60 degC", "flow": "1 kg/s"}


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"demands": {"D": stream(20, 30, 1)}}, "no waste heat to start from"),
        ({"sources": {"S": {"supply": "60 degC"}}}, "sources > S: Give either 'flow' or 'duty'"),
        ({"sources": {"S": {"supply": "60 degC", "duty": "1 MW"}}}, "give the 'target'"),
        ({"sources": {"S": stream(20, 30, 1)}}, "sources > S > target: A source cools"),
        ({"sources": {"S": WATER | {"supply": "8 degC"}}}, "no warmer than the ambient"),
        ({"sources": {"S": WATER | {"target": "-5 degC"}}}, "freeze"),
        ({"sources": {"S": WATER | {"medium": "steam", "humidity": "5 %"}}}, "humidity: This is a key of air"),
        ({"sources": {"S": WATER | {"supply": "150 degC", "humidity": "50 %"}}}, "cannot hold so much vapour"),
        ({"sources": {"S": WATER | {"fuel": "natural_gas"}}}, "Give either 'fuel_flow' or 'duty'"),
        ({"demands": {"D": stream(30, 20, 1)}}, "demands > D > target: A demand warms"),
        ({"sources": {"A": WATER}, "demands": {"A": stream(20, 30, 1)}}, "Two streams are called 'A'"),
        ({"heat_pump": {"refrigerant": "amonia"}}, "Did you mean 'ammonia'"),
        ({"assets": {"P-01": "source"}}, "kind pump"),
        ({"assets": {"ECO-01": "demand"}}, "can only be a source"),
        ({"assets": {"ECO-1": "source"}}, "Did you mean 'ECO-01'"),
    ],
)
def test_a_mistake_is_named(study, inputs, message):
    with pytest.raises(InputError, match=message):
        study("low-grade", inputs, "5-demo-plant.yaml")
