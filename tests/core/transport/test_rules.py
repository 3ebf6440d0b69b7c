"""The rules that steer a solve, with no mesh."""

import math
import time
from functools import partial

import numba
import numpy as np
import pytest

from core.transport.accuracy.error_estimate import ErrorEstimate
from core.transport.accuracy.residuals import Assessment, Residuals
from core.transport.iteration.clock import work_time
from core.transport.iteration.history import History
from core.transport.iteration.penalty import ResidualBalancing, TwoPhasePenalty
from core.transport.iteration.safeguard import Caution, Remedy, Safeguard
from core.transport.iteration.stopping import StoppingRule
from core.transport.iteration.sweeps import Sweeps

TOL = 1e-4


def look(D, others):
    return Assessment(Residuals(D * TOL, 0, 0, others * TOL), 1, 1, 0, 1, 0)


@pytest.mark.parametrize(("ratio", "sigma"), [(2.25, 1.5), (100, 2), (1e-4, 0.5), (1.3, 1)])
def test_the_balance_follows_the_root_of_the_ratio_within_bounds(ratio, sigma):
    rule = ResidualBalancing(1, 1, TOL, 0, False)
    rule.update(20, look(9, 9), ratio, 1)
    assert rule.sigma == pytest.approx(sigma)


def test_two_phases_hold_sigma_until_the_flow_has_settled_and_then_drop_it():
    rule = TwoPhasePenalty(50, 50, TOL, 0, False)
    for iteration, misfit in (20, 9), (40, 2), (60, 0.5):
        rule.update(iteration, look(misfit, 40 * misfit), misfit * TOL, 3 * misfit * TOL)
        assert rule.sigma == 50
    rule.update(80, look(0.2, 8), 0.2 * TOL, 0.6 * TOL)
    assert (rule.sigma, rule.sigma_to_go_on_with) == (5, 50)


@pytest.mark.parametrize(("lag", "sigma"), [(14, 25), (0.25, 100)])
def test_two_phases_correct_a_sigma_that_is_far_off(lag, sigma):
    rule = TwoPhasePenalty(50, 50, TOL, 0, False)
    rule.update(20, look(9, 90), 9 * TOL, 9 * lag * TOL)
    assert rule.sigma == pytest.approx(sigma)


def test_the_first_phase_ends_when_the_misfit_stops_falling():
    rule = TwoPhasePenalty(50, 50, TOL, 0, False)
    for iteration in range(20, 200, 20):
        rule.update(iteration, look(1, 30), TOL, 2 * TOL)
    assert rule.sigma == 5


def test_each_stall_and_each_blow_up_raises_the_caution():
    stalling, blowing_up = Safeguard(Caution.FLOAT32, TOL), Safeguard(Caution.FLOAT32, TOL)
    remedies = {at: remedy for at in range(0, 3000, 100) if (remedy := stalling.review(at, 0.01, 1))}
    assert (remedies, stalling.caution) == ({600: Remedy.GO_ON, 1300: Remedy.GO_ON}, Caution.PLAIN)
    assert [blowing_up.review(20, bad, 1) for bad in (math.nan, math.inf, math.nan)] == [
        Remedy.START_AGAIN,
        Remedy.START_AGAIN,
        Remedy.GIVE_UP,
    ]


def test_a_residual_that_keeps_falling_needs_no_remedy_until_float32_runs_out():
    guard = Safeguard(Caution.FLOAT32, 1e-7)
    assert next(at for at in range(20, 10**6, 20) if guard.review(at, 0.03 / at, 0)) == pytest.approx(
        10_000, abs=20
    )


def ending(gap_at, error_at=lambda at: 0):
    rule = StoppingRule(TOL, 0)
    for at in range(20, 10**5, 20):
        if status := rule.review(at, 0.02 / at, gap_at(at), partial(error_at, at)):
            return at, status
    return None


def test_convergence_waits_for_the_gap_but_not_for_ever():
    assert ending(lambda at: 0) == (200, "converged")
    assert ending(lambda at: 0.499 / at) == (500, "converged")
    assert ending(lambda at: 0.5) == (1200, "uncertain")
    assert ending(lambda at: 0.002) == (2200, "uncertain")


def test_convergence_waits_for_the_error_too():
    assert ending(lambda at: 0, lambda at: 0.499 / at) == (500, "converged")
    assert ending(lambda at: 0, lambda at: 0.002) == (2200, "uncertain")


def sigmas_of_sweeps(unpaid_at):
    sweeps = Sweeps(TOL)
    return {
        at: sigma
        for at in range(20, 500, 20)
        if (sigma := sweeps.sigma(at, TOL, partial(partial, ErrorEstimate, 1, unpaid_at(at), 5e-4), 50))
    }


def test_sigma_sweeps_up_from_the_light_mass_only_if_its_error_stays():
    assert not sigmas_of_sweeps(lambda at: TOL)
    assert not sigmas_of_sweeps(lambda at: 0.5 ** (at / 40))
    sigmas = sigmas_of_sweeps(lambda at: 0.1)
    assert min(sigmas) == 160
    assert list(dict.fromkeys(sigmas.values())) == pytest.approx([0.05, 0.2, 0.8, 3.2, 12.8])


def test_a_gap_that_swings_through_zero_is_not_believed():
    assert ending(lambda at: abs(0.3 * math.sin(math.pi * at / 400)))[1] == "uncertain"
    assert StoppingRule(TOL, 900, is_doubtful=True).review(900, 0, 0, lambda: 0) is None


def test_a_long_history_is_thinned_and_keeps_its_last_row():
    history = History(np.array([[100, 2.0, 1, 1, 1, 1]]))
    for iteration in range(120, 200_001, 20):
        history.record(iteration, 0.5, Residuals(0, 0, 0, 0))
    assert history.rows[[0, -1], :2].tolist() == [[100, 2], [200_000, 2 + 9995 / 2]]
    assert len(history.rows) < 2000


def test_the_clock_stands_still_while_a_kernel_is_compiled():
    began, worked = time.perf_counter(), work_time()
    numba.njit("float64(float64[:])")(lambda values: np.sum(values * values))
    assert work_time() - worked < (time.perf_counter() - began) / 2
