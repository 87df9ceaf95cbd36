"""What the agents of extended DGLS work out before their first round, for all variables at once."""

import numpy as np

from dgls_pydcop.search.extended import survey
from dgls_pydcop.search.extended.survey import Verdict
from dgls_pydcop.sim.layout import Layout


class Survey:
    def __init__(self, layout: Layout) -> None:
        numbers, terms = layout.numbers, layout.terms
        distinct = {term.name: term for name in numbers for term in terms[name]}
        levels = {name: survey.levels(term) for name, term in distinct.items()}
        soft_scales = {}
        own_walls: set[str] = set()
        for name in numbers:
            soft_scales[name], marks = survey.survey_variable(terms[name], [levels[term.name] for term in terms[name]])
            own_walls.update(term.name for term, is_wall in zip(terms[name], marks) if is_wall)
        verdicts = {
            name: survey.judge(term, levels[name], max(map(soft_scales.__getitem__, term.scope)), name in own_walls)
            for name, term in distinct.items()
        }
        plain = Verdict()
        priced = {v for name, term in distinct.items() if verdicts[name] != plain or term.is_wide for v in term.scope}
        self.is_priced = np.array([name in priced for name in numbers], bool)
        self.ceilings = np.array([verdicts[term.name].ceiling for _, term in layout.arcs], float)
        self.constraints = [
            (name, verdicts[name], [numbers[variable] for variable in distinct[name].scope])
            for name in sorted(name for name, verdict in verdicts.items() if verdict.pieces)
        ]
        axes = {name: {v: axis for axis, v in enumerate(term.scope)} for name, term in distinct.items() if term.is_wide}
        self.scales = {
            numbers[name]: survey.scales(
                layout.graph.sizes.item(numbers[name]),
                ((term, verdicts[term.name], axes[term.name][name] if term.is_wide else 0) for term in terms[name]),
            )
            for name in priced
        }
