"""The cleaning plan, against a search through every plan that shares no code with it."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from ht import effectiveness_from_NTU
from pytest import approx

from monitor.errors import InputError
from monitor.studies.schedule.own_prices import adjustment

FIRST, STEP, PRICE = date(2027, 1, 1), 90, 20 / 1e6 * 24  # The price is for a watt and a day.
# The cold stream's stages, and each hot stream's. A stage's units are in parallel.
LAYOUTS = {
    "chain": (["A", "B", "C"], [["A"], ["B"], ["C"]]),
    "loop": (["A", "B", "C"], [["C", "A"], ["B"]]),
    "bank": (["AB", "C"], [["AB"], ["C"]]),
    "apart": (None, [["A"], ["B"], ["C"]]),
}


@dataclass(frozen=True, eq=False)
class Small:
    units: dict
    streams: list
    steps: int
    crew: int
    stop: float
    pair_stop: float
    required: float

    @classmethod
    @cache
    def drawn(cls, layout, seed, steps=4):
        chance, (cold, hots) = np.random.default_rng([seed, len(layout)]), LAYOUTS[layout]
        units = {
            name: {
                "area": chance.uniform(60, 200),
                "fouling": chance.uniform(0, 8e-4),
                "rate": chance.uniform(1e-6, 5e-6),
                "cost": round(chance.uniform(2000, 20000)),
                "down": int(chance.choice([0, 2, 5, 9, 100], p=[0.1, 0.3, 0.3, 0.2, 0.1])),
                "limit": chance.choice([np.inf, np.inf, 1.3e-3]),
                "open": range(*sorted(chance.choice(steps + 1, 2, replace=False))) if chance.random() < 0.3 else None,
            }
            for name in "ABC"
        }
        streams = [("cold", 20, chance.uniform(1e5, 2e5), each) for each in ([cold] if cold else [["A"], ["B"], ["C"]])]
        streams += [("hot", 110 + 30 * n, chance.uniform(5e4, 1.5e5), each) for n, each in enumerate(hots)]
        rules = [1, 2, 3], [0, 6000, 20000], [0, 9000], [0, 0.5, 0.65] if cold else [0]
        return cls(units, streams, steps, *(chance.choice(each).item() for each in rules))

    def inputs(self):
        def unit(own):
            cleaning = {"cost": own["cost"], "downtime": f"{own['down']} d"}
            if own["open"]:
                days = STEP * own["open"][0], STEP * own["open"][-1] + max(own["down"] - 1, 0)
                opens, closes = (str(FIRST + timedelta(days=day)) for day in days)
                cleaning["windows"] = [{"from": opens, "to": closes}]
            return {
                "area": f"{own['area']} m2",
                "clean_u": "800 W/m2K",
                "fouling": f"{own['fouling']} m2K/W",
                "fouling_rate": f"{own['rate']} m2K/W per d",
                "cleaning": cleaning | ({"fouling_limit": f"{own['limit']} m2K/W"} if own["limit"] < 1 else {}),
            }

        return {
            "start": str(FIRST),
            "step": f"{STEP} d",
            "horizon": f"{STEP * self.steps} d",
            "heat_price": "20 /MWh",
            "crew": self.crew,
            "stop_cost": self.stop,
            "groups": {"pair": {"units": ["B", "C"], "stop_cost": self.pair_stop}},
            "required_duty": f"{100 * self.required} %" if self.required else None,
            "units": {name: unit(own) for name, own in self.units.items()},
            "streams": {
                f"S{n}": {
                    "side": side,
                    "supply": f"{t} degC",
                    "heat_capacity_rate": f"{c} W/K",
                    "through": [*map(list, s)],
                }
                for n, (side, t, c, s) in enumerate(self.streams)
            },
        }

    @cache  # noqa: B019
    def duty(self, fouling):
        """By following the streams round until they settle. A unit whose fouling is None is out."""
        working = {name: each for name, each in zip("ABC", fouling, strict=True) if each is not None}
        duties, before = dict.fromkeys(working, 0.0), -1.0
        while abs(sum(duties.values()) - before) > 1e-6:
            before, met = sum(duties.values()), {}
            for side, temperature, rate, stages in self.streams:
                for stage in ([name for name in each if name in working] for each in stages):
                    for name in stage:
                        share = self.units[name]["area"] / sum(self.units[each]["area"] for each in stage)
                        met[name, side] = temperature, rate * share
                    temperature += sum(duties[name] for name in stage) / rate * (1 if side == "cold" else -1)
            for name, resistance in working.items():
                (hot, a), (cold, b) = met[name, "hot"], met[name, "cold"]
                ntu = self.units[name]["area"] / (1 / 800 + resistance) / min(a, b)
                duties[name] = effectiveness_from_NTU(ntu, min(a, b) / max(a, b)) * min(a, b) * (hot - cold)
        return sum(duties.values())

    @cache  # noqa: B019
    def in_step(self, step, last):
        """The loss, and the count of units past their limits, from each one's last cleaning. None if not allowed."""
        outs, middles, past, clean = [], [], 0, self.duty((0.0,) * 3)
        for own, cleaned in zip(self.units.values(), last, strict=True):
            back, base = (0, own["fouling"]) if cleaned is None else (STEP * cleaned + own["down"], 0.0)
            outs.append(min(max(back - STEP * step, 0), STEP))
            middles.append(base + own["rate"] * max(STEP * step + (outs[-1] + STEP) / 2 - back, 0))
            past += base + own["rate"] * max(STEP * (step + 1) - back, 0) > own["limit"]
        if "AB" in self.streams[0][3] and outs[0] and outs[1]:
            return None
        lost = 0.0
        for begin, end in pairwise(sorted({0, *outs, STEP})):
            state = tuple(None if out > begin else each for out, each in zip(outs, middles, strict=True))
            if None in state and self.required and self.duty(state) < self.required * clean:
                return None
            lost += (clean - self.duty(state)) * (end - begin) * PRICE
        return lost, past

    def price(self, plan):
        """Steps past a limit, and money. `plan` has the units that are cleaned in each step."""
        money, past, last = 0.0, 0, (None,) * 3
        for step, cleaned in enumerate(plan):
            last = tuple(step if name in cleaned else each for name, each in zip("ABC", last, strict=True))
            if not self.may_clean(step, cleaned) or (found := self.in_step(step, last)) is None:
                return np.inf, np.inf
            money += found[0] + sum(self.units[name]["cost"] for name in cleaned)
            money += self.stop * bool(cleaned) + self.pair_stop * bool({"B", "C"} & set(cleaned))
            past += found[1]
        return past, money

    def may_clean(self, step, names):
        return len(names) <= self.crew and all(step in (self.units[name]["open"] or [step]) for name in names)

    @cache  # noqa: B019
    def least(self):
        choices = "", "A", "B", "C", "AB", "AC", "BC", "ABC"
        allowed = ([each for each in choices if self.may_clean(step, each)] for step in range(self.steps))
        return min(map(self.price, product(*allowed)))

    def plan_in(self, found):
        dates = {row["date"]: row["units"].replace(", ", "") for row in found.rows("stops")}
        return [dates.get(str(FIRST + timedelta(days=STEP * step)), "") for step in range(self.steps)]


