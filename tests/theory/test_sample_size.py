import numpy as np
import pytest

from riswie_core.theory.gaussians import gaussian_trial
from riswie_core.theory.sample_size import convergence, fit_power_law


def test_an_exact_power_law_is_recovered():
    law = fit_power_law([10, 100, 1000], 3 * np.array([10, 100, 1000]) ** -0.7)
    assert (law.exponent, law.exponent_error) == pytest.approx((-0.7, 0), abs=1e-9)
    np.testing.assert_allclose(law.fitted, law.values)


def test_the_sample_distance_converges():
    trials = [gaussian_trial([2, 1, 0.5], [1.5, 1.2, 1], count) for count in (20, 200_000)]
    few, many = (abs(trial.sampled - trial.exact) for trial in trials)
    assert many < 0.01 < few


@pytest.mark.parametrize("dimension", [2, 5, 15])
def test_riswie_settles_at_one_rate_in_every_dimension(dimension):
    found = convergence("riswie", dimension, sizes=(64, 256, 1024, 4096), repeats=60)
    assert found.bias.exponent == pytest.approx(-0.5, abs=0.1)
    assert found.variance.exponent == pytest.approx(-1, abs=0.2)


@pytest.mark.parametrize("dimension", [5, 10, 20])
def test_the_bias_of_wasserstein_falls_as_the_dth_root(dimension):
    found = convergence("wasserstein", dimension, sizes=(32, 90, 256), repeats=8)
    assert found.bias.exponent == pytest.approx(-1 / dimension, abs=0.035)
