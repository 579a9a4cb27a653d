"""The default search under uncertain durations. It has three stages.

1. The search for fixed durations makes a plan with the mean durations.
2. The plan and a few simulations give a first policy (`first_policy`).
3. An evolution strategy improves that policy's keys and window (`strategy`).

The less the durations vary, the more the plan is worth, and the more of the budget it gets.
"""

import math
from typing import Any

import numpy as np

from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.island import Arrays, Island, Migrant
from rcpsp.algorithms.policy_epoch import PolicyEpoch
from rcpsp.algorithms.policy_search import strategy
from rcpsp.algorithms.policy_search.first_policy import SCENARIOS, first_keys, trust_in_plan
from rcpsp.decoding.problem import Problem
from rcpsp.uncertainty.policy import Policy
from rcpsp.uncertainty.problem import UncertainProblem
from rcpsp.uncertainty.simulator import Simulator

# The plan's share of the budget: if it is trusted, if it also chooses modes, and at least.
_TRUSTED_SHARE, _MODES_SHARE, _LEAST_SHARE = 0.45, 0.25, 0.01
_NEAR = 3  # in standard deviations of the strategy's trials


def prepare(problem: UncertainProblem) -> Problem:
    """Load the kernels. Returns the problem for which the plan is made."""
    Simulator(problem, limited=False)
    return problem.at_means or problem


def evolve(planner: Any, epoch: PolicyEpoch, state: Arrays | None) -> Arrays:
    """One epoch. `planner` is the algorithm that makes the plan."""
    state = state or Arrays(planning=Arrays(), begun=False, cost=math.inf)
    # Islands compare their policies at the end of each epoch, and keep some budget for that.
    reserve = epoch.problem.search_scenarios if epoch.plan.islands > 1 else 0
    if state["planning"] is not None:
        _plan(planner, epoch, state, reserve)
    if "keys" not in state:
        return state
    # A later policy outranks an earlier one: a few scenarios could not tell which is better.
    if state["planning"] is None and not state["begun"]:
        epoch.offer(_policy(state), cost=(-epoch.plan.epoch, math.inf))
        if epoch.scenarios_left - reserve >= SCENARIOS:
            state["keys"], state["begun"] = first_keys(epoch, _policy(state)), True
    if state["begun"]:
        strategy.improve(epoch, state, reserve)
    compares = 0 < reserve <= epoch.plan.schedules - epoch.island.spent
    state["cost"] = epoch.estimate(_policy(state)) if compares else math.inf
    epoch.offer(_policy(state), cost=(-epoch.plan.epoch - 0.5, state["cost"]))
    return state


def emigrants(state: Arrays) -> list[Migrant]:
    genes = Arrays({name: state.get(name) for name in ("keys", "window", "modes", "begun")})
    return [Migrant(state["cost"], genes)]


def immigrate(epoch: PolicyEpoch, state: Arrays, migrant: Migrant) -> bool:
    """Take a better policy. With one that is near, take the mean, in which their noise cancels."""
    genes, replacement = migrant.genes, epoch.replacement
    if not (genes["begun"] and state["begun"]):
        return False
    if replacement and replacement([state["cost"]], migrant.cost) is None:
        return False
    distance = (genes["keys"] - state["keys"]).std()
    near = distance <= _NEAR * strategy.trial_deviation(epoch.problem.spread)
    if near and np.array_equal(genes["modes"], state["modes"]):
        state["keys"] = (state["keys"] + genes["keys"]) / 2
        state["window"] = math.sqrt(state["window"] * genes["window"])
    elif replacement or migrant.cost < state["cost"]:
        state.update(genes, cost=migrant.cost)
    else:
        return False
    return True


def _policy(state: Arrays) -> Policy:
    return Policy(state["keys"], state["window"], state["modes"])


def _plan(planner: Any, epoch: PolicyEpoch, state: Arrays, reserve: int) -> None:
    """Go on with the plan, as an island with fixed durations and a share of this one's budget."""
    uncertain, outer, planning = epoch.problem, epoch.plan, state["planning"]
    problem, island = uncertain.at_means or uncertain, Island(0, epoch.rng, **planning)
    least = _MODES_SHARE if len(problem.mode_choices.flexible) else _LEAST_SHARE
    share = max(_TRUSTED_SHARE * trust_in_plan(uncertain.spread), least)
    if island.best is None and epoch.progress >= share / 2:
        share = 1  # until any plan is valid
    elif island.best is not None:
        island.keep(island.best, problem.score(island.best), 0.0)
    total, before = max(share * outer.total_schedules, 1), island.spent
    granted = outer.schedules - epoch.island.spent
    inner = outer._replace(
        schedules=min(before + (granted - reserve if granted > 2 * reserve else granted), total),
        total_schedules=total,
        seconds=epoch.seconds_left,
        total_seconds=share * outer.total_seconds,
        elapsed=epoch.clock,
    )
    plans = Epoch(problem, island, inner)
    searched = planner.evolve(plans, island.state)
    planning.update(state=searched, spent=island.spent, best=island.best, bound=island.bound)
    epoch.spend(island.spent - before)
    if plan := plans.best:
        window = uncertain.spread.window
        state.update(keys=plan.start.astype(float), window=window, modes=plan.modes)
        if epoch.scenarios_left > reserve or island.spent + 1 > total:  # it has had its share
            state["planning"] = None