def cleanings(found, unit=0):
    return [str(bar.start) for bar in found.result.plots[0].rows[unit].bars]


@pytest.mark.parametrize(("layout", "seed"), list(product(LAYOUTS, range(6))))
def test_the_plan_is_the_cheapest_of_all(study, layout, seed):
    small = Small.drawn(layout, seed)
    found, least = study("schedule", small.inputs()), small.least()
    assert small.price(small.plan_in(found)) == approx(least, rel=1e-6)
    assert (found.figures["cost"].value, found.figures["gap"].value) == (approx(least[1], rel=1e-6), 0)
    assert ("No plan was found that keeps every unit" in found.words) == (least[0] > 0)


@pytest.mark.parametrize(("layout", "seed"), list(product(["chain", "loop", "bank"], range(3))))
def test_a_network_too_large_to_tabulate_gets_a_plan_within_the_rules_and_a_true_bound(
    study, monkeypatch, layout, seed
):
    monkeypatch.setattr("monitor.studies.schedule.search._LARGEST_BLOCK", 0)
    small = Small.drawn(layout, seed)
    found, least = study("schedule", small.inputs()), small.least()
    cost, gap = found.figures["cost"].value, found.figures["gap"].value
    assert small.price(small.plan_in(found)) == approx((least[0], cost), rel=1e-6)
    assert cost * (1 - gap) <= least[1] * (1 + 1e-6) and cost < 1.05 * least[1]


