"""The record of islands that share a population, island by island."""

from dataclasses import replace

from rcpsp.algorithms.island import Island


def sharers_of(whole: Island, count: int) -> list[Island]:
    """An island for each of those that `whole` stands for, with an even share of its schedules.

    All have the population's curve. A new best schedule arrives at each but the one that found it.
    The `source` of such an arrival in `whole` counts the islands' turns, which go round.
    """

    def share(schedules: int, index: int) -> int:
        return (schedules + count - 1 - index) // count

    return [
        replace(
            whole,
            index=k,
            spent=share(whole.schedules, k),
            trace=[
                row._replace(island=k, schedules=share(row.schedules, k)) for row in whole.trace
            ],
            arrivals=[
                one._replace(source=one.source % count, target=k, schedules=share(one.schedules, k))
                for one in whole.arrivals
                if one.source % count != k
            ],
        )
        for k in range(count)
    ]
