"""Sets up a guided search."""

import numpy as np

from dgls_pydcop.compiling import Floats, Ints, Kernel
from dgls_pydcop.compiling.vectors import aligned_zeros
from dgls_pydcop.search.extended.guided.kernel import DECIDE, PROPOSE, State, play
from dgls_pydcop.search.extended.guided.tuning import BIG_M_SCALES, TYPICAL_DEGREE, GuidedParams
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, Pricing
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.sampling import NOISE
from dgls_pydcop.search.extended.search import Search, Stage, Start, Told
from dgls_pydcop.search.extended.table_batches import HIGHEST
from dgls_pydcop.search.extended.trajectory import EVALUATE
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
        prices_tables: bool,
    ) -> None:
        graph = presolve.graph
        self._spreads = presolve.soft_spreads if prices_tables else graph.profiles.spreads
        super().__init__(presolve, keys, start, told, self._spreads)
        self._presolve, self._prices_tables = presolve, prices_tables
        tables, arc_table = graph.tables, graph.arc_table
        degrees = np.bincount(graph.end_constraint, presolve.degrees[graph.end_variable])[arc_table]
        penalty_factors = np.sqrt(TYPICAL_DEGREE * graph.arities[arc_table] / degrees)
        penalty_factors[graph.arities[arc_table] == 1] = 0  # noise does for a variable's own costs what penalties would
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
            scale_temperatures=np.zeros(len(keys)),
            shared_temperatures=np.zeros(len(keys)),
            prices=aligned_zeros(tables.value_start[-1]),
            costs=aligned_zeros(tables.value_start[-1]),
            keys=table_keys.astype(np.uint32),
            minima=minima.astype(np.float32),
            cost_caps=np.zeros(len(arc_table), np.float32),
            penalty_factors=penalty_factors.astype(np.float32),
            raises=np.zeros(len(arc_table), np.float32),
            weight_start=weight_start,
            weights=aligned_zeros(weight_start[-1]),
        )
        placed = [*(presolve.table_rows if prices_tables else ()), *presolve.sum_rows]
        self._pricing = Pricing(
            graph, self.trajectory, placed, self.state.prices, self.state.moves, params.multiplier_decay
        )
        self.restart()

    def restart(self) -> None:
        super().restart()
        self.state.weights[:], self.state.raises[:] = 1, 0
        self._pricing.restart()

    def rescale(self, of_constraint: Floats) -> None:
        graph, state, params = self.graph, self.state, self.state.params
        cost_caps, shared = self._spreads, self.shared_spreads
        if not self._prices_tables and graph.profiles.forbids.any():
            cost_caps = cost_caps + graph.profiles.forbids * BIG_M_SCALES * of_constraint[: graph.table_count]
            shared = self._presolve.spreads(cost_caps)[1]
        state.cost_caps[:] = cost_caps[graph.arc_table]
        state.scale_temperatures[:] = params.scale_temperature * np.where(self.scales > 0, self.scales, 1.0)
        state.shared_temperatures[:] = params.shared_temperature * shared
        self._pricing.rescale(self.scales, params.penalty_weight)

    def stages(self, thread: int) -> tuple[list[Stage], list[Stage]]:
        kernel, (weighing, pricing) = (
            Kernel(play, self.graph.tables, self.trajectory, self.state),
            self._pricing.stages(),
        )
        deciding = [*weighing, Stage(kernel, DECIDE, True)]
        return deciding, [*self.evaluating_wide(), Stage(kernel, EVALUATE), *pricing, Stage(kernel, PROPOSE, True)]
