"""What dosing is worth, and what it does to the next cleaning."""

from dataclasses import replace

import numpy as np

from monitor.analysis.deposit.timeline import HORIZON
from monitor.analysis.forecast.dates import estimate
from monitor.analysis.forecast.planning import Plan, at_dose
from monitor.physics import Array
from monitor.results.dosing import Dosing


def with_benefit(
    dosing: Dosing, plan: Plan, level: int, shift: float, used: float | None, price: float | None
) -> Dosing:
    """`shift` is the money lost in a day of running to the immediate change in U; `used` is a day's kg."""
    chemical = None if used is None or price is None else used * price
    update: dict[str, object] = {"chemical_per_day": used, "chemical_cost_per_day": chemical}
    if dosing.rate_ratio is not None and plan.cycle is not None:
        update |= {"cleaning_with": at_dose(plan, level).due, "cleaning_without": at_dose(plan, 0).due}
        if plan.cycle.priced:
            running = plan.timeline.running_onward[-HORIZON:].mean()
            saving = _daily_cost(plan, 0) - _daily_cost(plan, level) - shift * running
            update["saving_per_day"] = estimate(saving)
            update["net_benefit_per_day"] = None if chemical is None else estimate(saving - chemical)
    return Dosing.model_validate(dict(dosing) | update)


def claimed_saving(plan: Plan, ratio: float) -> Array | None:
    """Draws of what a day would save if the deposition were so many times that without a dose. None with no price."""
    if plan.futures is None or plan.cycle is None or not plan.cycle.priced:
        return None
    growth = plan.futures.growth
    slower = replace(growth, laws=replace(growth.laws, log_rate=growth.laws.log_rate + np.log(ratio)))
    return _daily_cost(plan, 0) - _daily_cost(replace(plan, futures=replace(plan.futures, growth=slower)), 0)


def _daily_cost(plan: Plan, level: int) -> Array:
    """Over a cycle that starts clean today and ends by the plant's rules, or else after two years."""
    assert plan.futures is not None and plan.cycle is not None
    paths = plan.futures.paths(level, from_clean=True)
    cycle = replace(plan.cycle, paths=paths, first=plan.timeline.today, earlier=0.0)
    end = np.minimum(cycle.first_limit, cycle.columns.get("least_cost", np.inf))
    return np.asarray(cycle.mean_cost[np.arange(len(paths)), np.minimum(end, HORIZON).astype(int)])
