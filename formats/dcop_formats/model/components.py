"""Connected components, without the start-up time of a graph library."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def components(nodes: Iterable[Node], scopes: Iterable[Sequence[Node]]) -> list[list[Node]]:
    """In order of each component's first node."""
    # Linking the members of a scope to its first is enough to connect them.
    unseen: dict[Node, list[Node]] = {node: [] for node in nodes}
    for scope in scopes:
        for node in scope[1:]:
            unseen[node].append(scope[0])
            unseen[scope[0]].append(node)
    links, found = dict(unseen), list[list[Node]]()
    for start in links:
        if unseen.pop(start, None) is not None:
            found.append([start])
            for node in found[-1]:
                found[-1] += [other for other in links[node] if unseen.pop(other, None) is not None]
    return found
