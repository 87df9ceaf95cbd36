"""The steps of joint moves, which follow a guided search's proposing and its deciding."""

import math

import numpy as np

from dgls_pydcop.compiling import called, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import Tables, more_links, row_in_side
from dgls_pydcop.search.extended.guided.kernel import margin_of
from dgls_pydcop.search.extended.joint import tuning
from dgls_pydcop.search.extended.joint.offers import Joint, tagged
from dgls_pydcop.search.extended.joint.wishes import wish
from dgls_pydcop.search.extended.lagrangian.pricing import add_price, weigh_moves
from dgls_pydcop.search.extended.sampling import noise_at
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, cell_at
from dgls_pydcop.search.extended.trajectory import Trajectory, scale_of
from dgls_pydcop.search.wide.kernels import add_up, shifts

SETTLE, OFFER = 1, 2
_NO_GAIN = 1e-3  # scales. Without it, rounding would keep pairs moving among equal answers


def play(
    tables: Tables, trajectory: Trajectory, joint: Joint, phases: int, thread: int, threads: int, cycle: int, _: int
) -> None:
    if phases & SETTLE:
        _carry_out(trajectory, joint)
        _pair_up(trajectory, joint)
    # A warm start first repairs its answer.
    if phases & OFFER and not (trajectory.is_warm and cycle < schedule.FIRST_EPOCH):
        _offer(tables, trajectory, joint, cycle)
        _weigh_intents(tables, trajectory, joint)


@inlined
def _offer(tables: Tables, trajectory: Trajectory, joint: Joint, cycle: int) -> None:
    costs, priorities = joint.state.plain_costs, joint.intents.gains
    for variable in range(len(tables.sizes)):
        if joint.takes_part[variable]:
            joint.asker_tags[variable] = joint.partner_tags[variable] = joint.gains[variable] = 0.0
            if trajectory.is_active[tables.components[variable]]:
                at, least = tables.value_start[variable], math.inf
                for value in range(tables.sizes[variable]):
                    least = min(least, np.float64(costs[at + value]))
                joint.gains_alone[variable] = np.float64(costs[at + trajectory.values[variable]]) - least
                wish(tables, trajectory, joint, variable, cycle)
    for asker in range(len(tables.sizes)):
        partner = joint.partners[asker]
        if partner >= 0 and joint.takes_part[partner] and trajectory.is_active[tables.components[partner]]:
            # Of two that ask each other, one replies.
            is_its_turn = joint.partners[partner] != asker or (asker < partner) == (cycle % 2 == 0)
            is_free = priorities[asker] == 0 and priorities[partner] == 0
            if is_its_turn and is_free and joint.last_wishes[asker] != trajectory.values[asker]:
                _price_replies(tables, trajectory, joint, asker)
                _reply(tables, trajectory, joint, asker, cycle)


@called
def _price_replies(tables: Tables, trajectory: Trajectory, joint: Joint, asker: int) -> None:
    """The partner's costs once the wish is granted. Only the constraints that the two share are priced again."""
    variable, values, state, circuit = joint.partners[asker], trajectory.values, joint.state, joint.circuit
    at, size, old, new = tables.value_start[variable], tables.sizes[variable], values[asker], joint.last_wishes[asker]
    costs = state.costs[at:]
    for value in range(size):
        costs[value] = state.plain_costs[at + value]
    for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
        stride = tables.link_stride[arc] * (tables.link_variable[arc] == asker)
        for link in more_links(tables, arc):
            stride += tables.link_stride[link] * (tables.link_variable[link] == asker)
        if stride:
            batch, cap = tables.batches[tables.arc_batch[arc]], state.cost_caps[arc]
            row = tables.side_start[arc] + row_in_side(tables, values, arc)
            for value in range(size):
                granted = min(cell_at(batch, row + (new - old) * stride + value), cap)
                costs[value] += granted - min(cell_at(batch, row + value), cap)
    touch, end = circuit.touch_start[variable], circuit.touch_start[variable + 1]
    for other in range(circuit.touch_start[asker], circuit.touch_start[asker + 1]):
        part = circuit.touch_part[other]
        while touch < end and circuit.touch_part[touch] < part:  # touches are in the order of their parts
            touch += 1
        if touch < end and circuit.touch_part[touch] == part and shifts(circuit, other, old, new):
            for sign, position in ((-1.0, new), (1.0, old)):
                add_price(circuit, joint.work, touch, values[variable], costs, sign)
                values[asker] = position
                add_up(circuit, values, joint.work.sums, part)


