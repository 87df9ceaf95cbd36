"""MGM2 (Maheswaran, Pearce and Tambe, 2004): MGM in which two neighbours may also move as one."""

from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bools, Bundle, Floats, Ints, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.moves import is_gain
from dgls_pydcop.search.operations import Reads
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.sim.clocks import AWAITS, RESTS, Clocks
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, end_round, respond

# An offer has a gain for each pair of values, and gets a yes or a no. A yes adds a value, a gain and two confirmations.
_ACCEPTANCE = 4
_DRAWS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class Pairing(Bundle):
    costs: Array
    threshold: float
    is_offerer: Bools
    partners: Ints  # a variable on its own is its own partner
    gains: Floats  # of the variable's move, alone or joint
    targets: Ints
    partner_targets: Ints  # what a receiver's best offer asks of the offerer
    wins: Bools
    joint: Floats  # scratch space: the pair's cost for each value of the receiver
    volume: Ints  # of all offers, replies and confirmations so far


@inlined
def _best_joint_move(
    graph: Graph, state: State, pairing: Pairing, offerer: int, receiver: int
) -> tuple[float, int, int]:
    """The gain and the two values. The constraints that the two share are priced on the receiver's arcs."""
    costs, joint, size = pairing.costs, pairing.joint, graph.sizes[receiver]
    own = state.local_costs[graph.value_start[offerer] :]
    theirs = state.local_costs[graph.value_start[receiver] :]
    present, their_present = state.values[offerer], state.values[receiver]
    first, end = graph.link_start[graph.arc_start[offerer]], graph.link_start[graph.arc_start[offerer + 1]]
    while graph.arc_variable[graph.link_arc[first]] != receiver:
        first += 1
    while graph.arc_variable[graph.link_arc[end - 1]] != receiver:
        end -= 1
    lowest, best, their_best, now = np.inf, present, their_present, 0.0
    for value in range(graph.sizes[offerer]):
        for other in range(size):
            joint[other] = own[value] + theirs[other]
        for link in range(first, end):
            arc = graph.link_arc[link]
            if graph.arc_variable[arc] == receiver:
                # Each local cost holds this constraint with the other variable unmoved; swap both for the true cell.
                row = state.rows[arc]
                moved = row + (value - present) * graph.link_stride[link]
                counted = costs[moved + their_present]
                for other in range(size):
                    joint[other] += float(costs[moved + other]) - costs[row + other] - counted
        if value == present:
            now = joint[their_present]
        for other in range(size):
            if joint[other] < lowest:
                lowest, best, their_best = joint[other], value, other
    gain, magnitude = now - lowest, own[present] + theirs[their_present] + own[best] + theirs[their_best]
    return gain if is_gain(gain, magnitude) else 0.0, best, their_best


@inlined
def _pair_up(graph: Graph, state: State, pairing: Pairing, cycle: int) -> None:
    """Each offerer asks one neighbour. A receiver takes its best offer, if that beats what either could do alone."""
    count = len(graph.sizes)
    for variable in range(count):
        pairing.is_offerer[variable] = draw(state.keys[variable], cycle, draws.MOVE) < pairing.threshold
        pairing.partners[variable] = variable
        pairing.gains[variable], pairing.targets[variable] = state.gains[variable], state.responses[variable]
    for offerer in range(count):
        first, end = graph.neighbour_start[offerer], graph.neighbour_start[offerer + 1]
        receiver = graph.neighbours[first + int(draw(state.keys[offerer], cycle, draws.PARTNER) * (end - first))]
        pairing.volume[0] += pairing.is_offerer[offerer] * (graph.sizes[offerer] * graph.sizes[receiver] + 1)
        if pairing.is_offerer[offerer] and not pairing.is_offerer[receiver]:
            gain, value, their_value = _best_joint_move(graph, state, pairing, offerer, receiver)
            if gain > max(pairing.gains[receiver], state.gains[offerer]):
                pairing.partners[receiver], pairing.gains[receiver] = offerer, gain
                pairing.targets[receiver], pairing.partner_targets[receiver] = their_value, value
    for receiver in range(count):
        offerer = pairing.partners[receiver]
        if offerer != receiver and not pairing.is_offerer[receiver]:
            pairing.partners[offerer], pairing.gains[offerer] = receiver, pairing.gains[receiver]
            pairing.targets[offerer] = pairing.partner_targets[receiver]
            pairing.volume[0] += _ACCEPTANCE


