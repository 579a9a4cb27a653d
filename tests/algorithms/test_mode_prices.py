"""The relaxation spends a scarce non-renewable resource where that shortens the project."""

import numpy as np

from rcpsp import Activity, Instance, Mode, Resource
from rcpsp.algorithms.hybrid.mode_prices import priced_choices
from rcpsp.decoding.problem import Problem


def long_and_short_job(money):
    """Two jobs side by side, each of which ten units of money would halve."""
    jobs = tuple(
        Activity(name, (Mode(periods, (1, 0)), Mode(periods // 2, (1, 10))))
        for name, periods in (("long", 40), ("short", 4), ("shorter", 2))
    )
    resources = (Resource("crew", 3), Resource("money", money, renewable=False))
    return Problem(Instance("jobs", resources, jobs), False)


def test_only_the_critical_activity_is_likely_to_get_the_money():
    problem = long_and_short_job(10)
    drawn = problem.network.duration[priced_choices(problem).likely[0]]
    long, short, _ = drawn
    assert (long == 20).mean() > 0.8
    assert (short == 4).mean() > 0.8


def test_scarcer_money_costs_more():
    scarce, ample = (priced_choices(long_and_short_job(money)).price for money in (10, 25))
    assert scarce.max() > ample.max() >= 0


def test_an_activity_draws_only_its_own_modes():
    problem = long_and_short_job(10)
    choices, first = priced_choices(problem), problem.network.first_mode
    owners = np.searchsorted(first, choices.likely, side="right") - 1
    assert (owners == choices.flexible[:, None]).all()
