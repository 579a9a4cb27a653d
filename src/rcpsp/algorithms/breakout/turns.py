"""The turns that the breakout search takes with the genetic algorithm on one population."""

from weakref import WeakKeyDictionary

import numpy as np

from rcpsp.algorithms.breakout.sweeps import Placement, Rules, book_all, sweeps
from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.island import Arrays
from rcpsp.decoding.problem import Problem
from rcpsp.decoding.random_numbers import new_rng
from rcpsp.decoding.solution import Solution
from rcpsp.jit.compiling import ensure_compiled
from rcpsp.jit.threads import map_on_threads
from rcpsp.model.temporal import has_lags, link_arcs

_TURNS, _SHORTEST_TURN, _LONGEST_TURN = 200, 20, 500  # in a run; in schedules
_FIRST_PROGRESS = 0.03  # the genetic algorithm has the budget to itself until then
_LEAST_SHARE, _MOST_SHARE = 0.15, 0.85  # of the schedules so far
_LEAST_SHARE_WITH_LAGS = 0.6  # or deadlines, under which decoding a list is slower and less apt
_PATIENCE = 2.0  # times the schedules that it had spent at its last success
_FULL_NEED = 0.12  # the share of blocked starts from which it gets all that it earns
_SAMPLED_MODES = 200
_rules: WeakKeyDictionary[Problem, Rules] = WeakKeyDictionary()


class Turns:
    """A population's breakout search during one epoch. All that lasts longer is in `state`.

    Turns are measured in schedules, so that they fall alike on every machine. The search gets most
    of them for as long as it keeps finding shorter schedules, and few once it does not. A sweep
    takes longer than decoding a list, so it also gets few where calendars block few starts, unless
    there is no schedule yet.

    Islands that share the population have several *walkers*, which `threads` run side by side. Each
    has its own weights, and all go on from the best schedule that any has found.
    """

    def __init__(
        self,
        epoch: Epoch,
        state: Arrays | None,
        schedules: float,
        walkers: int,
        threads: int,
    ) -> None:
        self._epoch, self._rules, self._threads = epoch, rules_of(epoch.problem), threads
        self._least = _LEAST_SHARE_WITH_LAGS if has_lags(epoch.problem.instance) else _LEAST_SHARE
        if state is None:
            seeds = epoch.rng.integers(2**63, size=walkers).tolist()
            fields = zip(*(new_placement(epoch.problem, seed) for seed in seeds), strict=True)
            state = Arrays(zip(Placement._fields, map(np.stack, fields), strict=True))
            state.update(end=0.0, own=False, spent=0, paid=0, to_beat=0)
            state["need"] = min(1.0, _blocked_share(epoch.problem) / _FULL_NEED) ** 2
        self.state, arrays = state, (state[name] for name in Placement._fields)
        self._walkers = list(map(Placement._make, zip(*arrays, strict=True)))
        length = schedules / _TURNS / len(self._walkers)
        self._length = len(self._walkers) * int(min(max(length, _SHORTEST_TURN), _LONGEST_TURN))

    def until_own(self) -> float:
        """The schedules that the genetic algorithm may make now. With 0, call `search`."""
        epoch, state = self._epoch, self.state
        if epoch.spent >= state["end"]:
            earned = self._least * epoch.spent + _PATIENCE * state["paid"]
            need = 1.0 if epoch.island.cost is None else state["need"]
            due = state["spent"] < need * min(earned, _MOST_SHARE * epoch.spent)
            state.update(
                end=epoch.spent + self._length, own=due and epoch.progress > _FIRST_PROGRESS
            )
        return 0 if state["own"] and epoch.left > 1 else state["end"] - epoch.spent

    def search(self, schedules: float) -> Solution | None:
        """Sweep for a schedule that is shorter than the island's best. One is left to decode it."""
        epoch, state, rules = self._epoch, self.state, self._rules
        problem, room = epoch.problem, int(min(epoch.plan.schedules - epoch.spent, 2**40)) - 1
        to_beat = int(epoch.island.cost or problem.last_finish + 1)
        if to_beat != state["to_beat"] and (best := epoch.best):
            for walker in self._walkers:
                self._start_from(walker, best)
        count = int(min(schedules, state["end"] - epoch.spent, room))
        walkers = self._walkers[:count]
        kernel = ensure_compiled(sweeps, rules, walkers[0], 0, 0)
        each = count // len(walkers)
        ends = map_on_threads(
            lambda one: kernel(rules, one, to_beat - 1, each), walkers, self._threads
        )
        epoch.spend(spent := min(sum(spent for spent, _ in ends), room))
        state.update(to_beat=to_beat, spent=state["spent"] + spent)
        valid = [walker for walker, (_, valid) in zip(walkers, ends, strict=True) if valid]
        if not valid or epoch.overdue:
            return None
        state["paid"] = state["spent"]
        modes, times = problem.mode_positions[valid[0].mode], valid[0].time.reshape(-1, 2)
        return Solution(problem, np.column_stack([np.arange(len(modes)), modes, times]))

    def _start_from(self, placement: Placement, solution: Solution) -> None:
        """Take over a schedule's modes and starts. The weights stay."""
        rules = self._rules
        book_all(rules, placement, -1)
        numbers = self._epoch.problem.mode_numbers.mode
        placement.mode[:] = numbers[np.arange(len(numbers)), solution.modes - 1]
        placement.time[::2] = solution.start
        placement.time[1::2] = solution.start + rules.duration[placement.mode]
        book_all(rules, placement, 1)


