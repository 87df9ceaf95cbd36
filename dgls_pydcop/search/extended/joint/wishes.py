"""Draws a variable's wish, and the neighbour that is in its way."""

import math

import numpy as np

from dgls_pydcop.compiling import called, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw, mix
from dgls_pydcop.search.extended.factor_graph import Tables, more_links, row_in_side
from dgls_pydcop.search.extended.joint import tuning
from dgls_pydcop.search.extended.joint.offers import Joint
from dgls_pydcop.search.extended.lagrangian.prices import price
from dgls_pydcop.search.extended.sampling import noise_at
from dgls_pydcop.search.extended.table_batches import cell_at
from dgls_pydcop.search.extended.trajectory import Trajectory, scale_of
from dgls_pydcop.search.wide.kernels import present_value, shifts, value_if


@called
def wish(tables: Tables, trajectory: Trajectory, joint: Joint, variable: int, cycle: int) -> None:
    """Of the values that are much dearer than the present one, a cheap one."""
    at, costs, scale = tables.value_start[variable], joint.state.plain_costs, scale_of(trajectory, variable)
    key, present = trajectory.keys[variable], np.float64(costs[at + trajectory.values[variable]])
    uniform, wanted, least = draw(key, cycle, draws.PARTNER), -1, math.inf
    for value in range(tables.sizes[variable]):
        loss = np.float64(costs[at + value]) - present
        noisy = loss - tuning.TEMPERATURE * scale * np.float64(joint.state.noise[noise_at(uniform, value)])
        if noisy < least and loss > tuning.BLOCKED * scale * uniform:
            wanted, least = value, noisy
    if wanted >= 0:
        joint.wishes[variable] = wanted
        joint.estimates[variable] = np.float64(costs[at + wanted]) - present + joint.gains_alone[variable]
        partner = _in_the_way(tables, trajectory, joint, variable, mix(key ^ mix(cycle)))
        joint.partner_tags[variable] = joint.tags[partner] if partner != variable else 0.0


@inlined
def _in_the_way(tables: Tables, trajectory: Trajectory, joint: Joint, variable: int, key: int) -> int:
    """Draws a constraint by how much the wish raises its cost, and then one of its other variables."""
    circuit, work, old, new = joint.circuit, joint.work, trajectory.values[variable], joint.wishes[variable]
    total, tries, chosen_arc, chosen_touch = 0.0, 0, -1, -1
    for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
        batch, cap = tables.batches[tables.arc_batch[arc]], joint.state.cost_caps[arc]
        row = tables.side_start[arc] + row_in_side(tables, trajectory.values, arc)
        rise: float = np.float64(min(cell_at(batch, row + new), cap) - min(cell_at(batch, row + old), cap))
        if rise > 0 and tables.link_variable[arc] != variable:
            total, tries = total + rise, tries + 1
            chosen_arc = arc if draw(key, tries, draws.MOVE) * total < rise else chosen_arc
    for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
        part = circuit.touch_part[touch]
        if work.prices.can_bind[part] and shifts(circuit, touch, old, new):
            rise = price(work.prices, part, value_if(circuit, work.sums, touch, old, new))
            if rise:
                rise -= price(work.prices, part, present_value(circuit, work.sums, part))
            if rise > 0:
                total, tries = total + rise, tries + 1
                chosen_touch = touch if draw(key, tries, draws.MOVE) * total < rise else chosen_touch
    if chosen_touch >= 0:
        return _in_part(trajectory, joint, variable, chosen_touch, key)
    if chosen_arc < 0:
        return variable
    further = more_links(tables, chosen_arc)
    rank = int(draw(key, 0, draws.PARTNER) * (1 + further.stop - further.start))
    return tables.link_variable[further.start + rank - 1 if rank else chosen_arc]


@inlined
def _in_part(trajectory: Trajectory, joint: Joint, variable: int, touch: int, key: int) -> int:
    """In a function of one sum, only a variable that can take back what the wish adds."""
    circuit, values = joint.circuit, trajectory.values
    part, at = circuit.touch_part[touch], circuit.link_at[circuit.link_start[touch]]
    has_many_sums = circuit.sum_start[part + 1] > circuit.sum_start[part] + 1
    first, end = circuit.term_start[circuit.sum_start[part]], circuit.term_start[circuit.sum_start[part + 1]]
    adds = circuit.numbers[at + joint.wishes[variable]] > circuit.numbers[at + values[variable]]
    term = first + int(draw(key, 0, draws.PARTNER) * (end - first))
    for _ in range(first, end):
        other, limit = circuit.term_variable[term], joint.term_lows[term] if adds else joint.term_highs[term]
        if other != variable and (has_many_sums or circuit.numbers[circuit.term_at[term] + values[other]] != limit):
            return other
        term = term + 1 if term + 1 < end else first
    return variable