def one_unit(cleaning=(), **unit):
    """One counterflow unit, whose figures were worked out apart from this project."""
    return {
        "start": "2027-01-01",
        "horizon": "720 d",
        "step": "720 h",
        "heat_price": f"{2.93 / 0.75} /MMBtu",
        "units": {
            "E": {
                "area": "1257 ft2",
                "clean_u": "88.1 Btu/hft2F",
                "fouling_rate": "3.88e-7 hft2F/Btu per h",
                "cleaning": {"cost": 4000, "downtime": "144 h", **dict(cleaning)},
                **unit,
            }
        },
        "streams": {
            side: {
                "side": side,
                "supply": f"{t} degF",
                "flow": f"{m} lb/h",
                "heat_capacity": f"{c} Btu/lbF",
                "through": ["E"],
            }
            for side, t, m, c in (("hot", 631, 208_000, 0.67), ("cold", 347, 649_000, 0.57))
        },
    }


def test_one_unit_is_cleaned_every_six_months(study):
    found = study("schedule", one_unit())
    assert found.figures["cost_uncleaned"].value == approx(202_600, rel=0.002)
    assert found.figures["cost"].value == approx(102_060, rel=0.002)
    assert cleanings(found) == [str(FIRST + timedelta(days=30 * months)) for months in (6, 12, 18)]
    assert found.figures["saving_own_dates"].value == 0 < found.figures["saving_yearly"].value
    assert found.rows("plans")[2]["count"] == "2" and not found.rows("bands")


def test_the_band_of_the_cost_is_that_of_the_growth_and_a_plan_for_each_end_is_priced(study):
    found = study("schedule", one_unit(rate_error="100 %"))
    ends = [study("schedule", one_unit(fouling_rate=f"{3.88e-7 * f} hft2F/Btu per h")).figures for f in (0.5, 2)]
    band = found.figures["cost_uncleaned"]
    assert [band.low, band.high] == approx([each["cost_uncleaned"].value for each in ends], rel=0.02)
    assert found.values("bands", "best") == approx([each["cost"].value for each in ends], rel=0.02)
    assert all(np.array(found.values("bands", "kept")) > found.values("bands", "best"))


def test_a_limit_that_the_forecast_just_keeps_is_passed_in_half_of_the_band(study):
    limit = {"fouling_limit": f"{3.88e-7 * 720 * 24 * 1.001} hft2F/Btu", "cost": 1e6}
    found = study("schedule", one_unit(limit, rate_error="30 %"))
    assert cleanings(found) == [] and found.values("units", "past_limit") == [approx(0.5, abs=0.02)]
    assert "watch E" in found.words and "the dates must change to keep the limits" in found.words


def test_a_window_between_two_steps_is_used(study):
    found = study("schedule", one_unit() | {"windows": {"from": "07-10", "to": "07-15"}})
    assert cleanings(found) == ["2027-07-10", "2028-07-10"]


@pytest.mark.parametrize(("last", "expected"), [("07-04", []), ("07-05", ["2027-06-30", "2028-06-30"])])
def test_a_cleaning_ends_within_its_window(study, last, expected):
    assert cleanings(study("schedule", one_unit() | {"windows": {"from": "06-30", "to": last}})) == expected


def copies(rates):
    """Of `one_unit`, with nothing between them."""
    one, names = one_unit(), [f"E{number}" for number in range(len(rates))]
    fouling = ({"fouling_rate": f"{rate} hft2F/Btu per h"} for rate in rates)
    return one | {
        "units": {name: one["units"]["E"] | each for name, each in zip(names, fouling, strict=True)},
        "streams": {name + s: each | {"through": [name]} for name in names for s, each in one["streams"].items()},
    }


@pytest.mark.parametrize(
    ("rules", "reason"), [({"stop_cost": 30000}, "shares a stop with"), ({"crew": 1}, "keep the crew's limit")]
)
def test_a_unit_that_is_moved_has_the_reason_beside_it(study, rules, reason):
    rows = study("schedule", copies([3.88e-7, 1.5e-7 if "stop_cost" in rules else 3.88e-7]) | rules).rows("units")
    assert any(reason in row.get("why", "") for row in rows)
    assert all(("why" in row) == (row["next"] != row["own"]) for row in rows)


def test_with_no_time_to_search_units_queue_for_the_crew(study):
    found = study("schedule", copies([3.88e-7] * 2) | {"crew": 1, "time_limit": "0.001 ms"})
    assert [cleanings(found, unit)[0] for unit in (0, 1)] == [str(FIRST + timedelta(days=day)) for day in (180, 210)]


