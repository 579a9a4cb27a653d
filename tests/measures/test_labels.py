"""The short names of configurations."""

from rcpsp.measures.labels import labels, method_labels
from rcpsp.store.plan import DatedVersion


def test_labels_show_what_tells_configurations_apart_and_any_unequal_budget():
    counted = {"splitting": False, "budget.schedules": 50, "budget.seconds": None}
    assert labels(
        [
            {"algorithm": "ga", "algorithm.size": None, "algorithm.rate": 1, **counted},
            {"algorithm": "ga", "algorithm.size": 2, "algorithm.rate": 1, **counted},
            {"algorithm": "cp", **counted, "budget.schedules": None, "budget.seconds": 6.0},
        ]
    ) == [
        "ga size=null budget.schedules=50",
        "ga size=2 budget.schedules=50",
        "cp budget.seconds=6.0",
    ]


def test_labels_that_would_be_equal_are_numbered():
    sizes = [{"algorithm": "ga", "algorithm.size": size} for size in (2, "2")]
    assert labels(sizes) == ["ga size=2 #1", "ga size=2 #2"]


def test_a_key_that_only_some_have_shows_where_it_is_set():
    plain = {"algorithm": "ga", "splitting": True}
    given = [plain, plain | {"splits.max": 1, "initial": None}, plain | {"initial": "old"}]
    assert labels(given) == ["ga", "ga splits.max=1", "ga initial=old"]


def test_a_method_is_a_configuration_without_its_budget():
    grid = [{"algorithm": a, "budget.schedules": n} for a in ("ga", "sa") for n in (10, 20)]
    assert method_labels(grid) == ["ga", "ga", "sa", "sa"]


def test_a_label_names_only_the_limits_on_splitting_that_are_in_force():
    free = {"algorithm": "ga", "splitting": True, "splits.min_length": 1, "splits.setup": 0}
    given = [free, free | {"splits.min_length": 2}, free | {"splits.setup": 1}]
    assert labels(given) == ["ga", "ga splits.min_length=2", "ga splits.setup=1"]


def test_the_hash_of_an_operator_shows_only_where_its_name_does_not_tell():
    def one(crossover, version):
        return {"algorithm": "ga", "algorithm.crossover": crossover, "algorithm_version": version}

    assert labels([one("a", "1"), one("b", "1+f")]) == ["ga crossover=a", "ga crossover=b"]
    assert labels([one("b", "1+e"), one("b", "1+f")])[1] == "ga algorithm_version=1+f"
    assert labels([one("a", "1"), one("b", "2")])[1] == "ga crossover=b algorithm_version=2"


def test_a_label_gets_only_what_tells_it_from_others_of_that_label():
    ga = {"algorithm": "ga", "algorithm.size": 2, "budget.schedules": 10, "algorithm_version": "1"}
    ours = ga | {"label": "Ours", "algorithm.size": 3}
    assert labels([ga, ours]) == ["ga", "Ours"]
    assert labels([ga, ours, ours | {"budget.schedules": 20}])[1:] == [
        "Ours budget.schedules=10",
        "Ours budget.schedules=20",
    ]
    other = ours | {"algorithm": "sa", "algorithm_version": "3"}
    assert labels([ours, other]) == ["Ours algorithm=ga", "Ours algorithm=sa"]


def test_versions_of_a_plug_in_are_told_apart_by_as_much_of_their_dates_as_it_takes():
    def versions(*times):
        found = [DatedVersion(f"1+{number}") for number in range(len(times))]
        for version, time in zip(found, times, strict=True):
            version.since = f"2026-03-{time}+00:00"
        return labels([{"algorithm": "Mine", "algorithm_version": one} for one in found])

    assert versions("04T10:00:00", "05T09:00:00") == ["Mine (2026-03-04)", "Mine (2026-03-05)"]
    assert versions("04T10:00:00", "04T10:20:00")[1] == "Mine (2026-03-04 10:20 UTC)"
    assert versions("04T10:00:00", "04T10:00:00")[1] == "Mine algorithm_version=1+1"


def test_an_objective_that_all_have_is_not_named_whichever_key_holds_it():
    paper = {"algorithm": "bfsm", "algorithm.objective": "period_sum"}
    assert labels([{"algorithm": "ga", "objective": "period_sum"}, paper]) == ["ga", "bfsm"]


def test_one_island_has_no_topology():
    one, shared, ring = (
        {"algorithm": "a", "islands.count": count, "islands.topology": topology}
        for count, topology in ((1, "ring"), (4, "shared"), (4, "ring"))
    )
    assert labels([one, shared]) == ["a islands.count=1", "a islands.count=4"]
    assert labels([one, shared, ring])[:2] == [
        "a islands.count=1",
        "a islands.count=4 islands.topology=shared",
    ]
