"""The record of islands that share a population, island by island."""

from dataclasses import replace

from rcpsp.algorithms.island import Island


def sharers_of(whole: Island, count: int) -> list[Island]:
    """An island for each of those that `whole` stands for, with an even share of its schedules.

    All have the population's curve, as far as their shares reach. Its counts are rounded up, so
    that together they never claim a value sooner than it was found. A new best schedule arrives at
    each island but the one that found it. The `source` of such an arrival in `whole` counts the
    islands' turns, which go round.
    """
    rows = [row._replace(schedules=-(-row.schedules // count)) for row in whole.trace]
    arrivals = [
        one._replace(source=one.source % count, schedules=-(-one.schedules // count))
        for one in whole.arrivals
    ]

    def sharer(index: int) -> Island:
        spent = (whole.schedules + count - 1 - index) // count
        trace = [row._replace(island=index) for row in rows if row.schedules <= spent]
        arrived = [
            one._replace(target=index)
            for one in arrivals
            if one.source != index and one.schedules <= spent
        ]
        cost = trace[-1].best if trace else None
        return replace(whole, index=index, spent=spent, cost=cost, trace=trace, arrivals=arrived)

    return list(map(sharer, range(count)))
