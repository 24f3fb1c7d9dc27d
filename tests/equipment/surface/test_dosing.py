from functools import cache

import numpy as np
import pytest

from monitor.analysis.context import LoggedDose
from monitor.demo import simulator as sim
from monitor.plant_schema.dosing_point import DosingPoint
from tests.fixtures.deposits import assessed, day_of

NO_ANALYSER = sim.Sensors(without=("dose",))


def steady(*events, **changes):
    return sim.Scenario(sim.PLATE, sim.Steady(), **{"fouling": sim.Linear(3e-7), "events": events} | changes)


def on_and_off(**effects):
    return sim.Dosing(60, 120, **effects), sim.Dosing(180, 240, **effects)


def spans(analysis, cause):
    found = [each for each in analysis.assessment.findings if each.cause == cause]
    return [(day_of(each.start), each.end and day_of(each.end)) for each in found]


@cache
def trial():
    point = {"price": "4 /kg", "make_up": "2 m3/h"}
    return assessed(steady(*on_and_off()), 270, dosing=point, cleaning={"fouling_limit": "8e-5 m2K/W"})[0]


def test_an_on_and_off_trial_gives_the_rate_ratio_and_no_other_effect():
    dosing = trial().assessment.dosing
    assert dosing.verdict == "slows"
    assert dosing.low < 0.2 < dosing.high < 0.35
    assert dosing.u_change.value == pytest.approx(0, abs=0.005)
    assert dosing.removal_per_day.value == 0
    assert dosing.after_effect_days.high < 20


def test_the_cleaning_date_is_given_with_and_without_dosing():
    dosing, left = trial().assessment.dosing, 8e-5 - 3e-7 * (150 + 0.2 * 120)
    assert day_of(dosing.cleaning_without.date) == pytest.approx(270 + left / 3e-7, abs=20)
    assert day_of(dosing.cleaning_with.earliest) < 270 + left / 0.6e-7
    assert day_of(dosing.cleaning_with.earliest) > day_of(dosing.cleaning_without.latest)


def test_the_net_benefit_is_the_saving_less_the_chemical():
    dosing = trial().assessment.dosing
    assert dosing.chemical_cost_per_day == pytest.approx(0.010 * 2 * 24 * 4, rel=0.05)
    assert dosing.saving_per_day.low > 0
    assert dosing.net_benefit_per_day.value == pytest.approx(dosing.saving_per_day.value - 1.92, abs=0.1)


def test_a_pause_that_may_be_planned_is_a_note_and_no_finding():
    assert {each.cause for each in trial().assessment.findings} <= {"fouling"}
    assert any("no surfactant since 2025-08-29" in each for each in trial().assessment.notes)


def test_a_stop_in_a_period_that_is_meant_to_be_dosed_is_a_finding():
    meant = {"periods": [{"from": "2025-01-21", "dose": "10 mg/L"}]}
    analysis, _ = assessed(steady(sim.Dosing(20, 40), sim.Dosing(50, 70)), 80, dosing=meant)
    assert spans(analysis, "dosing_stopped") == [(40, 50), (70, None)]


@pytest.mark.parametrize(("ratio", "verdict"), [(1.0, "no_effect"), (2.0, "worsens")])
def test_a_useless_or_harmful_surfactant_is_called_so(ratio, verdict):
    dosing = assessed(steady(*on_and_off(rate_ratio=ratio)), 300)[0].assessment.dosing
    assert dosing.verdict == verdict
    assert dosing.low < ratio < dosing.high


def test_removal_of_old_deposit_is_measured_and_is_not_a_cleaning():
    analysis, _ = assessed(steady(sim.Dosing(180, removal=0.015)), 280)
    dosing = analysis.assessment.dosing
    assert dosing.verdict == "removes"
    assert dosing.removal_per_day.value == pytest.approx(0.015, rel=0.2)
    assert analysis.assessment.cleanings == []
    assert spans(analysis, "released_sludge") == []


@pytest.mark.parametrize(("u_change", "dp_change"), [(0.23, -0.25), (-0.04, 0.05), (-0.12, 0.2)])
def test_an_immediate_change_is_reported_apart_and_not_booked_as_fouling(u_change, dp_change):
    analysis, run = assessed(steady(sim.Dosing(120, u_change=u_change, dp_change=dp_change)), 220)
    dosing, truth = analysis.assessment.dosing, run.truth.resample("D").mean()
    assert dosing.u_change.low < u_change < dosing.u_change.high
    assert dosing.dp_change.low < dp_change < dosing.dp_change.high
    assert dosing.rate_ratio == pytest.approx(0.2, abs=0.1)
    assert ((analysis.daily["fouling_resistance"] - truth["fouling_resistance"]) * truth["clean_u"]).abs().max() < 0.02
    assert analysis.assessment.cleanings == []
    assert {each.cause for each in analysis.assessment.findings} <= {"fouling"}


