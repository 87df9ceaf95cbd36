"""What variables tell each other of joint moves, and what they keep."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Bools, Bundle, Floats, Ints, inlined
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.extended.guided.kernel import State
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, Work
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.wide.circuit import Circuit


class Offers(NamedTuple):
    """An entry for each variable. A tag stands for the same variable in every block, and 0 for none."""

    # These travel with a value:
    intents: Ints
    priorities: Floats  # 0 for no intent
    # These travel with a proposal:
    wishes: Ints
    partner_tags: Floats
    estimates: Floats  # of what the wish will cost
    asker_tags: Floats  # whom it replies to
    gains: Floats  # with a reply, what the two would gain; with an intent, its own share of that


@dataclass(frozen=True, eq=False)
class Joint(Bundle):
    state: State
    circuit: Circuit
    work: Work
    # Of a variable. The first are its `Offers`:
    intents: Moves
    wishes: Ints
    partner_tags: Floats
    estimates: Floats
    asker_tags: Floats
    gains: Floats
    takes_part: Bools  # only an own one
    tags: Floats
    by_tag: Ints
    partners: Ints  # of its last wish, or -1
    last_wishes: Ints
    replies: Ints
    mates: Ints  # of its intent
    last_estimates: Floats
    allowances: Floats  # what the temperature lets its reply lose
    gains_alone: Floats  # by its best single move, which a joint one must beat
    # Of a term:
    term_lows: Floats
    term_highs: Floats


def taking_part(presolve: Presolve) -> Bools:
    """The own variables that share a hard constraint or a sum. One on demand is too slow to ask again."""
    graph = presolve.graph
    on_demand = [k for k, wide in enumerate(graph.wide, graph.table_count) if not wide.root]
    binds = np.concatenate([presolve.is_hard, np.ones(len(graph.wide), bool)]) & (graph.arities > 1)
    takes_part = (graph.total(binds[graph.end_constraint]) > 0) & graph.tables.is_own
    for constraint in on_demand:
        takes_part[graph.scope(constraint)] = False
    return takes_part


def lay_joint(graph: FactorGraph, state: State, rows: tuple[Circuit, Work], takes_part: Bools, offers: Offers) -> Joint:
    digests = (hashlib.blake2b(name.encode(errors="backslashreplace"), digest_size=6).digest() for name in graph.names)
    tags, circuit = np.array([1 + int.from_bytes(each, "big") for each in digests], float), rows[0]
    firsts, places, which = np.unique(circuit.term_at, return_index=True, return_inverse=True)
    bounds = np.transpose([firsts, firsts + graph.tables.sizes[circuit.term_variable[places]]]).ravel()
    numbers = np.append(circuit.numbers, 0.0)
    return Joint(  # type: ignore[call-arg]
        *(state, *rows, Moves.of(*offers[:2]), *offers[2:], takes_part, tags, np.argsort(tags)),
        *np.zeros((4, len(tags)), np.int64),
        *np.zeros((3, len(tags))),
        *(extreme.reduceat(numbers, bounds)[::2][which] for extreme in (np.minimum, np.maximum)),
    )


@inlined
def tagged(joint: Joint, tag: float) -> int:
    """By binary search. It is -1 if no such variable is known here."""
    first, end = 0, len(joint.tags) - 1 if tag else 0
    while first < end:
        middle = (first + end) // 2
        first, end = (middle + 1, end) if joint.tags[joint.by_tag[middle]] < tag else (first, middle)
    return joint.by_tag[first] if joint.tags[joint.by_tag[first]] == tag else -1
