"""A user's topology and migration policy are followed, and a portfolio's islands cooperate."""

from dataclasses import dataclass

import pytest

import rcpsp
from rcpsp import InputError, Migrant
from support import ROOT

HARD = rcpsp.generate(60, seed=2, resource_strength=0.1)
EXAMPLE = ROOT / "examples" / "islands.py"


def solve(algorithm="hybrid", schedules=2000, **islands):
    budget = {"schedules": schedules}
    return rcpsp.solve(HARD, algorithm=algorithm, budget=budget, islands={"count": 4} | islands)


@pytest.mark.parametrize("algorithm", ["hybrid", "ga", "bfsm"])
def test_the_example_s_routes_and_replacement(algorithm):
    result = solve(algorithm, topology=f"{EXAMPLE}:torus", replacement=f"{EXAMPLE}:nearest")
    assert {(m.target - m.source) % 4 for m in result.migrations} == {1, 2}
    assert any(m.accepted for m in result.migrations)


@pytest.mark.parametrize("algorithm", ["hybrid", "ga"])
def test_the_policy_decides_who_leaves_and_who_enters(algorithm):
    def worst_first(makespans, count, rng):
        return makespans.argsort()[::-1][:count]

    usual, worst = (solve(algorithm, emigration=e).migrations for e in ("best", worst_first))
    assert worst[0].makespan > usual[0].makespan
    assert not any(m.accepted for m in solve(algorithm, replacement=lambda *_: None).migrations)
    assert all(m.accepted for m in solve(algorithm, replacement="random").migrations)


@dataclass
class Deaf:
    def evolve(self, epoch, state):
        return epoch.decode_all(epoch.sample(epoch.left)).min()

    def emigrants(self, state, count):
        return [Migrant(state, None)]

    def immigrate(self, epoch, state, migrant):
        return True


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"topology": lambda count, rng: [(0, 4)]},
            "topology .*<lambda> must return whole numbers",
        ),
        ({"topology": lambda count, rng: [0, 1]}, "must return pairs"),
        ({"emigration": lambda *_: 1 / 0}, "emigration .*<lambda> raised ZeroDivisionError"),
        ({"replacement": lambda *_: -1}, "replacement .*<lambda> must return whole numbers"),
        ({"replacement": "worst", "algorithm": Deaf}, "Deaf cannot follow islands.replacement"),
        ({"replacement": "wrost"}, "did you mean 'worst'"),
    ],
)
def test_a_faulty_scheme_is_named(settings, words):
    with pytest.raises(InputError, match=words):
        solve(**settings)


def test_a_portfolio_s_migrants_cross_between_algorithms_as_schedules():
    members = ["hybrid", {"name": "ga", "population": 10}, Deaf]
    result = solve({"name": "portfolio", "members": members}, 3000, count=1)
    assert {row.island for row in result.trace} == {0, 1, 2} and result.schedules > 2990
    assert {(m.source, m.target) for m in result.migrations if m.improved} >= {(0, 1), (1, 2)}
    assert any(m.accepted for m in result.migrations if m.target == 0)


@pytest.mark.parametrize("answer", [None, 0])
def test_a_portfolio_s_members_follow_the_replacement(answer):
    members = {"name": "portfolio", "members": ["hybrid", "hybrid", Deaf]}
    result = solve(members, 3000, count=3, replacement=lambda makespans, migrant, rng: answer)
    arrivals = [m for m in result.migrations if m.target < 2 and not m.improved]
    assert {m.accepted for m in arrivals} == {answer is not None}
    assert 2990 < result.schedules <= 3000


@dataclass
class Busy:
    """Refuses every migrant, and searches while it looks at one."""

    def evolve(self, epoch, state):
        return epoch.decode_all(epoch.sample(min(1, epoch.left))).size

    def adopt(self, epoch, state, solution):
        epoch.decode_all(epoch.sample(epoch.left // 2))
        return False


def test_a_member_s_own_find_does_not_make_a_refused_migrant_accepted():
    arrivals = solve({"name": "portfolio", "members": [Busy, Busy]}).migrations
    assert {(m.accepted, m.improved) for m in arrivals} == {(False, False), (True, True)}


@pytest.mark.parametrize(
    ("members", "words"),
    [("[{name:ga,populaton:4}]", "did you mean 'population'"), ("[{population:4}]", "its `name`")],
)
def test_a_faulty_member_is_named(members, words):
    with pytest.raises(InputError, match=words):
        rcpsp.solve(HARD, "algorithm=portfolio", f"algorithm.members={members}")
