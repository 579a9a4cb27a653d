"""The runs whose results have changed though their algorithm's version has not.

Raising the version would have all its stored runs computed again. Only these get new
ids instead. When an algorithm's version rises for another reason, it can be taken out here.
"""

from collections.abc import Collection

from rcpsp.config.configuration import Configuration
from rcpsp.model.instance import Instance
from rcpsp.model.temporal import onward_links
from rcpsp.store.plan import Plan

CHANGE = "the search has changed for runs like this one since release 0.2.0"


def revised_algorithms(instance: Instance) -> Collection[str]:
    """The names of the algorithms whose runs on this instance are unlike those of release 0.2.0."""
    return ("portfolio", "ga", "priority", "cpsat") if onward_links(instance) else ()


def applies(plan: Plan, configuration: Configuration, instance: Instance) -> bool:
    """Whether a stored plan's run is from before the change. Such plans kept no `settings`."""
    return not plan.settings and configuration.source.name in revised_algorithms(instance)