def _blocked_share(problem: Problem) -> float:
    """The share of a mode's starts at which the calendars alone rule it out, on average."""
    rules, shares = rules_of(problem), [0.0]
    modes = np.flatnonzero(np.diff(rules.first_use))
    for mode in modes[:: len(modes) // _SAMPLED_MODES + 1]:
        resources, amounts = rules.uses[rules.first_use[mode] : rules.first_use[mode + 1]].T
        duration = rules.duration[mode]
        short = (amounts > rules.capacity[resources, : problem.lower_bound + duration].T).any(
            axis=1
        )
        before = np.append(0, np.cumsum(short))
        shares.append(float(np.mean(before[duration:] > before[:-duration])))
    return float(np.mean(shares))


def prepare(problem: Problem) -> None:
    ensure_compiled(sweeps, rules_of(problem), new_placement(problem, 0), 0, 0)


def rules_of(problem: Problem) -> Rules:
    if problem not in _rules:
        _rules[problem] = _build_rules(problem)
    return _rules[problem]


def _build_rules(problem: Problem) -> Rules:
    network, count = problem.network, len(problem.splittable)
    periods = np.arange(problem.last_finish + int(network.duration.max()) + 1)
    capacity = network.step_capacity[np.searchsorted(network.step_time, periods, "right") - 1].T
    mode, resource = np.nonzero(network.demand)
    arcs = np.array(list(link_arcs(problem.instance)), np.int64).reshape(-1, 3)
    owners = (arcs[:, :2] // 2).ravel()
    by_owner = np.argsort(owners, kind="stable")
    by_owner = by_owner[owners[by_owner] != owners[by_owner ^ 1]]
    cost = problem.nonrenewables.cost.reshape(len(network.duration), -1)
    return Rules(
        first_mode=network.first_mode.astype(np.int64),
        duration=network.duration.astype(np.int64),
        first_use=np.searchsorted(mode, np.arange(len(network.duration) + 1)),
        uses=np.column_stack([resource, network.demand[mode, resource]]).astype(np.int64),
        capacity=np.ascontiguousarray(capacity, np.int32),
        unit=(1 / np.maximum(capacity.max(axis=1), 1)).astype(np.float32),
        arcs=arcs,
        first_arc=np.searchsorted(owners[by_owner], np.arange(count + 1)),
        touching=by_owner // 2,
        cost=cost,
        cost_unit=network.duration.sum(dtype=np.int64) / np.maximum(cost.sum(axis=0), 1),
        earliest=np.array(problem.times.head[::2], np.int64),
        latest=np.array(problem.relaxed.latest_finish, np.int64),
        tail=np.array(problem.times.tail[1::2], np.int64),
    )


def new_placement(problem: Problem, seed: int) -> Placement:
    """Every activity at its earliest start, whatever conflicts that makes."""
    rules, mode = rules_of(problem), problem.nonrenewables.affordable.astype(np.int64)
    placement = Placement(
        mode=mode,
        time=np.column_stack([rules.earliest, rules.earliest + rules.duration[mode]]).ravel(),
        free=rules.capacity.copy(),
        spare=problem.nonrenewables.limit.copy(),
        period_weight=np.ones(rules.capacity.shape, np.float32),
        arc_weight=np.ones(len(rules.arcs), np.float32),
        cost_weight=np.ones(len(rules.cost_unit), np.float32),
        order=np.arange(len(mode)),
        price=np.zeros(rules.capacity.shape[1], np.float32),
        rng=new_rng(seed),
    )
    ensure_compiled(book_all, rules, placement, 1)(rules, placement, 1)
    return placement