@pytest.mark.parametrize(("days", "message"), [(3600, "100 units on 120 dates are too many"), (720, "at least 16 s")])
def test_what_cannot_be_planned_in_time_is_refused_before_any_work(study, monkeypatch, days, message):
    monkeypatch.delattr("monitor.studies.schedule.study.Problem")
    with pytest.raises(InputError, match=message):
        study("schedule", copies([3.88e-7] * 100) | {"horizon": f"{days} d", "time_limit": "2 s"})


@pytest.mark.parametrize("seed", range(10))
def test_after_the_adjustment_each_first_cleaning_costs_what_the_view_says(seed):
    chance, steps = np.random.default_rng(seed), 5
    money, extra = chance.uniform(0, 100, (steps + 1, steps)), chance.uniform(1, 50, steps + 1)
    allowed, own = np.append(True, chance.random(steps - 1) < 0.7), chance.choice([0, steps])
    extra[own] = 0
    adjusted, least = adjustment(extra, own, 100, money, money < 0, allowed), {}
    for plan in product(*([0, 1] if each else [0] for each in allowed)):
        first, states = (*plan, 1).index(1), np.maximum.accumulate(plan * np.arange(1, steps + 1))
        least[first] = min(least.get(first, np.inf), money[states, range(steps)].sum() + adjusted.money[first])
    assert [each - least[own] for each in least.values()] == approx(extra[list(least)])


def test_a_unit_that_stands_in_summer_is_cleaned_then(study):
    running = ["100 %"] * 5 + ["0 %"] * 3 + ["100 %"] * 4
    found = study("schedule", one_unit({"downtime": "20 d"}) | {"running": running})
    assert [day[5:7] in ("06", "07") for day in cleanings(found)] == [True, True]


def test_with_no_overhaul_the_end_of_the_horizon_does_not_put_off_a_cleaning(study):
    short = one_unit({"downtime": "0 d"}) | {"horizon": "150 d", "step": "10 d"}
    endless = study("schedule", short | {"horizon": "1000 d"})
    assert cleanings(study("schedule", short)) != cleanings(endless)[:1]
    (first,) = cleanings(study("schedule", short | {"overhaul_at_end": False}))
    assert abs(date.fromisoformat(first) - date.fromisoformat(cleanings(endless)[0])) <= timedelta(days=30)


def test_a_group_s_units_are_never_out_together(study):
    inputs = Small.drawn("apart", 0).inputs() | {"crew": None, "stop_cost": 30000, "groups": {}}
    together = study("schedule", inputs)
    singly = study("schedule", inputs | {"groups": {"all": {"units": "A, B, C", "most_out": 1}}})
    assert any("," in row["units"] for row in together.rows("stops"))
    assert singly.rows("stops") and not any("," in row["units"] for row in singly.rows("stops"))


def test_a_search_with_no_time_still_gives_a_plan_within_the_rules_and_owns_to_its_gap(study):
    small = Small.drawn("chain", 1)
    found = study("schedule", small.inputs() | {"time_limit": "1 ms"})
    assert small.price(small.plan_in(found))[1] == approx(found.figures["cost"].value)
    assert found.figures["gap"].value > 0 and "could be cheaper by at most" in found.words


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "Give 'units' and 'streams'"),
        (one_unit(fouling_rate="1e-5 m2K/W"), "units > E > fouling_rate: '1e-5 m2K/W' needs its time"),
        (one_unit() | {"heat_price": None}, "need a 'heat_price'"),
        (one_unit() | {"step": "1 d"}, "Lengthen the step"),
        (one_unit() | {"streams": {}}, "One hot stream must go 'through' E once"),
        (one_unit() | {"groups": {"G": {"units": ["F"]}}}, "groups > G: 'F' is not in the plan"),
        (one_unit() | {"assets": ["HX"]}, "needs a plant file"),
        (one_unit() | {"start": "9999-01-01"}, "start: "),
    ],
)
def test_a_mistake_is_named(study, inputs, message):
    with pytest.raises(InputError, match=message):
        study("schedule", inputs)


def test_a_unit_s_name_stays_text_in_the_chart(study):
    from monitor.display import Display
    from monitor.service.page.study import render_study

    inputs = json.loads(json.dumps(one_unit()).replace('"E"', json.dumps('"><b x>')))
    page = render_study(study("schedule", inputs).result, Display())
    assert "<b x" not in page and page.count('<rect class="work"') == 3 + 1  # With the key.
