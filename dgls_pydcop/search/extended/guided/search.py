"""Sets up a guided search."""

import numpy as np

from dgls_pydcop.compiling import Floats, Ints, Kernel
from dgls_pydcop.compiling.vectors import aligned_zeros
from dgls_pydcop.search.extended.guided.kernel import DECIDE, PROPOSE, State, play
from dgls_pydcop.search.extended.guided.tuning import SCALE_TEMPERATURE, TYPICAL_DEGREE, GuidedParams
from dgls_pydcop.search.extended.joint import kernel as joint
from dgls_pydcop.search.extended.joint.offers import Offers, lay_joint, taking_part
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, Pricing, lay_rows
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.sampling import NOISE
from dgls_pydcop.search.extended.search import Search, Stage, Start, Told
from dgls_pydcop.search.extended.table_batches import HIGHEST
from dgls_pydcop.search.extended.trajectory import EVALUATE
from dgls_pydcop.search.operations import Reads
from dgls_pydcop.search.paper.violation import RULES
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.ragged import starts


class Guided(Search):
    def __init__(
        self,
        presolve: Presolve,
        keys: Ints,
        start: Start,
        told: Told,
        moves: Moves,
        parameters: Parameters,
        params: GuidedParams,
        offers: Offers | None,
    ) -> None:
        graph, prices_tables = presolve.graph, not params.is_big_m or parameters.walls is True
        spreads = presolve.soft_spreads if prices_tables else graph.profiles.spreads
        super().__init__(presolve, keys, start, told, spreads)
        tables, arc_table = graph.tables, graph.arc_table
        degrees = np.bincount(graph.end_constraint, presolve.degrees[graph.end_variable])[arc_table]
        penalty_factors = np.sqrt(TYPICAL_DEGREE * graph.arities[arc_table] / degrees)
        penalty_factors[graph.arities[arc_table] == 1] = 0  # noise does for a variable's own costs what penalties would
        self._takes_part = takes_part = taking_part(presolve) & bool(offers)
        # Penalties would drown the small gains of joint moves.
        penalty_factors[takes_part[tables.arc_variable] & ~presolve.is_hard[arc_table]] = 0
        hard_arcs = np.flatnonzero(graph.profiles.forbids[arc_table] * (not prices_tables))
        minima = np.zeros(len(arc_table)) if parameters.shift else graph.profiles.lows.clip(0, HIGHEST)[arc_table]
        weight_start = starts(graph.widths * tables.is_own * (tables.arc_start[1:] - tables.arc_start[:-1]))
        table_keys = graph.constraint_keys[arc_table] ^ keys[graph.end_variable[graph.end_start[arc_table]]]
        self.state = State(
            params=params,
            rule=list(RULES).index(parameters.violation),
            sync=parameters.sync,
            noise=NOISE,
            moves=moves,
            before=start.values.copy(),
            temperatures=np.zeros(len(keys)),
            prices=aligned_zeros(tables.value_start[-1]),
            costs=aligned_zeros(tables.value_start[-1]),
            plain_costs=aligned_zeros(tables.value_start[-1] * takes_part.any()),
            keys=table_keys.astype(np.uint32),
            minima=minima.astype(np.float32),
            cost_caps=spreads[arc_table].astype(np.float32),
            penalty_factors=penalty_factors.astype(np.float32),
            raises=np.zeros(len(arc_table), np.float32),
            weight_start=weight_start,
            weights=aligned_zeros(weight_start[-1]),
            hard_arcs=hard_arcs,
            hard_spreads=spreads[arc_table[hard_arcs]],
            hard_scales=np.zeros(len(hard_arcs)),
        )
        placed = [*(presolve.table_rows if prices_tables else ()), *presolve.sum_rows]
        self._pricing = Pricing(graph, self.trajectory, placed, self.state.prices, moves, params.is_big_m)
        self.volume, self._joint = 3 + len(Offers._fields) * takes_part.astype(int), None
        if offers and takes_part.any():
            rows = self._pricing.rows or lay_rows(graph, [], self.state.prices, moves, params.is_big_m)
            self._joint = lay_joint(graph, self.state, rows, takes_part, offers)
        self.restart()

    def restart(self) -> None:
        super().restart()
        self.state.weights[:], self.state.raises[:] = 1, 0
        self._pricing.restart()
        if self._joint:
            self._joint.partners[:], self._joint.intents.gains[:] = -1, 0

    def operations(self, reads: Reads) -> tuple[Ints, Ints]:
        """A proposal takes a row, and its check two cells. A joint move takes as much again, for the reply."""
        moves = 1 + self._takes_part
        return moves * reads.row, moves * 2 * reads.cell

    def rescale(self, of_constraint: Floats) -> None:
        state, params = self.state, self.state.params
        state.hard_scales[:] = params.penalty_weight * of_constraint[self.graph.arc_table[state.hard_arcs]]
        state.temperatures[:] = SCALE_TEMPERATURE * np.where(self.scales > 0, self.scales, 1.0)
        state.temperatures[:] += params.shared_temperature * self.shared_spreads
        self._pricing.rescale(self.scales, params.penalty_weight)

    def stages(self, thread: int) -> tuple[list[Stage], list[Stage]]:
        arguments = self.graph.tables, self.trajectory
        kernel, (weighing, pricing) = Kernel(play, *arguments, self.state), self._pricing.stages()
        deciding = [*weighing, Stage(kernel, DECIDE, True)]
        proposing = [*self.evaluating_wide(), Stage(kernel, EVALUATE), *pricing, Stage(kernel, PROPOSE, True)]
        if self._joint:
            in_pairs = Kernel(joint.play, *arguments, self._joint)
            return [*deciding, Stage(in_pairs, joint.SETTLE)], [*proposing, Stage(in_pairs, joint.OFFER)]
        return deciding, proposing