@inlined
def _wins(graph: Graph, pairing: Pairing, variable: int) -> bool:
    """A pair breaks ties as one, under the lower of its two numbers."""
    gain, partner = pairing.gains[variable], pairing.partners[variable]
    for slot in range(graph.neighbour_start[variable], graph.neighbour_start[variable + 1]):
        other = graph.neighbours[slot]
        is_earlier = min(other, pairing.partners[other]) < min(variable, partner)
        if pairing.gains[other] > gain or (pairing.gains[other] == gain and is_earlier):
            return False
    return True


def _play(graph: Graph, state: State, pairing: Pairing, first_cycle: int, violations: Ints, costs: Floats) -> None:
    for entry in range(len(costs)):
        respond(graph, state, pairing.costs)
        _pair_up(graph, state, pairing, first_cycle + entry)
        for variable in range(len(graph.sizes)):
            pairing.wins[variable] = pairing.gains[variable] > 0 and _wins(graph, pairing, variable)
        for variable in range(len(graph.sizes)):
            if pairing.wins[variable] and pairing.wins[pairing.partners[variable]]:
                state.next_values[variable] = pairing.targets[variable]
        end_round(graph, state, violations, costs, entry)


class Mgm2(Simulation[Pairing]):
    play = _play
    messages_per_round = 2  # values and gains; offers, replies and confirmations count only as volume

    def __init__(self, layout: Layout, params: Params) -> None:
        super().__init__(layout, params["seed"])
        count = len(layout.variables)
        self.own = Pairing(
            costs=self.finite_costs(),
            threshold=params["threshold"],
            is_offerer=np.zeros(count, bool),
            partners=np.zeros(count, np.int64),
            gains=np.zeros(count),
            targets=np.zeros(count, np.int64),
            partner_targets=np.zeros(count, np.int64),
            wins=np.zeros(count, bool),
            joint=np.zeros(layout.graph.sizes.max(initial=0)),
            volume=np.zeros(1, np.int64),
        )

    def volume_by(self, cycle: int) -> int:
        return self.messages_by(cycle) + self.own.volume.item()

    def clocks(self, seed: int, latency: int) -> Ints:
        """Both ends of an offer read each pair of their values. Every offer is answered and confirmed."""
        clocks, row = Clocks.of_variables(self.connected, seed, latency), Reads.of(self.connected).row
        graph, keys, count = self.graph, self.state.keys, len(row)
        linked = np.repeat(graph.arc_variable, np.diff(graph.link_start)) * count + graph.arc_variable[graph.link_arc]
        pairs, shared = np.unique(linked, return_counts=True)  # in the order of `graph.neighbours`
        pair_cells = shared * graph.sizes[pairs // max(count, 1)] * graph.sizes[graph.neighbours]
        for cycles in np.array_split(np.arange(self.cycle)[:, None], 1 + self.cycle * count // _DRAWS_AT_ONCE):
            is_offerer = draw(keys, cycles, draws.MOVE) < self.own.threshold  # type: ignore[arg-type]
            slots = draw(keys, cycles, draws.PARTNER) * np.diff(graph.neighbour_start)  # type: ignore[arg-type]
            slots = graph.neighbour_start[:-1] + slots.astype(np.int64)
            partners, offered = graph.neighbours[slots], pair_cells[slots] * is_offerer
            received, answered = np.zeros_like(offered), np.where(is_offerer, AWAITS - partners, RESTS)
            np.add.at(received, (cycles - cycles[:1], partners), offered)
            clocks.play(np.stack([row + offered, received * ~is_offerer, answered, 0 * offered, answered], axis=1))
        return clocks.by_round()
