"""What takes the place of the functions in `pydcop.infrastructure.run`."""

import atexit
import math
from collections.abc import Callable
from typing import Any

from pydcop.algorithms import AlgorithmDef
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.dcop.dcop import DCOP
from pydcop.distribution.objects import Distribution
from pydcop.infrastructure.orchestrator import Orchestrator

from dcop_formats.expressions.syntax import Value
from dcop_formats.model.variables import originals
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.agents.hosted import AgentGroup, LocalAgents
from dgls_pydcop.host.caveats import only_minimises
from dgls_pydcop.host.model import algorithms
from dgls_pydcop.host.model.externals import external_values
from dgls_pydcop.host.model.from_pydcop import problem_of
from dgls_pydcop.host.model.methods import check_method, distribute
from dgls_pydcop.host.model.placement import enlist, staff
from dgls_pydcop.host.model.to_pydcop import computation_graph
from dgls_pydcop.host.names import REPLICATION_METHOD
from dgls_pydcop.host.network.processes import ProcessAgents
from dgls_pydcop.host.orchestrator import launch
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.result import RunError

_GRACE_SECONDS = 3


def solve(
    dcop: DCOP,
    algo_def: AlgorithmDef | str,
    distribution: Distribution | str,
    graph: ComputationGraph | str | None = None,
    timeout: float | None = 5,
) -> dict[str, Value]:
    """The assignment once the computations finish or the time is up. A run that fails raises `RunError`."""
    algo = algorithms.with_defaults(algo_def, dcop.objective) if isinstance(algo_def, str) else algo_def
    module = algorithms.load(algo.algo)
    if only_minimises(algo.algo) and "max" in (dcop.objective, algo.mode):
        return _solve_negated(dcop, algo, timeout)
    is_built = not (graph is None or isinstance(graph, str))
    built: ComputationGraph = graph if is_built else computation_graph(graph or module.GRAPH_TYPE, dcop)
    if isinstance(distribution, str):
        staff(dcop := _with_own_agents(dcop), [node.name for node in built.nodes])
        check_method(distribution)
        distribution = distribute(distribution, built, dcop, module, timeout and timeout + _GRACE_SECONDS)
    orchestrator = run_local_thread_dcop(algo, built, distribution, dcop, math.inf, collect_moment=None)
    try:
        orchestrator.deploy_computations()
        orchestrator.run(timeout=timeout)
        orchestrator.mgt.wait_until_stopped()
    finally:
        orchestrator.stop_agents(1)
        orchestrator.stop()
    metrics = orchestrator.end_metrics()
    return _complete(metrics["assignment"], metrics.get("error"), dcop)


def _with_own_agents(dcop: DCOP) -> DCOP:
    """A copy whose agents can be added to."""
    copied = object.__new__(type(dcop))
    vars(copied).update(vars(dcop), _agents_def=dict(dcop.agents))
    return copied


def _solve_negated(dcop: DCOP, algo: AlgorithmDef, timeout: float | None) -> dict[str, Value]:
    params = algorithms.check_params(algo.algo, algo.params)
    result = launch.run(Job(problem_of(dcop, "max"), algo.algo, params, timeout=timeout))
    return _complete(originals(result.assignment) | external_values(dcop), result.error, dcop)


def _complete(assignment: dict[str, Value], error: str | None, dcop: DCOP) -> dict[str, Value]:
    if error or len(assignment) < len(dcop.variables):
        raise RunError(error or "the time ran out before every variable had a value")
    return assignment


def run_local_thread_dcop(*args: Any, **more: Any) -> Orchestrator:
    """pyDCOP's function of this name, with the agents on shared threads. Its arguments are those of `_start`."""
    return _start(lambda _: LocalAgents(), *args, **more)


def run_local_process_dcop(*args: Any, **more: Any) -> Orchestrator:
    """The same, with the agents in a few worker processes."""
    return _start(lambda algo: ProcessAgents(algo=algo), *args, **more)


def _start(
    group_for: Callable[[str], AgentGroup],
    algo: AlgorithmDef,
    cg: ComputationGraph,
    distribution: Distribution,
    dcop: DCOP,
    infinity: float,
    collector: object = None,
    collect_moment: str | None = "value_change",
    period: float | None = None,
    replication: str | None = None,
    delay: float | None = None,
    uiport: int | None = None,
) -> Orchestrator:
    if replication not in (None, REPLICATION_METHOD):
        raise UsageError(f"pyDCOP has no replication method {replication!r}; it has {REPLICATION_METHOD}")
    agents = enlist(dcop := _with_own_agents(dcop), distribution, ())
    layer = (group := group_for(algo.algo)).orchestrator_layer()
    orchestrator = Orchestrator(algo, cg, distribution, layer, dcop, infinity, collector, collect_moment)
    settings = orchestrator.mgt.deployment.settings
    settings.delay, settings.period = delay, period
    orchestrator.mgt.roster.absent.update(agents)
    orchestrator.start()
    group.start([dcop.agents[name] for name in agents], orchestrator.address, uiport)
    if group.is_networked:
        atexit.register(group.close)
    return orchestrator
