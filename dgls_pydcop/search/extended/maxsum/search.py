"""Sets up the look-ahead. A constraint that it cannot see through is priced as the guided search prices it."""

from dataclasses import replace

import numpy as np

from dgls_pydcop.compiling import Array, Kernel
from dgls_pydcop.compiling.vectors import LANES, aligned_zeros
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, Pricing
from dgls_pydcop.search.extended.maxsum import kernel, merging, sums, totals
from dgls_pydcop.search.extended.maxsum.kernel import BELIEVE, LEAST_DAMPING, REPLY, State
from dgls_pydcop.search.extended.presolve import Survey
from dgls_pydcop.search.extended.sampling import NOISE
from dgls_pydcop.search.extended.search import Search, Stage, Start
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, MOST_VECTORS
from dgls_pydcop.search.extended.trajectory import JUDGE
from dgls_pydcop.search.indexing import starts

# In scales: the noise that tells equal values apart, and how much dearer than all soft costs a hard one counts.
_NOISE, _FORBIDDEN_HEIGHT = 0.002, 60.0
# Its epochs are as long as those of a guided search on this many times the variables.
_SLOWNESS = 2


class Lookahead(Search):
    def __init__(self, survey: Survey, keys: Array, start: Start, past_rounds: int) -> None:
        super().__init__(survey, keys, start, survey.soft_spreads, past_rounds, _SLOWNESS)
        graph, self._survey = survey.graph, survey
        self._tables, self._firsts = merging.merged(graph)
        parts = [(number, *totals.split(pieces)) for number, pieces, _ in survey.sum_rows]
        seen = [(number, total) for number, listed, _ in parts for total in listed]
        self._sums = sums.lay_sums([(total, graph.scope(number)) for number, total in seen]) if seen else None
        self._sum_constraints = [number for number, _ in seen]
        self._sum_spreads = [total.costs.max(where=total.costs < FORBIDDEN, initial=0) for _, total in seen]
        reply_start, lanes = starts(graph.widths[graph.tables.end_variable]), graph.tables.value_start[-1]
        widest = np.diff(reply_start[graph.tables.end_start]).max(initial=LANES)
        self.state = State(  # type: ignore[call-arg, misc]
            NOISE,
            np.ones(len(graph.members), np.float32),
            np.zeros(len(keys)),
            np.zeros(len(keys), np.float32),
            *np.zeros((2, len(keys)), np.int64),
            aligned_zeros(lanes),
            *np.zeros((3, lanes if graph.wide else 0), np.float32),
            caps=np.zeros(graph.table_count, np.float32),
            reply_start=reply_start,
            arc_replies=reply_start[graph.arc_end],
            replies=aligned_zeros(reply_start[-1]),
            questions=aligned_zeros(kernel.BATCH * widest),
            extras=np.zeros(max(2 * widest, MOST_VECTORS), np.float32),
            fresh=aligned_zeros(widest),
        )
        rest = [(number, pieces, np.inf) for number, _, pieces in parts]
        self._pricing = Pricing(graph, self.track, rest, self.state.prices, Moves.of(len(keys) * bool(graph.wide)), 0.0)
        self.announcements = (self.track.values, self.state.beliefs)
        self.restart()

    def restart(self) -> None:
        super().restart()
        state = self.state
        state.dampings[:], state.last_values[:], state.earlier_values[:] = LEAST_DAMPING, -1, -1
        for array in (state.beliefs, state.replies, state.damped_prices, *([self._sums.replies] if self._sums else [])):
            array.fill(0)
        self._pricing.restart()

    def rescale(self, of_constraint: Array) -> None:
        count = self.graph.table_count
        spreads = np.bincount(self._firsts, self._survey.soft_spreads, count)
        self.state.caps[:] = (spreads + _FORBIDDEN_HEIGHT * of_constraint[:count]) * (self._firsts == np.arange(count))
        self.state.noise_scales[:] = _NOISE * np.where(self.scales > 0, self.scales, 1.0)
        if self._sums:
            self._sums.caps[:] = self._sum_spreads + _FORBIDDEN_HEIGHT * of_constraint[self._sum_constraints]
        self._pricing.rescale(self.scales)

    def stages(self) -> tuple[list[Stage], list[Stage]]:
        scratch = {name: aligned_zeros(len(getattr(self.state, name))) for name in ("questions", "extras", "fresh")}
        arguments = self._tables, self.track, replace(self.state, **scratch)
        on_tables, on_sums = Kernel(kernel.play, *arguments), Kernel(sums.play, *arguments, self._sums)
        deciding = [
            *[Stage(on_sums)] * bool(self._sums),
            Stage(on_tables, REPLY, True),
            Stage(on_tables, BELIEVE, True),
        ]
        return deciding, [*self.judging_wide(), Stage(on_tables, JUDGE), *self._pricing.stages()[1]]
