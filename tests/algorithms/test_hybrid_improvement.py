"""`algorithm.improvement` replaces the default search's forward-backward improvement."""

import numpy as np
import pytest

import rcpsp
from algorithms.trials import untimed
from rcpsp import InputError
from rcpsp.experiment.solve import configuration_of
from support import random_instance

PROJECT = rcpsp.generate(60, seed=2, resource_strength=0.2)


def solve(improvement, *overrides, instance=PROJECT):
    algorithm = {"improvement": improvement}
    return rcpsp.solve(instance, "budget.schedules=600", *overrides, algorithm=algorithm)


def justified(epoch, lists):
    return epoch.improve(lists)


def test_the_default_is_in_no_run_id_and_none_is_another_search():
    named, none = (f"algorithm.improvement={name}" for name in ("forward_backward", "none"))
    assert configuration_of(named)[0].id == configuration_of()[0].id != configuration_of(none)[0].id
    once, usual = solve("none"), solve("forward_backward")
    assert once.schedules == usual.schedules == 600
    assert once.trace[-1].generation > usual.trace[-1].generation


def test_what_a_users_function_finds_joins_the_population_and_its_passes_count():
    good = rcpsp.solve(PROJECT, "budget.schedules=20000")
    order = [PROJECT.index[p.activity] for p in sorted(good.schedule.pieces, key=lambda p: p.start)]
    given, passes = [], []

    def oracle(epoch, lists):
        before, costs = epoch.spent, epoch.decode_all(lists)
        given.append(costs.min())
        if len(given) == 1:
            lists[0, :, 0] = epoch.repair(order)
            costs[0] = epoch.decode(lists[0])
        passes.append(epoch.spent - before)
        return lists, costs

    result = solve(oracle)
    assert result.makespan <= good.makespan < given[0]
    assert min(given[1:]) <= good.makespan + 1  # its children come back
    assert 100 < sum(passes) < result.schedules == 600


@pytest.mark.parametrize(
    ("instance", "overrides"),
    [
        (PROJECT, ["islands.count=2"]),
        (PROJECT, ["durations=u1", "scenarios=10"]),
        (random_instance(2, 40, modes=3, calendars=True), ["splitting=true"]),
    ],
)
def test_it_works_with_other_features_and_repeats_exactly(instance, overrides):
    first, second = (solve(justified, *overrides, instance=instance) for _ in range(2))
    assert first.schedule and first.schedules <= 600 and untimed(first) == untimed(second)


def test_its_islands_cannot_share_a_population():
    with pytest.raises(InputError, match="no improvement of your own"):
        solve(justified, "islands.count=2", "islands.topology=shared")


def test_a_function_that_decodes_nothing_is_refused():
    with pytest.raises(InputError, match=r"the improvement <lambda> .*decoded costs"):
        solve(lambda epoch, lists: (lists, np.zeros(len(lists))))
