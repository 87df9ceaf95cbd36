"""A run in the terms of pyDCOP's Python API: its metrics, and the cost of an assignment of its `DCOP`."""

import math
from collections.abc import Mapping
from typing import Any

from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import Variable

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.host.model.relations import is_external
from dgls_pydcop.host.orchestrator.progress import Tracker
from dgls_pydcop.run.result import Progress
from dgls_pydcop.search.parameters import Params


def as_metrics(
    status: str, point: Progress, tracker: Tracker, held: dict[str, Value], params: Params
) -> dict[str, Any]:
    agents = dict(tracker.agent_metrics)
    ratios = [metrics["activity_ratio"] for metrics in agents.values()]
    return {
        **point._asdict(),
        "status": status,
        "assignment": tracker.assignment | held,
        "agt_metrics": agents,
        "active_ratio": sum(ratios) / len(ratios) if ratios else None,
        "params": params,
    }


def price(dcop: DCOP, infinity: float, assignment: Mapping[str, Value]) -> tuple[float | None, int | None]:
    """As in `solve`, a term is a violation if it is infinite or equals `infinity`."""
    if any(name not in assignment and not is_external(variable) for name, variable in dcop.variables.items()):
        return None, None

    def value(variable: Variable) -> Value:
        return variable.value if is_external(variable) else assignment[variable.name]

    costs = [each(**{v.name: value(v) for v in each.dimensions}) for each in dcop.constraints.values()]
    costs += [v.cost_for_val(value(v)) for v in dcop.variables.values() if hasattr(v, "cost_for_val")]
    finite = [cost for cost in costs if cost != infinity and math.isfinite(cost)]
    return sum(finite), len(costs) - len(finite)
