"""The laws by which a deposit may grow:

    dR/dt = deposition × (1 − retardation × R) − erosion × R

The deposition follows the surface's temperature and shear, the deposit's age and the dose.
"""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cache, cached_property

import numpy as np

from monitor.analysis.deposit import parameters as prior
from monitor.analysis.deposit.parameters import LogOption, Option
from monitor.analysis.deposit.steps import Exposure, Steps
from monitor.analysis.statistics.model_search import Choices
from monitor.analysis.statistics.periods import Rows
from monitor.physics import Array, Mask
from monitor.results.forecast import Law

_QUIETEST = 0.01  # Of the deposition, in an induction period.
_WORTH_A_NAME = 0.1  # The share of the longest cycle that an induction lasts, or of the growth that erosion takes.
_AGEING, _RETARDATION, _EROSION = (
    np.array([name == family for name, _ in prior.SLOWING]) for family in ("ageing", "retardation", "erosion")
)


def factors(steps: Steps) -> dict[str, Sequence[Option | LogOption]]:
    """The parameters that this record can tell anything of, each with its options."""
    exposure = steps.exposure
    slowing = [option for _, option in prior.SLOWING]
    slowing[0] = LogOption(prior.UNSLOWED_WHEN_DOSED) if exposure["dosed"].any() else slowing[0]
    found: dict[str, Sequence[Option | LogOption]] = {"fine_grid": prior.FINE_GRID, "slowing": slowing}
    found["induction"] = prior.INDUCTION
    found |= dict.fromkeys(("sine", "cosine"), prior.SEASON_WHEN_DOSED if exposure["dosed"].any() else prior.SEASON)
    for name, options, varies in (
        ("activation_energy", prior.ACTIVATION_ENERGY, exposure["warmer"].any()),
        ("shear_exponent", prior.SHEAR_EXPONENT, np.ptp(exposure["shear"]) > 1e-6),
        ("water_change", prior.WATER_CHANGE, not exposure["dosed"].any()),
        ("removal", prior.REMOVAL, steps.thinned),
        ("after_effect", prior.AFTER_EFFECT, exposure["was_dosed"].any()),
    ):
        found |= {name: options} if varies else {}
    return found


@cache
def _table(options: tuple[Option | LogOption, ...]) -> Array:
    return np.array([astuple(each)[1:] for each in options])


@dataclass(frozen=True)
class Laws:
    """Each has one option of each factor. Its coefficients count standard deviations from those options' centres:
    first one for each factor that is not on a grid, then one for each unit's usual rate, and then one for each dose's
    rate ratio."""

    options: Mapping[str, Sequence[Option | LogOption]]
    choices: Choices
    log_rate: Array
    """The centre of each unit's usual rate of deposition."""
    doses: int
    longest: float
    thickest: float
    """The greatest age and the thickest deposit in the record."""

    @property
    def size(self) -> int:
        return len(self._free) + int(self.log_rate.shape[1]) + self.doses

    @property
    def gridded(self) -> Mask:
        """The laws that have erosion or removal."""
        chosen = dict(zip(self.options, self.choices.T, strict=True))
        return np.asarray(_EROSION[chosen["slowing"]] | (chosen.get("removal", 0) > 0))

    @cached_property
    def _free(self) -> list[str]:
        return [name for name, options in self.options.items() if any(each.sd for each in options)]

    def take(self, rows: Rows) -> "Laws":
        return replace(self, choices=self.choices[rows], log_rate=self.log_rate[rows])

    def value(self, name: str, coefficients: Array) -> Array:
        """A parameter, or zero where its option is off. The coefficients have a row for each law."""
        if name not in self.options:
            return np.zeros(coefficients.shape[:-1])
        place, options = list(self.options).index(name), self.options[name]
        centre, sd = _table(tuple(options))[self.choices[:, place]].T
        moved = sd * coefficients[..., self._free.index(name) if name in self._free else 0]
        return np.asarray(centre * np.exp(moved) if isinstance(options[0], LogOption) else centre + moved)

    def ratios(self, coefficients: Array) -> Array:
        """Deposition with each dose over that without."""
        return np.asarray(np.exp(prior.RATE_RATIO_SD * coefficients[..., self.size - self.doses : self.size]))

    def rates(self, coefficients: Array, exposure: Exposure) -> tuple[Array, Array, Array]:
        """The deposition, the retardation and the erosion, with further axes for the unit and the time."""

        def value(name: str) -> Array:
            return self.value(name, coefficients)[..., None, None]

        first, units, age, shear = len(self._free), self.log_rate.shape[1], exposure["age"], exposure["shear"]
        slowing, family = value("slowing"), self.choices[:, list(self.options).index("slowing"), None, None]
        log = (self.log_rate + prior.RATE_SD * coefficients[..., first : first + units])[..., None]
        log = log + value("activation_energy") * exposure["warmer"] - value("shear_exponent") * np.log(shear)
        log += value("sine") * exposure["sine"] + value("cosine") * exposure["cosine"]
        log += value("water_change") * exposure.get("before_change", 0.0)
        log -= slowing * _AGEING[family] * np.log((age + 1) / self.longest * 3)
        quiet = np.maximum(value("induction") * self.longest, 1e-3)
        onset = np.tanh(((age + 1) / quiet - 1) / (2 * prior.INDUCTION_WIDTH))
        deposition = np.exp(np.minimum(log, 2)) * (1 + _QUIETEST + onset * (1 - _QUIETEST)) / 2
        erosion = slowing * _EROSION[family] * shear**prior.EROSION_BY_SHEAR
        if self.doses:
            film, change = (
                np.exp(-exposure["since_dosed"] / (value("after_effect") + 1e-3)),
                self.ratios(coefficients) - 1,
            )
            during, after = (np.tensordot(change, exposure[name], 1) for name in ("dosed", "was_dosed"))
            deposition *= 1 + during + after * film
            erosion = erosion + value("removal") * exposure["dosed"].sum(0)
        return deposition, slowing * _RETARDATION[family] / self.thickest, erosion * value("fine_grid")

    def step(self, coefficients: Array, exposure: Exposure, wander: Array) -> tuple[Array, Array]:
        """The share of the deposit that each step keeps, and what it adds. `wander` is the water's, as a logarithm."""
        deposition, retardation, erosion = self.rates(coefficients, exposure)
        laid = deposition * np.exp(wander) * exposure["running"]
        decay = laid * retardation + erosion * exposure["running"] + 1e-12
        lost = -np.expm1(-decay)
        return 1 - lost, laid * lost / decay

    def names(self, coefficients: Array) -> list[Law]:
        """What each is called. An induction that ended long ago, or erosion too slow to matter, gives it no name."""
        family, slowing = self.choices[:, list(self.options).index("slowing")], self.value("slowing", coefficients)
        levels_off = _RETARDATION[family] | (_EROSION[family] & (slowing * self.longest > 2 * _WORTH_A_NAME))
        named = [self.value("induction", coefficients) > 2 * _WORTH_A_NAME, _AGEING[family], levels_off]
        return list(np.select(named, ["induction", "falling_rate", "asymptotic"], "linear").tolist())
