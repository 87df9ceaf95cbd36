"""What runs in place of another algorithm's computation on a variable with no neighbour."""

from pydcop.algorithms import ComputationDef
from pydcop.infrastructure.computations import VariableComputation

from dgls_pydcop.host.model import relations
from dgls_pydcop.search.terms import Factor, best_alone, make_term


class IsolatedComputation(VariableComputation):
    """There the built-ins crash, wait for ever or pick no value."""

    def __init__(self, comp_def: ComputationDef) -> None:
        super().__init__(comp_def.node.variable, comp_def)

    def footprint(self) -> float:
        return 0

    def on_start(self) -> None:
        definition, variable = self.computation_def, self.variable
        # A factor graph's variables have no constraints.
        forms = [relations.form_of(each, "tables")[1] for each in getattr(definition.node, "constraints", ())]
        factors = [Factor("", (self.name,), form) for form in (*forms, relations.own_costs(variable))]
        terms = [make_term(each, definition.algo.mode == "max", shift=True) for each in factors]
        resumed = getattr(definition, "resumes_from", None)
        initial = relations.initial_position(variable) if resumed is None else variable.domain.index(resumed)
        value, _, cost = best_alone(len(variable.domain), initial, terms)
        self.value_selection(self.variable.domain[value], cost if definition.algo.mode == "min" else -cost)
        self.finished()