@inlined
def _reply(tables: Tables, trajectory: Trajectory, joint: Joint, asker: int, cycle: int) -> None:
    """A partner answers the wish with which the two gain most."""
    variable, noise = joint.partners[asker], joint.state.noise
    costs, present = joint.state.costs[tables.value_start[variable] :], trajectory.values[variable]
    uniform, scale = draws.draw(trajectory.keys[variable], cycle, draws.SIDESTEP), scale_of(trajectory, variable)
    temperature = tuning.TEMPERATURE * scale * schedule.heat(trajectory.progress[tables.components[variable]])
    for value in range(tables.sizes[variable]):
        luck = np.float64(noise[noise_at(uniform, value)]) - np.float64(noise[noise_at(uniform, present)])
        allowance = temperature * luck - _NO_GAIN * scale
        gain = np.float64(costs[present]) - np.float64(costs[value]) - joint.gains_alone[variable]
        gain += allowance - joint.last_estimates[asker]
        if gain > joint.gains[variable] and value != present:
            joint.gains[variable], joint.asker_tags[variable] = gain, joint.tags[asker]
            joint.replies[variable], joint.allowances[variable] = value, allowance


@inlined
def _pair_up(trajectory: Trajectory, joint: Joint) -> None:
    """A variable that replies to one wish gives up its own. Both of a pair stand still until they move together."""
    intents, values, before = joint.intents, trajectory.values, joint.state.before
    for asker in range(len(values)):
        partner = joint.partners[asker]
        if partner >= 0 and joint.asker_tags[partner] == joint.tags[asker] and joint.asker_tags[asker] == 0:
            intents.gains[asker] = intents.gains[partner] = joint.gains[partner]
            intents.responses[asker], intents.margins[asker] = joint.last_wishes[asker], 0.0
            intents.responses[partner], intents.margins[partner] = joint.replies[partner], joint.allowances[partner]
            joint.mates[asker], joint.mates[partner] = partner, asker
            values[asker], values[partner] = before[asker], before[partner]
        joint.last_wishes[asker], joint.last_estimates[asker] = joint.wishes[asker], joint.estimates[asker]
        joint.partners[asker] = tagged(joint, joint.partner_tags[asker])


@inlined
def _weigh_intents(tables: Tables, trajectory: Trajectory, joint: Joint) -> None:
    intents, values, circuit, moves = joint.intents, trajectory.values, joint.circuit, joint.state.moves
    for variable in range(len(values)):
        if not intents.gains[variable] > 0:
            intents.responses[variable] = values[variable]
    weigh_moves(tables, trajectory, circuit, joint.work, intents)
    for variable in range(len(values)):
        if intents.gains[variable] > 0:
            # The proposals are weighed next, from the present sums.
            for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
                if shifts(circuit, touch, values[variable], intents.responses[variable]):
                    add_up(circuit, values, joint.work.sums, circuit.touch_part[touch])
            if joint.takes_part[variable]:
                # The two have modifiers of their own, which would not cancel.
                margin = margin_of(tables, joint.state, intents, variable, False)
                joint.gains[variable] = margin - joint.gains_alone[variable]
                # Single moves give way to this one, which is never made alone.
                moves.responses[variable], moves.gains[variable] = intents.responses[variable], FORBIDDEN
                moves.margins[variable] = -math.inf


@inlined
def _carry_out(trajectory: Trajectory, joint: Joint) -> None:
    for variable in range(len(trajectory.values)):
        if joint.takes_part[variable] and joint.intents.gains[variable] > 0:
            if joint.gains[variable] + joint.gains[joint.mates[variable]] > 0:
                trajectory.values[variable] = joint.intents.responses[variable]
            joint.intents.gains[variable] = 0.0