def test_a_unit_that_was_calibrated_while_dosed_shows_no_fouling_step_when_dosing_stops():
    analysis, run = assessed(steady(sim.Dosing(0, 100, u_change=0.1)), 180)
    assert analysis.assessment.fouling.resistance == pytest.approx(run.truth["fouling_resistance"].iloc[-1], rel=0.1)


def test_an_after_effect_is_measured_and_does_not_dilute_the_ratio():
    events = sim.Dosing(70, 130, after_effect=40), sim.Dosing(270, 330, after_effect=40)
    dosing = assessed(steady(*events), 450)[0].assessment.dosing
    assert 10 < dosing.after_effect_days.low < 40 < dosing.after_effect_days.high
    assert dosing.rate_ratio == pytest.approx(0.2, abs=0.05)


def test_of_several_doses_the_lowest_that_works_fully_is_best_and_one_that_costs_heat_is_an_overdose():
    events = (
        sim.Dosing(60, 120, dose=2, rate_ratio=0.6),
        sim.Dosing(120, 180, dose=8, rate_ratio=0.15),
        sim.Dosing(240, dose=16, rate_ratio=0.15, u_change=-0.06),
    )
    analysis, _ = assessed(steady(*events), 310)
    dosing = analysis.assessment.dosing
    assert [each.dose for each in dosing.doses] == pytest.approx([2e-3, 8e-3, 16e-3], rel=0.06)
    assert [each.rate_ratio.value for each in dosing.doses] == pytest.approx([0.6, 0.15, 0.15], abs=0.12)
    assert dosing.best_dose == pytest.approx(8e-3, rel=0.06)
    assert spans(analysis, "overdose") == [(240, None)]


def test_a_dose_over_the_suppliers_limit_is_an_overdose():
    analysis, _ = assessed(steady(sim.Dosing(20, 30)), 40, dosing={"highest_dose": "6 mg/L"})
    assert spans(analysis, "overdose") == [(20, 30)]


def test_a_blockage_while_the_deposit_comes_off_is_released_sludge():
    analysis, _ = assessed(steady(sim.Dosing(150, removal=0.02), sim.Blockage(175)), 200)
    assert spans(analysis, "released_sludge") == [(175, None)]


def test_a_pressure_drop_that_creeps_up_while_the_deposit_comes_off_is_released_sludge():
    creeping = [sim.Blockage(day, ratio=1.015) for day in range(160, 190)]
    analysis, _ = assessed(steady(sim.Dosing(150, removal=0.02), *creeping), 200)
    [(start, end)] = spans(analysis, "released_sludge")
    assert (160 < start < 185, end) == (True, None)


def test_dosing_in_the_mild_season_is_not_credited_and_a_trial_is_proposed():
    useless = sim.Dosing(110, rate_ratio=1.0)
    scenario = sim.Scenario(
        sim.PLATE, sim.Weather(summer_shutdown=True), sim.TemperatureAndShear(8e-7, 80e3), (useless,)
    )
    dosing = assessed(scenario, 140)[0].assessment.dosing
    assert dosing.verdict == "undetermined"
    assert "season" in dosing.explanation
    assert "weeks without surfactant" in dosing.trial


def test_the_end_of_an_induction_period_is_not_blamed_on_the_dose():
    scenario = steady(*on_and_off(rate_ratio=1.0), fouling=sim.Induction(5e-7, 60))
    assert assessed(scenario, 360)[0].assessment.dosing.verdict in ("undetermined", "no_effect")


def test_dosing_once_the_deposit_has_levelled_off_is_not_credited():
    dosing = assessed(steady(sim.Dosing(150, rate_ratio=1.0), fouling=sim.Asymptotic(8e-5, 50)), 300)[
        0
    ].assessment.dosing
    assert dosing.verdict in ("undetermined", "no_effect")


@pytest.mark.parametrize(
    ("scenario", "why"),
    [
        (steady(sim.Dosing(0)), "0 days of running without"),
        (steady(sim.Dosing(95)), "days of running with surfactant, and needs 14"),
        (steady(sim.Dosing(500)), "no day of running with surfactant"),
        (steady(sim.Dosing(50), fouling=sim.Linear(0.0)), "shows no fouling"),
    ],
)
def test_with_nothing_to_compare_the_verdict_says_why(scenario, why):
    dosing = assessed(scenario, 100)[0].assessment.dosing
    assert (dosing.verdict, dosing.rate_ratio) == ("undetermined", None)
    assert why in dosing.explanation


def test_a_unit_that_is_not_dosed_has_no_verdict():
    assert assessed(steady(), 30)[0].assessment.dosing is None


