"""Calls pyDCOP's distribution methods, within a time limit."""

import importlib
import math
import pkgutil
import threading
import time
from types import ModuleType
from typing import Any

from pydcop import distribution as package
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import AgentDef
from pydcop.distribution.objects import Distribution, ImpossibleDistributionException

from dcop_formats.model import plain_number
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.version import refuse_if_only_on_master


class PlacementError(UsageError):
    """A method found no distribution."""


class PlacementTimeoutError(PlacementError):
    pass


class _Limit(threading.local):
    """When the method that this thread is in must end. An ILP solver is a process of its own, and has to be told."""

    deadline = math.inf


limit = _Limit()
# What an ILP solver leaves of the time, to write its answer.
_SOLVER_MARGIN = 0.5


def methods() -> list[str]:
    return sorted({module.name for module in pkgutil.iter_modules(package.__path__)} - {"objects", "yamlformat"})


def check_method(method: str, is_not: str = "is not") -> None:
    if method not in methods():
        refuse_if_only_on_master("distribution", method)
        raise UsageError(f"the distribution {method!r} {is_not} one of {', '.join(methods())}")


def with_capacity(agent: AgentDef) -> AgentDef:
    """An agent that states no capacity has no limit. A finite number keeps the ILP methods working."""
    if hasattr(agent, "capacity"):
        return agent
    unlimited = object.__new__(type(agent))
    vars(unlimited).update(vars(agent), _attr={**agent.extra_attr(), "capacity": 10**12})
    return unlimited


def distribute(
    method: str, graph: ComputationGraph, dcop: DCOP, algorithm: ModuleType | None, seconds: float | None
) -> Distribution:
    """`algorithm` is the module that knows the computations' sizes, or None."""
    if method.endswith(("fgdp", "_fg")) and not any(node.type == "FactorComputation" for node in graph.nodes):
        raise UsageError(f"distribution {method} needs a factor graph")
    module, outcome = importlib.import_module(f"pydcop.distribution.{method}"), []

    def call() -> None:
        limit.deadline = time.monotonic() + (max(seconds - _SOLVER_MARGIN, seconds / 2) if seconds else math.inf)
        try:
            outcome.append(module.distribute(graph, dcop.agents.values(), hints=dcop.dist_hints, **_sizes(algorithm)))
        except Exception as error:
            outcome.append(error if time.monotonic() < limit.deadline else TimeoutError())

    worker = threading.Thread(target=call, name="distribution", daemon=True)
    worker.start()
    worker.join(seconds or None)
    found = outcome[0] if outcome else TimeoutError()
    if isinstance(found, TimeoutError):
        raise PlacementTimeoutError(f"distribution {method} found nothing before the time-out")
    if isinstance(found, ImpossibleDistributionException | UsageError):
        raise PlacementError(f"distribution {method} failed: {found}")
    if isinstance(found, Exception):
        hint = "" if algorithm else "; it may need --algo"
        raise PlacementError(
            f"pyDCOP's distribution {method} crashed: {type(found).__name__}: {found}{hint}"
        ) from found
    if unplaced := [node.name for node in graph.nodes if not found.has_computation(node.name)]:
        raise PlacementError(f"distribution {method} found no agent for {unplaced[0]!r}")
    return found


def price(
    method: str, distribution: Distribution, graph: ComputationGraph, dcop: DCOP, algorithm: ModuleType | None
) -> list[float | None]:
    """The whole cost, that of communication and that of hosting, as far as the method and the algorithm define them."""
    cost_of = getattr(importlib.import_module(f"pydcop.distribution.{method}"), "distribution_cost", None)
    try:
        costs = cost_of and cost_of(distribution, graph, dcop.agents.values(), **_sizes(algorithm))
    except Exception as error:
        if algorithm:
            raise UsageError(f"pyDCOP's {method} cannot price this: {type(error).__name__}: {error}") from error
        costs = None
    listed = costs if isinstance(costs, tuple) else (costs, None, None)
    return [None if cost is None else plain_number(float(cost)) for cost in listed]


def _sizes(algorithm: ModuleType | None) -> dict[str, Any]:
    return {name: getattr(algorithm, name, None) for name in ("computation_memory", "communication_load")}
