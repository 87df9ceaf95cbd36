"""Sets up split Max-sum. A constraint that it cannot search is priced as in guided search."""

from dataclasses import replace

import numpy as np

from dgls_pydcop.compiling import Floats, Ints, Kernel
from dgls_pydcop.compiling.vectors import LANES, aligned_zeros
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, Pricing
from dgls_pydcop.search.extended.maxsum import kernel, sums, totals, tuning
from dgls_pydcop.search.extended.maxsum.kernel import BELIEVE, SEND, State
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.sampling import NOISE
from dgls_pydcop.search.extended.search import Search, Stage, Start, Told
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, MOST_VECTORS
from dgls_pydcop.search.extended.trajectory import EVALUATE
from dgls_pydcop.search.operations import Reads
from dgls_pydcop.search.ragged import starts

_NO_MOVES = Moves.of(np.zeros(0, np.int64), np.zeros(0))
_NO_PRICES = np.zeros(0, np.float32)


class SplitMaxSum(Search):
    def __init__(self, presolve: Presolve, keys: Ints, start: Start, told: Told, beliefs: Floats) -> None:
        super().__init__(presolve, keys, start, told, presolve.soft_spreads)
        graph, self._presolve, self.volume = presolve.graph, presolve, 1 + presolve.graph.tables.sizes
        parts = [(number, *totals.split(decomposition)) for number, decomposition, _ in presolve.sum_rows]
        seen = [(number, total) for number, listed, _ in parts for total in listed]
        self._sums = sums.lay_sums([(total, graph.scope(number)) for number, total in seen]) if seen else None
        self._sum_constraints = [number for number, _ in seen]
        self._sum_spreads = [total.costs.max(where=total.costs < FORBIDDEN, initial=0) for _, total in seen]
        message_start, lanes = starts(graph.widths[graph.tables.end_variable]), graph.tables.value_start[-1]
        widest = np.diff(message_start[graph.tables.end_start]).max(initial=LANES)
        from_sums, prices, damped_prices = np.zeros((3, lanes), np.float32) if graph.wide else [_NO_PRICES] * 3
        self.state = State(
            noise=NOISE,
            splits=np.ones(len(told.is_active), np.float32),
            cap_factors=np.ones(len(told.is_active)),
            noise_scales=np.zeros(len(keys)),
            dampings=np.zeros(len(keys), np.float32),
            last_values=np.zeros(len(keys), np.int64),
            earlier_values=np.zeros(len(keys), np.int64),
            beliefs=beliefs,
            from_sums=from_sums,
            prices=prices,
            damped_prices=damped_prices,
            caps=np.zeros(graph.table_count, np.float32),
            message_start=message_start,
            arc_messages=message_start[graph.arc_end],
            to_variable=aligned_zeros(message_start[-1]),
            to_factor=aligned_zeros(min(kernel.CHUNK * widest, message_start[-1])),
            extras=np.zeros(max(2 * widest, MOST_VECTORS * bool(len(graph.tables.more_links))), np.float32),
            fresh=aligned_zeros(widest),
        )
        rest = [(number, decomposition, np.inf) for number, _, decomposition in parts]
        self._pricing = Pricing(graph, self.trajectory, rest, self.state.prices, _NO_MOVES)
        self.restart()

    def restart(self) -> None:
        super().restart()
        state = self.state
        state.dampings[:], state.last_values[:], state.earlier_values[:] = tuning.LEAST_DAMPING, -1, -1
        for array in (
            state.beliefs,
            state.to_variable,
            state.damped_prices,
            *([self._sums.to_variable] if self._sums else []),
        ):
            array.fill(0)
        self._pricing.restart()

    def operations(self, reads: Reads) -> tuple[Ints, Ints]:
        return np.zeros_like(reads.messages), reads.messages

    def rescale(self, of_constraint: Floats) -> None:
        self.state.caps[:] = self._presolve.soft_spreads + tuning.BIG_M_SCALES * of_constraint[: self.graph.table_count]
        self.state.noise_scales[:] = tuning.TIE_BREAKING_NOISE * np.where(self.scales > 0, self.scales, 1.0)
        if self._sums:
            self._sums.caps[:] = self._sum_spreads + tuning.BIG_M_SCALES * of_constraint[self._sum_constraints]
        self._pricing.rescale(self.scales)

    def stages(self, thread: int) -> tuple[list[Stage], list[Stage]]:
        state = self.state
        if thread:
            state = replace(
                state, **{n: aligned_zeros(len(getattr(state, n))) for n in ("to_factor", "extras", "fresh")}
            )
        arguments = self.graph.tables, self.trajectory, state
        on_tables, on_sums = Kernel(kernel.play, *arguments), Kernel(sums.play, *arguments, self._sums)
        deciding = [Stage(on_sums)] if self._sums else []
        deciding += [Stage(on_tables, SEND, True), Stage(on_tables, BELIEVE, True)]
        return deciding, [*self.evaluating_wide(), Stage(on_tables, EVALUATE), *self._pricing.stages()[1]]
