"""The cost modifiers of all arcs: EffCost, Evaporate, IsViolated and IncreaseMod, as `search.paper` has them."""

from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Bundle, Floats, Ints, inlined
from dgls_pydcop.compiling.vectors import LANES, prefetch
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.paper.adaptive_big_m import make_big_m, next_big_m
from dgls_pydcop.search.paper.scopes import SCOPES
from dgls_pydcop.search.paper.violation import RULES, is_violated
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import State, choose
from dgls_pydcop.sim.lockstep.vectors import sum_additive, sum_multiplicative

# A modifier is stored divided by a scale, so that evaporation only shrinks the scale. Before the scale can underflow
# it is multiplied into the cells, and what is too small to matter there is dropped.
SMALLEST_SCALE = 1e-100
NEGLIGIBLE = 1e-30

_AHEAD = 4  # variables
_CACHED_CELLS = 1_000_000  # with more, it pays to prefetch


@dataclass(frozen=True, eq=False)
class Modifiers(Bundle):
    """The settings, then arrays with an entry for each arc unless noted."""

    is_additive: bool
    sync: bool
    rule: int
    holds_initiator: bool
    holds_others: bool
    costs_drift: bool  # effective costs change in every round, whether or not anything moves or is penalised
    keys: Ints
    lows: Floats
    highs: Floats
    gammas: Floats
    scales: Floats
    big_ms: Floats
    floors: Floats
    caps: Floats
    penalised_in: Ints  # the last round in which the arc's modifier was raised
    others: Ints  # the other variables of its constraint, if its own is this block's
    is_stuck: Floats  # of a variable: 1 in a quasi local minimum
    flags: Ints  # one number: the SYNC flags sent so far
    hard_arcs: Ints  # those whose big M moves
    violated: Ints  # scratch space for one variable's arcs
    # The modifiers of a row start at `(row & mask) + offset`. With a mask of 0, all rows of the arc share theirs.
    masks: Ints
    offsets: Ints
    cell_start: Ints
    stored: Floats  # for each cell, its modifier divided by the arc's scale
    raised_in: Ints  # for each cell, where initiators' regions can overlap in more than the present one


def widest_spreads(layout: Layout) -> Floats:
    """For each variable, of the soft costs of its constraints."""
    widest = np.zeros(len(layout.graph.sizes))
    np.maximum.at(widest, layout.graph.arc_variable, layout.profiles.soft_spread)
    return widest


def make_modifiers(layout: Layout, parameters: Parameters, variable_keys: Ints, widest: Floats) -> Modifiers:
    graph, profiles, scope = layout.graph, layout.profiles, SCOPES[parameters.scope]
    arcs = len(graph.arc_variable)
    is_dense = layout.is_dense & layout.is_own & any(scope)
    cell_start = starts(np.where(is_dense, layout.table_sizes, graph.sizes[graph.arc_variable]))
    hard_arcs, scales = np.flatnonzero(np.isinf(profiles.high)), layout.over_scope(np.maximum, widest)
    big_ms = np.full((3, arcs), np.inf)
    for arc in hard_arcs:
        big_ms[:, arc] = make_big_m(profiles.low[arc], profiles.high[arc], profiles.soft_spread[arc], scales[arc])
    return Modifiers(
        is_additive=parameters.manner == "A",
        sync=parameters.sync,
        rule=list(RULES).index(parameters.violation),
        holds_initiator=scope.holds_initiator,
        holds_others=scope.holds_others,
        costs_drift=min(parameters.gammas) < 1 or len(hard_arcs) > 0,
        keys=draws.combine(variable_keys[graph.arc_variable], layout.term_keys),
        lows=profiles.low,
        highs=profiles.high,
        gammas=np.take(parameters.gammas, profiles.is_structured.astype(int)),
        scales=np.ones(arcs),
        big_ms=big_ms[0],
        floors=big_ms[1],
        caps=big_ms[2],
        penalised_in=np.full(arcs, -1),
        others=(layout.arities - 1) * layout.is_own,
        is_stuck=np.zeros(len(graph.sizes)),
        flags=np.zeros(1, np.int64),
        hard_arcs=hard_arcs,
        violated=np.zeros(np.diff(graph.arc_start).max(initial=0) + 1, np.int64),
        masks=-is_dense.astype(np.int64),
        offsets=cell_start[:-1] - graph.table_start * is_dense,
        cell_start=cell_start,
        stored=np.zeros(cell_start[-1] + LANES),
        raised_in=np.full(cell_start[-1] if scope.holds_initiator and not scope.holds_others else 0, -1),
    )


@inlined
def eff_cost(graph: Graph, own: Modifiers, rows: Ints, variable: int, out: Floats, at: int) -> None:
    first, end = graph.arc_start[variable], graph.arc_start[variable + 1]
    inputs = (first, end, rows, graph.costs, own.big_ms, own.masks, own.offsets, own.stored, own.scales)
    if own.is_additive:
        sum_additive(out, at, graph.sizes[variable], inputs)
    else:
        sum_multiplicative(out, at, graph.sizes[variable], inputs)


