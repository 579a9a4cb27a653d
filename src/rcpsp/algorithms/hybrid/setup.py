"""The settings of the hybrid search that follow from the problem, the budget and the islands."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.hybrid.mode_prices import priced_choices
from rcpsp.algorithms.hybrid.population import Context, Parameters, Population
from rcpsp.algorithms.hybrid.tables import Tables, build_tables
from rcpsp.algorithms.island import EpochPlan, Team
from rcpsp.decoding.network import GROUP, piece_room
from rcpsp.decoding.problem import Problem
from rcpsp.model.temporal import has_lags

_PLACEMENTS_A_SECOND = 3e7  # a nominal speed, to size the population for a time budget
_SIZE_FACTOR = 1.12  # members on a side, per square root of the population's budget
_SHORT_SIZE_FACTOR = 0.9
_MOST_MEMBERS, _MOST_WITH_MODES = 900, 320
_SHORT_RUN = 20_000  # schedules; it needs a smaller population and smaller tournaments
_MOST_ENTRIES = 2_000_000  # in the lists of one side, unless the population is set
_WEAR_STEP = 0.01
_ROUNDS, _FEWEST_ROUNDS = 96, 32
_LONG_RUN = 500_000  # schedules; it gets more rounds
_LEAST_QUOTA = 6  # schedules of an island in a round
_LEAST_SLOTS = 4  # for the newcomers of an island
_MOST_PLACEMENTS = 5_000_000  # of an island in a round: about a tenth of a second
_tables: WeakKeyDictionary[Problem, Tables] = WeakKeyDictionary()


class Tuning(NamedTuple):
    """The user's parameters that the kernel reads."""

    radius: float
    mutations: float
    parallel: float | None
    justify: bool


class Layout(NamedTuple):
    """The islands of a round on a shared population, and the schedules of each."""

    islands: int
    quota: float


def context_for(problem: Problem, tuning: Tuning, schedules: float) -> Context:
    """The context of a population that gets so many schedules."""
    network, nonrenewables = problem.network, problem.nonrenewables
    if (tables := _tables.get(problem)) is None:
        tables = _tables[problem] = build_tables(
            network, nonrenewables, priced_choices(problem), problem.precedence.order
        )
    parallel = tuning.parallel
    if parallel is None:
        parallel = 0.45 * min(1.0, math.sqrt(50_000 / schedules))
    # With a choice of modes, working early says little: a slow mode may be the right one.
    activities = len(tables.order)
    fixed = 1 - len(tables.choices.flexible) / activities
    often_split = network.splitting and not network.setup
    params = Parameters(
        radius=float(tuning.radius),
        extra_radius=0.9 + 0.3 * fixed,
        parallel=float(parallel),
        shifts=float(tuning.mutations),
        slack=2.0 if often_split else 2 + 3 * fixed,
        centre_weight=max(1.0, 2.3 * fixed**2) * (1.3 if often_split else 1),
        draws=5 if schedules < _SHORT_RUN else 8,
        wear_step=_WEAR_STEP * tables.unit,
        # In a large project, crossover and its repair change enough modes by themselves.
        mode_changes=min(0.5, max(0.2, 22 / activities)),
        upgrades=min(0.15 * activities, max(9.0, 0.04 * activities)),
        justify=tuning.justify,
    )
    if network.timing:
        # Filling gaps spends pauses and set-ups at once, which may be worth more elsewhere.
        lags = has_lags(problem.instance)
        params = params._replace(lags=lags, fill=0.5 if network.setup or lags else 0.9)
    if network.setup:
        # A set-up wastes capacity, so few pauses pay. The run begins as one without splitting
        # does, and stays so the longer, the smaller its budget is for the project's size.
        whole = min(0.8, max(0.4, 0.6 * math.sqrt(activities / math.sqrt(schedules))))
        params = params._replace(whole=whole, cuts=0.15, joins=1.0)
    return Context(network, nonrenewables, tables, params)


def expected_schedules(epoch: Epoch, cores: int = 1) -> float:
    """The schedules that this island, or all that share its population, will make in the run."""
    plan, activities = epoch.plan, len(epoch.problem.instance.activities)
    return min(plan.total_schedules, cores * plan.total_seconds * _PLACEMENTS_A_SECOND / activities)


def default_size(problem: Problem, schedules: float) -> int:
    factor = _SHORT_SIZE_FACTOR if schedules < _SHORT_RUN else _SIZE_FACTOR
    size = factor * math.sqrt(schedules * min(1, 120 / len(problem.instance.activities)))
    room = _MOST_ENTRIES / piece_room(problem.network)
    most = _MOST_WITH_MODES if len(problem.mode_choices.flexible) else _MOST_MEMBERS
    return max(4, int(min(size, most, room)))


def spare_slots(problem: Problem, size: int, islands: int) -> int:
    """The room for a round's newcomers. It stays within that of the largest default population."""
    wanted = min(_LEAST_SLOTS * islands, _MOST_ENTRIES // 2 // piece_room(problem.network))
    return max(2 * size, wanted, 2 * _LEAST_SLOTS)


def layout_of(plan: EpochPlan, team: Team, schedules: float, population: Population) -> Layout:
    """How many of the team's islands a round has, and the schedules of each.

    They take turns if there is too little room for their newcomers, or if the run would have too
    few rounds. Under a time budget, more islands than cores would only make the rounds longer.
    """
    spare = len(population.born) - 2 * (population.slots.shape[1] - GROUP)
    islands = min(team.islands, spare // _LEAST_SLOTS)
    if plan.total_schedules == math.inf:
        islands = min(islands, sum(team.threads))
    elif team.interval is None:
        islands = min(islands, max(2, int(schedules / _FEWEST_ROUNDS / _LEAST_QUOTA)))
    # Many islands miss much of each other's work, which matters more the longer a run is.
    rounds = _ROUNDS * math.sqrt(max(1.0, min(schedules / _LONG_RUN, islands)))
    quota = team.interval or max(_LEAST_QUOTA, schedules / rounds / islands)
    longest = _MOST_PLACEMENTS / len(population.incumbent_modes)
    return Layout(islands, float(min(quota, longest)))
