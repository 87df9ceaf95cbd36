"""Connected components, without the start-up time of a graph library."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from dcop_formats import Problem, Variable

Node = TypeVar("Node", bound=Hashable)


def components(neighbours: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """In order of each component's first node. Neighbours that are not nodes themselves are passed over."""
    found: list[list[Node]] = []
    seen: set[Node] = set()
    for start in neighbours:
        if start not in seen:
            seen.add(start)
            found.append([start])
            for node in found[-1]:
                fresh = [
                    other for other in dict.fromkeys(neighbours[node]) if other in neighbours and other not in seen
                ]
                seen.update(fresh)
                found[-1] += fresh
    return found


def components_of_scopes(nodes: Iterable[Node], scopes: Iterable[Sequence[Node]]) -> list[list[Node]]:
    # Linking the members of a scope to its first is enough to connect them.
    links: dict[Node, list[Node]] = {node: [] for node in nodes}
    for scope in scopes:
        for node in scope[1:]:
            links[node].append(scope[0])
            links[scope[0]].append(node)
    return components(links)


def variable_components(problem: Problem) -> list[list[Variable]]:
    return components_of_scopes(problem.variables, (constraint.scope for constraint in problem.constraints))
