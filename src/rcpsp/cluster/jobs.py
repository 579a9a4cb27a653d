"""A run as the driver holds it."""

from collections.abc import Sequence
from dataclasses import dataclass

from rcpsp.cluster.messages import Task, Whole
from rcpsp.cluster.relay import Relay
from rcpsp.cluster.spread import Spread
from rcpsp.config.configuration import Configuration
from rcpsp.model.instance import Instance
from rcpsp.model.schedule import Schedule
from rcpsp.store.instances import instance_key


@dataclass(eq=False, slots=True)
class Job:
    """A run to compute. Its progress is in `state`, or in `spread` if its islands are apart."""

    run_id: str
    configuration: Configuration
    seed: int
    instance: Instance
    state: bytes | None = None
    initial: Schedule | None = None
    spread: Spread | None = None
    relay: Relay | None = None  # if its islands share a population, and it has several actors
    tickets: Sequence[int] = ()  # those that are out, if it has several actors
    may_spread: bool = True
    cpus: int = 0  # the most that it had at once
    losses: int = 0  # of its actor, since it last made progress
    alone: bool = False  # it was in a batch whose actor died, and may be the cause
    saved_at: float | None = None

    @property
    def instance_key(self) -> str:
        """What workers know its instance by. Only a user's code can tell equal ones apart."""
        named = self.configuration.runs_users_code
        return instance_key(self.instance) if named else self.instance.digest

    def task(self, ticket: int, slice_seconds: float, hand_over: bool = False) -> Task:
        """The task of going on with the whole run."""
        if self.spread:
            self.state, self.spread = self.spread.paused().state, None
        whole = Whole(self.seed, self.state, self.initial, slice_seconds, hand_over)
        return Task(ticket, self.configuration, self.instance_key, whole)
