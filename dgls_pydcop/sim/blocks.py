"""Which kind of block an agent plays."""

import numpy as np

from dgls_pydcop import compiling
from dgls_pydcop.search import plain_seconds
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended.block import ExtendedBlock
from dgls_pydcop.search.paper.lone_block import LoneBlock
from dgls_pydcop.search.parameters import Parameters, Params
from dgls_pydcop.search.protocol.block import Block
from dgls_pydcop.sim.paper.block import PaperBlock


def block_for(connected: ConnectedProblem, params: Params, is_lone: bool = False) -> Block:
    """`is_lone` says that no agent of the run has more than one variable."""
    parameters = Parameters(**params)
    is_plain = is_lone and not parameters.extended  # which has kernels for wide constraints only
    forms = (form for form in connected.forms if not (is_plain and isinstance(form, np.ndarray)))
    compiling.spend(plain_seconds.of_a_block(forms, params))
    return (ExtendedBlock if parameters.extended else LoneBlock if is_lone else PaperBlock)(connected, parameters)