def test_a_pump_the_plant_file_and_the_api_give_the_same_effect_as_an_analyser():
    scenario = steady(*on_and_off(), sensors=NO_ANALYSER)

    def make_up(run):
        return 2 + np.sin(run.truth["cold_in"])

    pump = {"FT9": ("L/h", lambda run: run.truth["dose"] * make_up(run) / 50 * 1000), "FT10": ("m3/h", make_up)}
    by_pump = {"sensors": {"dosing_flow": "FT9", "make_up_flow": "FT10"}, "strength": "50 g/L"}
    times = [(scenario.time(each.day), scenario.time(each.until)) for each in scenario.doses]
    periods = [{"from": start.isoformat(), "to": end.isoformat(), "dose": "10 mg/L"} for start, end in times]
    for source in (
        {"dosing": by_pump, "table": pump},
        {"dosing": {"periods": periods}},
        {"logged": [LoggedDose(start, end, 0.01) for start, end in times]},
    ):
        analysis, _ = assessed(scenario, 270, **source)
        assert analysis.assessment.dosing.dose == pytest.approx(0.01, rel=0.02)
        assert analysis.assessment.dosing.rate_ratio == pytest.approx(trial().assessment.dosing.rate_ratio, abs=0.03)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"sensors": {"dosing_flow": "FT9"}, "make_up": "2 m3/h"}, "'strength'"),
        ({"sensors": {"dosing_flow": "FT9"}, "strength": "50 g/L"}, "'make_up_flow'"),
        ({"sensors": {"dosing_flo": "FT9"}}, "dosing_flow"),
        ({"periods": [{"from": "2025-02-01", "to": "2025-01-01", "dose": "5 mg/L"}]}, "ends before it starts"),
    ],
)
def test_a_dosing_point_that_cannot_give_a_dose_is_refused(point, message):
    with pytest.raises(ValueError, match=message):
        DosingPoint.model_validate({"assets": ["HX"], **point})


@pytest.mark.parametrize("seed", [*range(8), 25, 36])
def test_any_mix_of_doses_stops_and_rules_gives_a_sound_answer(seed):
    random = np.random.default_rng(seed)
    days = int(random.choice([3, 25, 70, 200]))
    edges = np.sort(random.uniform(0, days * 1.2, 6)).tolist()
    events = [
        sim.Dosing(start, end, float(random.choice([1, 8, 30])), random.uniform(0, 2), u_change=random.normal(0, 0.1))
        for start, end in zip(edges[::2], edges[1::2], strict=True)
    ]
    pause, silence = random.uniform(1, days, 2)
    events += [sim.Stop(pause, pause + days / 4), sim.Silent(silence, silence + days / 3, role="dose")]
    events += [sim.Cleaning(random.uniform(1, days), logged=bool(seed % 2))]
    unit = (sim.PLATE, sim.SHELL_AND_TUBE, sim.STEAM_HEATER)[seed % 3]
    scenario = sim.Scenario(unit, sim.Weather(), sim.Linear(random.choice([0, 3e-7, 5e-6])), tuple(events), seed=seed)
    terms = {"cost": 5000, "dp_limit": "60 kPa", "windows": [{"from": "12-01", "to": "01-31"}], "flow_price": "0.1 /m3"}
    terms["loss"] = random.choice(["lost_heat", "return_temperature"])
    point = {"price": "4 /kg", "make_up": "1 m3/h", "periods": [{"from": "2025-01-15", "dose": "5 mg/L"}][: seed % 2]}
    changes = [{}, {"area": None}, {"design": None, "clean_reference": None}, {}][seed % 4]

    assessment = assessed(scenario, days, dosing=point, cleaning=terms, **changes)[0].assessment

    assert 0 <= assessment.loss.heat.low <= assessment.loss.heat.value <= assessment.loss.heat.high
    assert (
        assessment.dosing.rate_ratio is None
        or 0 <= assessment.dosing.low <= assessment.dosing.rate_ratio <= assessment.dosing.high
    )
    assert "nan" not in assessment.dosing.explanation + assessment.forecast.explanation


def analyser(keep):
    return {
        "dosing": {"sensors": {"dose": "AT1"}},
        "table": {"AT1": ("mg/L", lambda run: keep(run.truth["dose"] * 1e3))},
    }


def test_a_dose_tag_that_was_never_read_leaves_the_rest_of_the_analysis_whole():
    assessment = assessed(steady(sim.Dosing(30), sensors=NO_ANALYSER), 60, **analyser(lambda dose: dose[:0]))[
        0
    ].assessment
    assert "no readings of the dose" in assessment.dosing.explanation
    untagged = assessed(steady(sim.Dosing(30), sensors=NO_ANALYSER), 60)[0].assessment
    assert assessment.forecast.points == untagged.forecast.points != []


def test_a_weekly_laboratory_dose_is_enough_even_with_a_stop_in_the_first_days():
    scenario = steady(*on_and_off(), sim.Stop(2, 9), sensors=NO_ANALYSER)
    dosing = assessed(scenario, 270, **analyser(lambda dose: dose[12 :: 7 * 24]))[0].assessment.dosing
    assert dosing.verdict == "slows"
    assert dosing.rate_ratio == pytest.approx(0.2, abs=0.12)
