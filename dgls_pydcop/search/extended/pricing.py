"""Holds the priced parts of some constraints, and takes them through a round. Agents and engine both use it."""

from collections.abc import Sequence

import numpy as np

from dgls_pydcop.search import draws, speed
from dgls_pydcop.search.extended import choices, prices, urgency
from dgls_pydcop.search.extended.choices import Players
from dgls_pydcop.search.extended.parts import Pieces
from dgls_pydcop.search.extended.prices import Prices
from dgls_pydcop.search.extended.survey import Verdict
from dgls_pydcop.search.wide.circuit import Array, assemble

# Scales spread one constraint further in each of the first rounds, to variables that have no soft cost.
SCALING_ROUNDS = 12
# The noise at the start of an epoch, as a share of a variable's scale, and of that of the costs that it shares.
_NOISE, _SHARED_NOISE = 0.044, 0.12
_SHARED_WEIGHT = 0.85


class Pricing:
    """`constraints` has the name, the verdict and the variables' numbers of each that has parts, in order of name."""

    def __init__(self, constraints: Sequence[tuple[str, Verdict, Sequence[int]]], players: Players, seed: int) -> None:
        self.players = players
        pieces = [(verdict.pieces, scope) for _, verdict, scope in constraints if verdict.pieces]
        self._circuit = assemble([(each.block, scope) for each, scope in pieces], len(players.sizes))
        counts = [len(each.listed) for each, _ in pieces]
        columns = np.concatenate([Pieces([]).columns, *(each.columns for each, _ in pieces)])
        roles, lows, highs, units, reaches, caps = columns.T.copy()
        keys = np.repeat([draws.variable_key(seed, draws.name_key(name)) for name, _, _ in constraints], counts)
        places = np.arange(len(roles)) - np.repeat(np.cumsum(counts) - counts, counts)
        self._prices = Prices(
            roles.astype(np.int8),
            lows,
            highs,
            units,
            reaches,
            np.minimum(caps, np.repeat([verdict.cap for _, verdict, _ in constraints], counts)),
            draws.combine(keys.astype(np.int64), places.astype(np.int64)),
            np.repeat(np.array([scope[0] for _, scope in pieces], np.int64), counts),
            softness=np.sqrt(np.sqrt(2 / np.bincount(self._circuit.touch_part, minlength=len(roles)).clip(2))),
            scales=np.zeros(len(roles)),
            multipliers=np.zeros(len(roles)),
            factors=np.ones(len(roles)),
            shifts=np.zeros(len(roles)),
            weights=np.zeros(len(roles)),
            jumps=np.zeros(len(roles)),
            is_broken=np.zeros(len(roles), bool),
            is_awake=np.ones(len(roles), bool),
        )
        self._sums, self._counts = np.zeros(len(self._circuit.term_start) - 1), np.zeros(len(roles), np.int64)
        self._work = len(self._circuit.term_at) + len(self._circuit.code) + int(players.sizes.sum())
        # Each variable's scale as its neighbours know it, and as its own costs give it.
        self.scales = np.zeros(len(players.sizes))
        self._own_scales = np.zeros_like(self.scales)

    def set_scales(self, variable: int, alone: float, shared: float) -> None:
        weighted = _SHARED_WEIGHT * shared
        self._own_scales[variable] = np.sqrt(alone * alone + weighted * weighted)
        self.players.shared_noise[variable] = _SHARED_NOISE * shared

    def propose(self, cycle: int) -> None:
        """Nobody knows a neighbour's scale in round 0, so rows cost nothing there."""
        players, arrays = self.players, (self._circuit, self._prices)
        if cycle == 0:
            self.scales[:] = self._own_scales
        elif cycle <= SCALING_ROUNDS:
            speed.run(choices.share_scales, self._work, *arrays, players, self.scales, self._counts)
        if cycle <= SCALING_ROUNDS:
            players.own_noise[:] = _NOISE * np.where(self.scales > 0, self.scales, 1.0)
        speed.run(
            prices.update,
            self._work,
            *arrays,
            players.values,
            self._sums,
            players.component_sizes,
            players.urgencies,
            cycle,
        )
        speed.run(urgency.follow, 0, *arrays, players, self._counts, cycle)
        speed.run(choices.propose, self._work, *arrays, players, self._sums, cycle)

    def warm_up(self) -> None:
        """Compile the kernels, or load them, so that no round has to."""
        players, arrays = self.players, (self._circuit, self._prices)
        speed.prepare(choices.share_scales, *arrays, players, self.scales, self._counts)
        speed.prepare(prices.update, *arrays, players.values, self._sums, players.component_sizes, players.urgencies, 0)
        speed.prepare(urgency.follow, *arrays, players, self._counts, 0)
        speed.prepare(choices.propose, *arrays, players, self._sums, 0)
        speed.prepare(choices.weigh_moves, *arrays, players, self._sums, np.zeros(0, np.int64))

    def weigh_moves(self, order: Array) -> None:
        speed.run(choices.weigh_moves, self._work, self._circuit, self._prices, self.players, self._sums, order)


def by_falling_gain(gains: Array) -> Array:
    """The variables that would move. Of equal gains, the name that sorts first comes first."""
    return np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
