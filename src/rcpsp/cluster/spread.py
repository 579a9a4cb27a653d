"""A run whose islands, each with a population of its own, sit in several actors.

It goes in *legs* of one or more epochs. The islands travel out at the start of a leg and back at
its end. In between they stay in their actors, and only pickled migrants and a few numbers pass the
driver. A leg that loses an actor is done again.
"""

import copy
import math
import pickle
import time
from dataclasses import replace
from typing import Any

import cloudpickle

from rcpsp.algorithms.island import Island
from rcpsp.cluster.messages import Advanced, Homing, Order, Paused, Standing, Turn
from rcpsp.cluster.worker import pause
from rcpsp.config.configuration import Configuration
from rcpsp.islands import checkpoint

TRIAL_EPOCHS = 20  # spreading ends after this many epochs in a row that one actor does faster
_TRAVEL_BYTES_A_SECOND = 20e6  # a low guess, for fetching islands, saving them and sending them out
_LEG_TO_TRAVEL = 25


class Spread:
    """A spread run. `run` is as it was at the end of the last leg."""

    def __init__(self, configuration: Configuration, state: bytes) -> None:
        configuration.algorithm()  # the state may hold objects of its code
        self.run = self._going = checkpoint.load(state, configuration.settings(0).islands)
        self.travel_seconds = 0.0
        self._shares: list[list[int]] = []  # each actor's islands
        self._answers: list[Advanced] = []
        self._began = 0.0
        self._wasteful_epochs = 0

    @property
    def pays(self) -> bool:
        return self._wasteful_epochs < TRIAL_EPOCHS

    @property
    def in_leg(self) -> bool:
        return self._going is not self.run

    def first_turns(self, actors: int) -> list[Turn]:
        """Begin a leg, in equal shares for at most `actors`."""
        began, run = time.perf_counter(), self.run
        active = [island.index for island in run.active()]
        size = math.ceil(len(active) / actors)
        self._shares = [active[first : first + size] for first in range(0, len(active), size)]
        islands = list(map(_outline, run.islands))
        self._going = replace(run, islands=islands, rng=copy.deepcopy(run.rng))
        self.travel_seconds, turns = 0.0, []
        for share, turn in zip(self._shares, self._epoch(), strict=True):
            # The record of past migrations only grows, so it stays here.
            own = [replace(run.islands[k], arrivals=[], inbox=[]) for k in share]
            turns.append(turn._replace(islands=cloudpickle.dumps(own)))
        self._began = began
        return turns

    def next_turns(self, actors: int) -> list[Turn] | list[Homing]:
        """The next epoch, or the end of the leg. The run could now have `actors`; 0 stops it."""
        going, count = self._going, sum(map(len, self._shares))
        due = going.elapsed - self.run.elapsed >= _LEG_TO_TRAVEL * self.travel_seconds
        if not (due or going.done) and actors and self.pays:
            could_widen = math.ceil(count / actors) < len(self._shares[0])
            if len(going.active()) == count and not could_widen:
                return self._epoch()
        self._answers = []
        return [Homing(with_states=not going.done)] * len(self._shares)

    def take(self, answer: Advanced) -> bool:
        """Whether this answer completes the turn."""
        self._answers.append(answer)
        self.travel_seconds += answer.size / _TRAVEL_BYTES_A_SECOND
        for standing in answer.standings:
            _update(self._going.islands[standing.island], standing)
        if len(self._answers) < len(self._shares):
            return False
        if answer.islands:
            self._end_leg()
        else:
            searched = [part.seconds for part in self._answers]
            wall = time.perf_counter() - self._began - max(part.setup for part in self._answers)
            self._wasteful_epochs = self._wasteful_epochs + 1 if wall > sum(searched) else 0
            self._going.end_epoch([], max(wall, *searched))
        return True

    def paused(self) -> Paused:
        return pause(self.run)

    def _epoch(self) -> list[Turn]:
        self._answers, self._began = [], time.perf_counter()
        orders = {}
        for island, plan in self._going.jobs(len(self._shares)):
            inbox: list[Any] = island.inbox
            orders[island.index], island.inbox = Order(inbox, plan), []
        return [Turn(None, [orders[k] for k in share]) for share in self._shares]

    def _end_leg(self) -> None:
        islands = list(self.run.islands)
        for part in self._answers:
            for island in pickle.loads(part.islands or b""):
                island.arrivals = islands[island.index].arrivals + island.arrivals
                islands[island.index] = island
        for island, outline in zip(islands, self._going.islands, strict=True):
            inbox: list[Any] = outline.inbox
            island.inbox = [(source, pickle.loads(migrant)) for source, migrant in inbox]
        self.run = self._going = replace(self._going, islands=islands)
        self._answers = []


def _outline(island: Island) -> Island:
    """What the epoch loop looks at in an island. It passes migrants on unseen, so as bytes."""
    inbox: list[Any] = [(source, cloudpickle.dumps(migrant)) for source, migrant in island.inbox]
    outline = Island(island.index, island.rng, inbox=inbox)
    _update(outline, Standing.of(island))
    return outline


def _update(outline: Island, standing: Any) -> None:
    _, outline.spent, outline.cost, outline.bound, outline.finished, outline.outbox = standing
