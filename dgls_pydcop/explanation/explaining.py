"""`explain`: what an answer breaks, where its cost comes from, and what would change that."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from dcop_formats import Problem
from dcop_formats.errors import excerpt, suggestion
from dcop_formats.model import cached_costs, collector_paused
from dcop_formats.model.problem import warn_of_other_sign
from dcop_formats.text.files import PathLike
from dgls_pydcop.errors import UsageError
from dgls_pydcop.explanation import wording
from dgls_pydcop.explanation.changes import best_changes, effect
from dgls_pydcop.explanation.rules import Positions, Pricer
from dgls_pydcop.run.forms import without_noise
from dgls_pydcop.run.result import Result, assignment_in
from dgls_pydcop.solving import as_problem


class Explanation:
    """What `explain` returns. `print` shows it, and so does a notebook.

    >>> explain("instances/triangle.yaml", solve("instances/triangle.yaml", seed=1, cycles=50)).to_dict()["broken"]
    []
    """

    def __init__(self, facts: dict[str, Any], top: int) -> None:
        self._facts, self._top = facts, top

    def to_dict(self) -> dict[str, Any]:
        """What `dgls explain --json` prints."""
        return self._facts

    def __repr__(self) -> str:
        return "\n".join(wording.lines(self._facts, self._top))


def explain(
    problem: Any,
    result: Result | Mapping[str, Any] | PathLike,
    *,
    changes: Mapping[str, Any] | None = None,
    top: int = 5,
    infinity: float = math.inf,
    trust_code: bool = False,
) -> Explanation:
    """Explain an answer: its broken rules, its costs by constraint and by agent, and the best single changes.

    Args:
        problem: A `dcop_formats.Problem`, a pyDCOP `DCOP`, a file, or a list of YAML files.
        result: A result, its `to_dict()`, its JSON file, or a value for each variable's name.
        changes: Other values for some variables. The text then says what those would break, mend, cost and save.
        top: How many lines each list shows.
        infinity: A finite cost, such as 10000, that marks a hard constraint.
        trust_code: Run a file's expressions as unrestricted Python.

    >>> from dcop_formats import Problem, Sum, Variable
    >>> x, y = Variable("x", range(9)), Variable("y", range(9))
    >>> explain(Problem("p", [x, y], [Sum("fuse", [x, y], at_most=9)]), {"x": 8, "y": 3}, changes={"y": 1})
    cost 0, 1 broken rule
    <BLANKLINE>
    With y=1: broken rules -1, cost +0
      mends fuse
    """
    problem = as_problem(problem, trust_code)
    assignment = assignment_in(result)
    if stray := (changes or {}).keys() - (by_name := {variable.name: variable for variable in problem.variables}):
        raise UsageError(f"{excerpt(min(stray))} is not a variable of the problem{suggestion(min(stray), by_name)}")
    cached_costs.refresh(problem)
    with collector_paused():
        warn_of_other_sign(problem, assignment, infinity)
        pricer, before = Pricer(problem, infinity), problem.positions(assignment)
        facts = _facts(pricer, before, top)
    if changes:
        after = problem.positions({**assignment, **changes})
        facts["change"] = effect(pricer, before, {by_name[name]: after[by_name[name]] for name in changes})
    return Explanation(facts, top)


def _facts(pricer: Pricer, positions: Positions, top: int) -> dict[str, Any]:
    problem, owners = pricer.problem, pricer.problem.owners()
    priced = sorted(((pricer.cost(term, positions), term) for term in problem.terms), key=lambda each: -abs(each[0]))
    broken = [term for cost, term in priced if cost == math.inf]
    paid = [(cost, term) for cost, term in priced[len(broken) :] if cost]
    shares: dict[str, float] = defaultdict(float)
    for cost, term in paid:
        for variable in term.scope:
            shares[owners.get(variable.name, variable.name)] += cost / len(term.scope)
    by_constraint = [{"name": term.name, "origin": term.origin, "cost": without_noise(cost)} for cost, term in paid]
    for entry, (_, term) in zip(by_constraint[:top], paid):
        entry |= pricer.describe(term, positions)
    improvements, untried = best_changes(pricer, positions, [term for _, term in priced], top)
    return {
        "objective": problem.objective,
        "cost": without_noise(math.fsum(cost for cost, _ in paid), *(cost for cost, _ in paid[:1])),
        "violation": len(broken),
        "broken": [pricer.describe(term, positions) for term in broken],
        "by_constraint": by_constraint,
        "by_agent": [
            {"name": k, "cost": without_noise(shares[k])} for k in sorted(shares, key=lambda k: -abs(shares[k]))
        ],
        "best_changes": improvements,
        "untried": untried,
    }


def first_broken_lines(problem: Problem, result: Result, infinity: float, count: int) -> list[str]:
    pricer, positions, names = Pricer(problem, infinity), problem.positions(result.assignment), result.violated[:count]
    return [*wording.rule_lines([pricer.describe(term, positions) for term in problem.terms if term.name in names])]
