"""The filter and the smoother against statsmodels, in which the coefficients are further states."""

import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from monitor.analysis.statistics.model_search import search
from monitor.analysis.statistics.state_space import StateSpace

TIMES, STATES, SERIES, COEFFICIENTS = 25, 3, 2, 2


def random_models(seed, count=3):
    random = np.random.default_rng(seed)
    noise = random.uniform(0.1, 1, (count, TIMES, SERIES))
    return StateSpace(
        random.normal(0, 0.5, (count, TIMES, STATES, STATES)),
        random.normal(0, 1, (count, TIMES, STATES, 1 + COEFFICIENTS)),
        random.uniform(0.01, 1, (count, TIMES, STATES)),
        random.normal(0, 1, (SERIES, STATES)),
        random.normal(0, 1, (count, TIMES, SERIES, 1 + COEFFICIENTS)),
        np.where(random.random(noise.shape) < 0.2, np.inf, noise),
    )


def by_statsmodels(models, n):
    size, seen, inputs = STATES + COEFFICIENTS, np.isfinite(models.noise[n]), models.inputs[n]
    transition = np.tile(np.eye(size), (TIMES, 1, 1))
    transition[:, :STATES] = np.concatenate([models.transition[n], inputs[..., 1:]], axis=2)
    design = np.concatenate([np.tile(models.design, (TIMES, 1, 1)), -models.observed[n, ..., 1:]], axis=2)
    intercept = np.pad(inputs[..., 0], ((0, 0), (0, COEFFICIENTS)))
    variance = np.pad(models.variance[n], ((0, 0), (0, COEFFICIENTS)))[..., None] * np.eye(size)
    oracle = KalmanSmoother(SERIES, size)
    oracle.bind(np.where(seen, models.observed[n, ..., 0], np.nan))
    oracle["design"], oracle["selection"] = np.moveaxis(design, 0, -1), np.eye(size)
    oracle["obs_cov"] = np.moveaxis(np.where(seen, models.noise[n], 1)[..., None] * np.eye(SERIES), 0, -1)
    # Its transition at a time leads on to the next, and ours leads up to that time.
    for name, values in (("transition", transition), ("state_intercept", intercept), ("state_cov", variance)):
        oracle[name] = np.moveaxis(np.roll(values, -1, axis=0), 0, -1)
    oracle.initialize_known(intercept[0], variance[0] + transition[0, :, STATES:] @ transition[0, :, STATES:].T)
    return oracle.smooth()


@pytest.mark.parametrize("seed", range(4))
def test_the_likelihood_the_states_and_the_coefficients_are_those_of_statsmodels(seed):
    models = random_models(seed)
    for n in range(3):
        oracle, posterior = by_statsmodels(models, n), models.posterior(n)
        assert models.log_likelihood[n] == pytest.approx(oracle.llf)
        assert models.smoothed[n] == pytest.approx(oracle.smoothed_state[:STATES].T)
        assert posterior.mean == pytest.approx(oracle.smoothed_state[STATES:, -1])
        assert posterior.covariance == pytest.approx(oracle.smoothed_state_cov[STATES:, STATES:, -1])
        slopes = models.responses[n, ..., 1:]
        whole = models.covariance[n] + slopes @ posterior.covariance @ slopes.mT
        assert whole == pytest.approx(np.moveaxis(oracle.smoothed_state_cov[:STATES, :STATES], -1, 0))


@pytest.mark.parametrize("seed", range(4))
def test_the_disturbances_are_those_of_statsmodels(seed):
    models = random_models(seed)
    (mean, variance), oracle, seen = models.disturbances(), by_statsmodels(models, 1), np.isfinite(models.noise[1])
    assert mean[1, :, :SERIES][seen] == pytest.approx(oracle.smoothed_measurement_disturbance.T[seen])
    assert variance[1, :, :SERIES][seen] == pytest.approx(
        np.diagonal(oracle.smoothed_measurement_disturbance_cov)[seen]
    )
    assert mean[1, 1:, SERIES:] == pytest.approx(oracle.smoothed_state_disturbance[:STATES, :-1].T)
    assert variance[1, 1:, SERIES:] == pytest.approx(np.diagonal(oracle.smoothed_state_disturbance_cov)[:-1, :STATES])


def test_draws_have_the_distribution_of_the_filters_last_state():
    models, size = random_models(0), STATES + COEFFICIENTS
    coefficients, state = models.draw(np.full(size + 1, 2), np.vstack([np.zeros(size), np.eye(size)]))
    (mean, *moved), oracle = np.hstack([state, coefficients]), by_statsmodels(models, 2)
    assert mean == pytest.approx(oracle.filtered_state[:, -1])
    assert (moved - mean).T @ (moved - mean) == pytest.approx(oracle.filtered_state_cov[..., -1])


def test_the_search_weighs_models_nearly_as_fitting_all_would_and_fits_a_fraction():
    grid = np.array(np.meshgrid(*[np.arange(8)] * 4, indexing="ij")).reshape(4, -1).T

    def log_likelihood(models):
        return -((models - [5.3, 1.8, 6.0, 3.4]) ** 2).sum(1) - 0.3 * (models[:, 0] - models[:, 2]) ** 2

    models, weights = search([[1 / 8] * 8] * 4, log_likelihood, [(0, 0, 0, 0)], combinations=40)
    exact = np.exp(log_likelihood(grid))
    assert weights @ models == pytest.approx(exact @ grid / exact.sum(), abs=0.1)
    assert len(models) < len(grid) / 20
