"""Compiles the kernels that the agents of a large run will use, before the run, where no time-out counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dcop_formats.sums import nodes
from dcop_formats.sums import operations as op
from dcop_formats.sums.function import Sums
from dgls_pydcop.forms import Forms
from dgls_pydcop.search import speed
from dgls_pydcop.search.extended.agent import ExtendedAgent
from dgls_pydcop.search.paper.agent import Agent
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.terms import make_term


def warm_up(forms: Forms, params: Mapping[str, Any]) -> None:
    parameters = Parameters(**params)
    distinct = {id(each.form): each.form for each in forms.constraints}
    needs_kernels = {
        key: not isinstance(form, np.ndarray) or (parameters.extended and np.abs(form).max() >= 1000)
        for key, form in distinct.items()
    }
    work = sum(len(each.scope) * sum(each.form.shape) for each in forms.constraints if needs_kernels[id(each.form)])
    if work * (parameters.stop_cycle or 1000) > speed.PLAIN_WORK:
        speed.compile_from_now()
        _play_a_trial(parameters)


def _play_a_trial(parameters: Parameters) -> None:
    """Two rounds of an agent that has to move, which call every kernel."""
    total = nodes.add(nodes.term(0, [9, 0]), nodes.term(1, [0, 1]))
    term = make_term("c", "ab", Sums(nodes.make(op.MULTIPLY, total, total), (2, 2)), False, False)
    agent = (ExtendedAgent if parameters.extended else Agent)("a", 2, 0, [term], parameters)
    agent.meet({"b": agent.introduce()})
    for _ in range(2):
        agent.observe([0], {})
        agent.decide([agent.propose()])
