"""Sets up a guided search, in one of two styles."""

import numpy as np

from dgls_pydcop.compiling import Array, Kernel
from dgls_pydcop.compiling.vectors import aligned_zeros
from dgls_pydcop.search.extended.guided.kernel import DECIDE, PROPOSE, State, Style, play
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, Pricing
from dgls_pydcop.search.extended.presolve import Survey
from dgls_pydcop.search.extended.sampling import NOISE
from dgls_pydcop.search.extended.search import Search, Stage, Start
from dgls_pydcop.search.extended.table_batches import HIGHEST
from dgls_pydcop.search.extended.trajectory import JUDGE
from dgls_pydcop.search.indexing import starts
from dgls_pydcop.search.paper.violation import RULES
from dgls_pydcop.search.parameters import Parameters

# The first is meant for hard tables as priced rows, and the second for the same tables as high costs.
PRICING = Style(own_noise=0.02, shared_noise=0.11, unrest=1.1, stiffness=0.8, leak=0.0)
PENALISING = Style(own_noise=0.005, shared_noise=0.07, unrest=2.4, stiffness=0.5, leak=0.09)
# Where a table is not priced, a forbidden cell costs this many scales more than its dearest other.
_FORBIDDEN_HEIGHT = 5.0


class Guided(Search):
    def __init__(
        self,
        survey: Survey,
        keys: Array,
        start: Start,
        past_rounds: int,
        parameters: Parameters,
        style: Style,
        prices_tables: bool,
    ) -> None:
        graph = survey.graph
        self._spreads = survey.soft_spreads if prices_tables else graph.profiles.spreads
        super().__init__(survey, keys, start, self._spreads, past_rounds)
        self._survey, self._style, self._prices_tables = survey, style, prices_tables
        tables, arc_table = graph.tables, graph.arc_table
        # The penalties on a variable add up like noise, as the square root of their number. This evens that out.
        # Noise does for a variable's own costs what penalties would.
        degrees = np.bincount(graph.end_constraint, survey.degrees[graph.end_variable])[arc_table]
        step_sizes = np.sqrt(8 * graph.arities[arc_table] / degrees) * (graph.arities[arc_table] > 1)
        lifts = np.zeros(len(arc_table)) if parameters.shift else graph.profiles.lows.clip(0, HIGHEST)[arc_table]
        weight_start = starts(graph.widths * tables.is_own * (tables.arc_start[1:] - tables.arc_start[:-1]))
        table_keys = graph.constraint_keys[arc_table] ^ keys[graph.end_variable[graph.end_start[arc_table]]]
        self.state = State(  # type: ignore[misc]
            style,
            list(RULES).index(parameters.violation),
            parameters.sync,
            NOISE,
            Moves.of(len(keys)),
            start.values.copy(),
            *np.zeros((2, len(keys))),
            prices=aligned_zeros(tables.value_start[-1]),
            costs=aligned_zeros(tables.value_start[-1]),
            keys=table_keys.astype(np.uint32),
            lifts=lifts.astype(np.float32),
            ceilings=np.zeros(len(arc_table), np.float32),
            step_sizes=step_sizes.astype(np.float32),
            raises=np.zeros(len(arc_table), np.float32),
            weight_start=weight_start,
            weights=aligned_zeros(weight_start[-1]),
        )
        placed = [*(survey.table_rows if prices_tables else ()), *survey.sum_rows]
        self._pricing = Pricing(graph, self.track, placed, self.state.prices, self.state.moves, style.leak)
        self.proposals, self.announcements = (self.state.moves.responses, self.state.moves.gains), (self.track.values,)
        self.restart()

    def restart(self) -> None:
        super().restart()
        self.state.weights[:], self.state.raises[:] = 1, 0
        self._pricing.restart()

    def rescale(self, of_constraint: Array) -> None:
        graph, state, style = self.graph, self.state, self._style
        ceilings, shared = self._spreads, self.shared_spreads
        if not self._prices_tables and graph.profiles.forbids.any():
            ceilings = ceilings + graph.profiles.forbids * _FORBIDDEN_HEIGHT * of_constraint[: graph.table_count]
            shared = self._survey.spreads(ceilings)[1]
        state.ceilings[:] = ceilings[graph.arc_table]
        state.own_noise[:] = style.own_noise * np.where(self.scales > 0, self.scales, 1.0)
        state.shared_noise[:] = style.shared_noise * shared
        self._pricing.rescale(self.scales, style.stiffness)

    def stages(self) -> tuple[list[Stage], list[Stage]]:
        kernel, (weighing, pricing) = Kernel(play, self.graph.tables, self.track, self.state), self._pricing.stages()
        deciding = [*weighing, Stage(kernel, DECIDE, True)]
        return deciding, [*self.judging_wide(), Stage(kernel, JUDGE), *pricing, Stage(kernel, PROPOSE, True)]
