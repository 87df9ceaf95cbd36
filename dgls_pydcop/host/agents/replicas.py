"""An agent's part in pyDCOP's replication, which finds agents to stand by for each of its computations."""

import importlib
from collections.abc import Callable, Mapping

from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.agents import Agent
from pydcop.infrastructure.computations import MessagePassingComputation


def start_replication(
    agent: Agent, method: str, definition: AgentDef, addresses: Mapping[str, object], on_done: Callable[..., None]
) -> MessagePassingComputation:
    """pyDCOP builds this computation with the agent, which an agent started elsewhere cannot know to do."""
    agent.agent_def = definition
    module = importlib.import_module(f"pydcop.replication.{method}")
    computation = module.build_replication_computation(agent, agent.discovery)
    computation.replication_done = on_done
    # It would follow every agent's coming and going, at a cost cubic in their number, and keep sizes of earlier runs.
    computation.on_start, computation.memoize_footprint = lambda: None, {}
    accept = computation._accept_replica

    def accept_from_afar(origin: str, *replica: object) -> None:
        agent.discovery.register_agent(origin, addresses[origin], publish=False)
        accept(origin, *replica)

    computation._accept_replica = accept_from_afar
    for hosted in agent.computations():
        computation.add_computation(hosted.computation_def, hosted.footprint())
    agent.add_computation(computation)
    computation.start()
    return computation
