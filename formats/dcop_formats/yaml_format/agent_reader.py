"""The sections on agents: `agents`, `routes`, `hosting_costs` and `distribution_hints`."""

from collections.abc import Container
from typing import Any

from dcop_formats.model import Agent
from dcop_formats.yaml_format.scalars import number, plain_data, warn_of_missing_commas
from dcop_formats.yaml_format.tree import Node, check_keys


def read_agents(declared: dict[str, Node], routes: dict[str, Node], hosting: dict[str, Node]) -> list[Agent]:
    default_route = number(routes.pop("default")) if "default" in routes else 1
    default_hosting = number(hosting.pop("default")) if "default" in hosting else 0
    links: dict[str, dict[str, float]] = {name: {} for name in declared}
    for name, node in routes.items():
        _check_agent(name, node, declared)
        for other, cost in node.fields().items():
            _check_agent(other, cost, declared)
            if links[name].setdefault(other, number(cost)) != number(cost):
                raise cost.error(f"the route between {name!r} and {other!r} has two costs")
            links[other][name] = number(cost)
    for name, node in hosting.items():
        _check_agent(name, node, declared)

    agents = []
    for name, node in declared.items():
        own = hosting[name].fields() if name in hosting else {}
        check_keys(own, ("default", "computations"))
        listed = own["computations"].fields() if "computations" in own else {}
        fields = node.fields()
        check_keys(fields, ("capacity",), are_others_free=True)
        attributes: dict[str, Any] = {key: plain_data(value) for key, value in fields.items()}
        if "capacity" in fields:
            attributes["capacity"] = number(fields["capacity"])
        default = number(own["default"]) if "default" in own else default_hosting
        costs = {computation: number(cost) for computation, cost in listed.items()}
        agents.append(Agent(name, attributes, default, costs, default_route, links[name]))
    return agents


def read_hints(
    hints: dict[str, Node], agents: Container[str], computations: Container[str]
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """`must_host` and `host_with`."""
    check_keys(hints, ("must_host", "host_with"))
    must_host: dict[str, list[str]] = {}
    owners: dict[str, str] = {}
    for agent, node in hints["must_host"].fields().items() if "must_host" in hints else ():
        _check_agent(agent, node, agents)
        warn_of_missing_commas(node)
        must_host[agent] = list(dict.fromkeys(item.text() for item in node.items()))
        for name in must_host[agent]:
            if name not in computations:
                raise node.error(f"{name!r} is neither a variable nor a constraint")
            if owners.setdefault(name, agent) != agent:
                raise node.error(f"{name!r} must be hosted by both {owners[name]!r} and {agent!r}")
    together = hints["host_with"].fields() if "host_with" in hints else {}
    for node in together.values():
        warn_of_missing_commas(node)
    return must_host, {name: [item.text() for item in node.items()] for name, node in together.items()}


def _check_agent(name: str, node: Node, agents: Container[str]) -> None:
    if name not in agents:
        raise node.error(f"{name!r} is not listed under `agents`")
