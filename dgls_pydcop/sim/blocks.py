"""Which kind of block an agent plays."""

from dgls_pydcop import compiling
from dgls_pydcop.search import plain_seconds
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended.block import ExtendedBlock
from dgls_pydcop.search.parameters import Parameters, Params
from dgls_pydcop.search.protocol.block import Block
from dgls_pydcop.sim.paper.block import PaperBlock


def block_for(connected: ConnectedProblem, params: Params, is_resumed: bool = False) -> Block:
    compiling.spend(plain_seconds.of_a_block(connected.forms, params), is_resumed)
    parameters = Parameters(**params)
    return (ExtendedBlock if parameters.extended else PaperBlock)(connected, parameters)
