"""Repairs to the methods that place computations on agents."""

import copy
import math
import shutil
import sys
import time
from collections import Counter
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.stand_ins import stand_in
from dgls_pydcop.host.version import is_master

ILP_METHODS = ("ilp_fgdp", "ilp_compref", "ilp_compref_fg", "oilp_cgdp", "oilp_secp_cgdp", "oilp_secp_fgdp")
# What pyDCOP imports from PuLP 1 and 2. With PuLP 4 these only let its modules load; see `find_ilp_solver`.
_PULP_NAMES = (
    "GLPK_CMD LpAffineExpression LpBinary LpMinimize LpProblem LpStatus LpStatusOptimal LpStatusUndefined LpVariable "
    "lpSum value"
)
_ADHOC_ATTEMPTS = 4


def restore_pulp_names(pulp: Any) -> bool:
    """pyDCOP imports `pulp.solvers` and other names that PuLP has dropped, so no command starts."""
    if hasattr(pulp, "solvers"):
        return False
    for path in ("pulp", "pulp.constants", "pulp.pulp", "pulp.solvers"):
        module = sys.modules.setdefault(path, ModuleType(path))
        for name in _PULP_NAMES.split():
            vars(module).setdefault(name, getattr(pulp, name, None))
    return True


def find_ilp_solver(module: Any) -> bool:
    """ILP distribution needs `glpsol` and PuLP before version 4, fails obscurely without, and has no time limit."""
    from dgls_pydcop.host.model.methods import limit

    pulp = sys.modules["pulp"]
    entry = "distribute" if hasattr(module, "distribute") else "distribute_factors"
    if not hasattr(pulp.LpVariable, "dict"):

        def refuse(*_: Any, **__: Any) -> None:
            raise UsageError(
                "this needs an ILP solver, which pyDCOP can only drive through PuLP 3: pip install 'pulp<4'"
            )

        setattr(module, entry, refuse)
        return True

    def solver(**_: Any) -> Any:
        left = limit.deadline - time.monotonic()
        kind = pulp.GLPK_CMD if shutil.which("glpsol") else pulp.PULP_CBC_CMD
        chosen = kind(msg=False, timeLimit=max(math.ceil(left), 1) if left < math.inf else None)
        if not chosen.available():
            raise UsageError("this needs an ILP solver: install GLPK, so that `glpsol` is on the PATH")
        return chosen

    stand_in(module, "GLPK_CMD", solver)
    return True


def pin_to_sole_owners(ilp_fgdp: Any) -> bool:
    """Master's ilp_fgdp pins a computation to each agent that hosts it for free, as by default all do, and crashes."""
    if not is_master():
        return False
    solve_model = ilp_fgdp.factor_graph_lp_model

    def factor_graph_lp_model(cg: Any, agents: Any, must_host: Any, *args: Any, **kwargs: Any) -> Any:
        claims = Counter(name for names in must_host.values() for name in names)
        owned = {agent.name: [name for name in must_host.get(agent.name, ()) if claims[name] == 1] for agent in agents}
        return solve_model(cg, agents, owned, *args, **kwargs)

    ilp_fgdp.factor_graph_lp_model = factor_graph_lp_model
    return True


def size_gdba(gdba: Any) -> bool:
    """gdba's `computation_memory` takes its neighbours' names for links, and crashes."""
    gdba.computation_memory = lambda node: len(node.neighbors) * gdba.UNIT_SIZE
    return True


def size_dpop(dpop: Any) -> bool:
    """dpop has no `computation_memory` or `communication_load`. The table over a node's own scopes is a lower bound."""

    def computation_memory(node: Any) -> float:
        scope = {v.name: len(v.domain) for constraint in node.constraints for v in constraint.dimensions}
        return math.prod((scope | {node.name: len(node.variable.domain)}).values())

    dpop.computation_memory = computation_memory
    dpop.communication_load = lambda node, target: computation_memory(node) // len(node.variable.domain)
    return True


def mend_adhoc(adhoc: Any) -> bool:
    """adhoc crashes on agents with no capacity, on most `host_with` hints and on `timeout`, and drops its retries."""
    from dgls_pydcop.host.model.methods import with_capacity

    def distribute(
        computation_graph: Any,
        agentsdef: Iterable[Any],
        hints: Any = None,
        computation_memory: Any = None,
        communication_load: Any = None,
        timeout: float | None = None,
    ) -> Any:
        if computation_memory is None:
            raise adhoc.ImpossibleDistributionException("adhoc needs each computation's size, so give --algo")
        agents = [with_capacity(agent) for agent in agentsdef]
        hints = _hints_within(computation_graph, agents, hints or adhoc.DistributionHints())
        for _ in range(_ADHOC_ATTEMPTS):
            try:
                # Told that this is its last attempt, it raises instead of retrying.
                return adhoc._distribute_try(computation_graph, agents, hints, computation_memory, attempt=math.inf)
            except adhoc.ImpossibleDistributionException:
                continue
        sizes = [computation_memory(node) for node in computation_graph.nodes]
        raise adhoc.ImpossibleDistributionException(
            f"the agents' capacity is too small for computations of size {sum(sizes)} in all, and up to {max(sizes)}"
        )

    adhoc.distribute = distribute
    return True


def _hints_within(graph: Any, agents: list[Any], hints: Any) -> Any:
    """The hints that adhoc can follow: on this graph's nodes, and pairing one free factor with one free variable."""
    types = {node.name: node.type for node in graph.nodes}
    usable = copy.copy(hints)
    usable._must_host = {agent.name: [c for c in hints.must_host(agent.name) if c in types] for agent in agents}
    free = types.keys() - {name for names in usable._must_host.values() for name in names}
    usable._host_with = {
        name: partners
        for name, partners in hints._host_with.items()
        if len(partners) == 1
        and free.issuperset([name, *partners])
        and hints.host_with(partners[0]) == [name]
        and (types[name], types[partners[0]]) == ("FactorComputation", "VariableComputation")
    }
    return usable
