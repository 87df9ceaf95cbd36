"""An expression's table and sums are worked out once. These functions notice when they have gone out of date."""

import math
from collections.abc import Mapping

from dcop_formats.expressions.expression import Expression
from dcop_formats.model.constraints import Formula
from dcop_formats.model.problem import Problem


def expressions_of(problem: Problem) -> set[Expression]:
    return {term.expression for term in problem.terms if isinstance(term, Formula)}


def refresh(problem: Problem) -> None:
    """Before a run or an export, as a function's globals may have changed."""
    for expression in expressions_of(problem):
        expression.refresh()


def mispriced(problem: Problem, assignment: Mapping[str, object]) -> list[str]:
    """A message for each constraint whose table or sums, or whose own second answer, differ from its expression."""
    positions, found = problem.positions(assignment), []
    for term in (term for term in problem.terms if isinstance(term, Formula)):
        cost = term.cost(cell := tuple(positions[variable] for variable in term.scope))
        held = term.expression.remembered(term.domains, cell) or [term.cost(cell)]
        if others := [each for each in held if not math.isclose(each, cost, rel_tol=1e-9, abs_tol=1e-9)]:
            found.append(
                f"{term.place}: the search priced it at {others[0]:.12g} in the answer, and its expression gives "
                f"{cost:.12g}; a cost must depend on its variables alone"
            )
    return found