@inlined
def propose(graph: Graph, state: State, own: Modifiers) -> None:
    for variable in range(len(graph.sizes)):
        if own.costs_drift and len(own.stored) > _CACHED_CELLS and variable + _AHEAD < len(graph.sizes):
            for arc in range(graph.arc_start[variable + _AHEAD], graph.arc_start[variable + _AHEAD + 1]):
                row, stored_row = state.rows[arc], (state.rows[arc] & own.masks[arc]) + own.offsets[arc]
                prefetch(graph.costs, row)
                prefetch(own.stored, stored_row)
                prefetch(own.stored, stored_row + 8)
                prefetch(own.stored, stored_row + 15)
        if own.costs_drift or state.is_stale[variable]:
            eff_cost(graph, own, state.rows, variable, state.local_costs, graph.value_start[variable])
    for variable in range(len(graph.sizes)):
        if own.costs_drift or state.is_stale[variable]:
            choose(graph, state, variable)


@inlined
def evaporate(graph: Graph, own: Modifiers) -> None:
    too_small = 0
    for arc in range(len(own.scales) if own.costs_drift else 0):
        own.scales[arc] *= own.gammas[arc]
        too_small += own.scales[arc] < SMALLEST_SCALE
    for variable in range(len(graph.sizes) if too_small else 0):
        arcs = range(graph.arc_start[variable], graph.arc_start[variable + 1])
        smallest = 1.0
        for arc in arcs:
            smallest = min(smallest, own.scales[arc])
        if smallest < SMALLEST_SCALE:
            for arc in arcs:
                for cell in range(own.cell_start[arc], own.cell_start[arc + 1]):
                    modifier = own.stored[cell] * own.scales[arc]
                    own.stored[cell] = modifier if modifier >= NEGLIGIBLE else 0.0
                own.scales[arc] = 1.0


@inlined
def penalise(graph: Graph, state: State, own: Modifiers, variable: int, cycle: int) -> None:
    """Raise the modifiers of the variable's violated constraints, and with `sync` those of their other ends."""
    value, size, count = state.values[variable], graph.sizes[variable], 0
    for arc in range(graph.arc_start[variable], graph.arc_start[variable + 1]):
        low, high = own.lows[arc], min(own.highs[arc], own.big_ms[arc])
        cost = min(float(graph.costs[state.rows[arc] + value]), high)
        # Listed without a branch, which the processor could only guess.
        own.violated[count] = arc
        count += (high > low) & is_violated(own.rule, cost, low, high, draw(own.keys[arc], cycle, draws.VIOLATION))
    for slot in range(count):
        mine = own.violated[slot]
        if own.sync and len(graph.group_arcs) and graph.arc_group[mine] >= 0 and own.penalised_in[mine] != cycle:
            for member in range(graph.group_start[graph.arc_group[mine]], graph.group_start[graph.arc_group[mine] + 1]):
                _increase_whole(graph, state, own, graph.group_arcs[member], cycle)
        _increase_mod(graph, state, own, mine, 1, size, value, cycle)
        own.flags[0] += own.sync * own.others[mine]
        if own.sync:
            for link in range(graph.link_start[mine], graph.link_start[mine + 1]):
                other = graph.link_arc[link]
                _increase_mod(graph, state, own, other, graph.link_stride[link], size, value, cycle)


@inlined
def _increase_whole(graph: Graph, state: State, own: Modifiers, arc: int, cycle: int) -> None:
    if own.penalised_in[arc] != cycle:
        own.penalised_in[arc], state.is_stale[graph.arc_variable[arc]] = cycle, True
        step = 1.0 / own.scales[arc]
        for cell in range(own.cell_start[arc], own.cell_start[arc + 1]):
            own.stored[cell] += step


@inlined
def _increase_mod(
    graph: Graph, state: State, own: Modifiers, arc: int, stride: int, size: int, value: int, cycle: int
) -> None:
    """Raise one initiator's cells in one arc's modifier. The initiator has this stride, domain size and value."""
    if not own.masks[arc]:
        _increase_whole(graph, state, own, arc, cycle)
        return
    stored, owner = own.stored, graph.arc_variable[arc]
    step = 1.0 / own.scales[arc]
    is_first = own.penalised_in[arc] != cycle
    own.penalised_in[arc], state.is_stale[owner] = cycle, True
    if own.holds_others:
        present = state.rows[arc] + own.offsets[arc] + state.values[owner]
        before = stored[present]
        if not own.holds_initiator:
            for position in range(size):
                stored[present + (position - value) * stride] += step
        stored[present] = before + step if is_first else before
    else:
        for block in range(own.cell_start[arc] + value * stride, own.cell_start[arc + 1], stride * size):
            for cell in range(block, block + stride):
                if own.raised_in[cell] != cycle:
                    own.raised_in[cell] = cycle
                    stored[cell] += step


@inlined
def adapt_big_ms(graph: Graph, state: State, own: Modifiers, cycle: int) -> None:
    for slot in range(len(own.hard_arcs)):
        arc = own.hard_arcs[slot]
        cost = graph.costs[state.rows[arc] + state.values[graph.arc_variable[arc]]]
        was_penalised = own.penalised_in[arc] == cycle and cost > own.big_ms[arc]
        own.big_ms[arc] = next_big_m(own.big_ms[arc], own.floors[arc], own.caps[arc], was_penalised)
