"""Loads a peer's compiled code before it goes on the air, as one that compiled later would be taken for missing."""

import math

import numpy as np

from dcop_formats import Problem, Table, Variable
from dgls_pydcop import compiling
from dgls_pydcop.run.forms import Forms, need_of
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.search.protocol import ranking
from dgls_pydcop.sim.blocks import block_for


def load_code(part: Problem, params: Params, infinity: float) -> None:
    compiling.foresee(math.inf)
    forms = Forms(part, need_of("dgls", params, on_engine=False), infinity)
    if (connected := ConnectedProblem(forms.subproblem())).variables:
        block_for(connected, params).meet(())
    # That block had no border. The code for one is the same for any problem.
    pair = [Variable(name, (0, 1)) for name in "ab"]
    whole = Forms(Problem("pair", pair, [Table("c", pair, np.eye(2))])).subproblem()
    block_for(ConnectedProblem(next(whole.parts(np.arange(2)))), params).introduce()
    ranking.warm_up(has_neighbours=True)
