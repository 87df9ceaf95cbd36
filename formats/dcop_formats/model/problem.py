"""The problem model that every reader returns and every writer takes."""

import math
import operator
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from dcop_formats.errors import FormatError, excerpt, folded_warnings, suggestion, warn
from dcop_formats.limits import EXACT_BELOW, ROUNDED, Budget
from dcop_formats.model.constraints import Constraint, Costs, Formula
from dcop_formats.model.ownership import Share, hosts_of, shares
from dcop_formats.model.variables import Domain, Variable


@dataclass(frozen=True)
class Agent:
    """Someone who hosts variables. Only pyDCOP's distribution methods read more than the name.

    Args:
        name: Distinct within a problem.
        attributes: Free data, such as `capacity`.
        default_hosting_cost: For a computation that `hosting_costs` does not list.
        hosting_costs: By the name of a variable or a constraint.
        default_route: For an agent that `routes` does not list.
        routes: The cost of a message, by the other agent's name.

    >>> Agent("ann", {"capacity": 100}).attributes["capacity"]
    100
    """

    name: str
    attributes: Mapping[str, Any] = field(default_factory=dict)
    default_hosting_cost: float = 0
    hosting_costs: Mapping[str, float] = field(default_factory=dict)
    default_route: float = 1
    routes: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Evaluation:
    """What `Problem.evaluate` gives. As in pyDCOP, `violation` counts the infinite terms.

    Args:
        cost: The sum of the finite terms.
        violated: The names of the infinite ones.

    >>> Evaluation(7, ("hours",)).violation
    1
    """

    cost: float
    violated: tuple[str, ...]

    @property
    def violation(self) -> int:
        return len(self.violated)


@dataclass(frozen=True, eq=False)
class Problem:
    """A DCOP: values to choose so that the constraints' costs add up to the least, or the most.

    Args:
        name: For titles and files.
        variables: What is chosen.
        constraints: The costs.
        objective: `min` or `max`.
        variable_costs: Each variable's `cost_function`, as a constraint on it alone.
        agents: Who hosts the variables. By default each gets an agent.
        must_host: For an agent's name, the variables or constraints that it owns.
        host_with: For a variable's name, others to put on the same agent.
        description: Free text.
        externals: Inputs that no search chooses, such as a sensor's reading. Constraints may have them in their
            scopes, and hold them at their `initial_value`.

    >>> x, y = Variable("x", range(3)), Variable("y", range(3))
    >>> Problem("p", [x, y], [Formula("c", [x, y], "x + 2 * y")]).evaluate({"x": 1, "y": 2}).cost
    5
    """

    name: str
    variables: Sequence[Variable]
    constraints: Sequence[Constraint]
    objective: Literal["min", "max"] = "min"
    variable_costs: Sequence[Constraint] = ()
    agents: Sequence[Agent] = ()
    must_host: Mapping[str, Sequence[str]] = field(default_factory=dict)
    host_with: Mapping[str, Sequence[str]] = field(default_factory=dict)
    description: str = ""
    externals: Sequence[Variable] = ()

    def __post_init__(self) -> None:
        if self.objective not in ("min", "max"):
            raise FormatError(f"the objective must be min or max, not {self.objective!r}")
        for listed in ("variables", "constraints", "variable_costs", "agents", "externals"):
            if not isinstance(getattr(self, listed), list | tuple):
                object.__setattr__(self, listed, list(getattr(self, listed)))
        if not self.variables:
            raise FormatError(f"problem {self.name!r} has no variables")
        named = [*self.variables, *self.externals]
        for kind, items in (("variables", named), ("constraints", self.constraints), ("agents", self.agents)):
            if len({item.name for item in items}) != len(items):
                raise FormatError(f"problem {self.name!r} has two {kind} with one name")
        with folded_warnings():
            held = [constraint.joining(self.objective) for constraint in self.constraints]
        if any(map(operator.is_not, held, self.constraints)):
            object.__setattr__(self, "constraints", held)
        if self.externals:
            self._hold_externals()
        known = set(self.variables)
        for term in self.terms:
            if not known.issuperset(term.scope):
                raise FormatError(f"{term.place}: its scope holds a variable that is not the problem's")

    def _hold_externals(self) -> None:
        externals = {variable.name: variable for variable in self.externals}
        if unset := [name for name, variable in externals.items() if variable.initial_value is None]:
            raise FormatError(f"external variable {unset[0]!r} needs an initial_value")
        for listed in ("constraints", "variable_costs"):
            object.__setattr__(self, listed, [term.holding(externals) for term in getattr(self, listed)])

    def with_externals(self, values: Mapping[str, Any]) -> "Problem":
        """The problem as it stands once these external variables have these values."""
        externals = {variable.name: variable for variable in self.externals}
        for name, value in values.items():
            if name not in externals:
                raise FormatError(f"{excerpt(name)} is not an external variable{suggestion(name, externals)}")
            if externals[name].domain.position(value) is None:
                raise FormatError(f"{excerpt(value)} is not in the domain of external variable {name!r}")
            externals[name] = replace(externals[name], initial_value=value)
        return replace(self, externals=list(externals.values()))

    @property
    def terms(self) -> list[Constraint]:
        """Everything that the objective sums."""
        return [*self.constraints, *self.variable_costs]

    @property
    def domains(self) -> list[Domain]:
        return list(dict.fromkeys(variable.domain for variable in self.variables))

    @property
    def forbidden(self) -> float:
        """The infinity that is worst under this objective."""
        return math.inf if self.objective == "min" else -math.inf

    def owners(self) -> dict[str, str]:
        """Who must host what: by `must_host`, else by pyDCOP's convention that only the owner hosts at cost 0."""
        free_hosts = defaultdict(list)
        for agent in self.agents:
            for name, cost in agent.hosting_costs.items():
                if cost == 0:
                    free_hosts[name].append(agent.name)
        owners = {name: hosts[0] for name, hosts in free_hosts.items() if len(hosts) == 1}
        return owners | {name: agent for agent, names in self.must_host.items() for name in names}

    def part(self, agent: str) -> "Problem":
        """What one agent knows: its variables, the constraints on them, and the other variables of those.

        It has the constraints that the agent owns too. Its `must_host` names the owner of everything in it.
        """
        if agent not in (found := shares(self.variables, self.constraints, self.variable_costs, *self._hosts())):
            listed = ", ".join([*found][:5]) + ", ..." * (len(found) > 5)
            raise FormatError(f"agent {excerpt(agent)} owns nothing in problem {self.name!r}; its agents are {listed}")
        return self._part(found[agent])

    def parts(self) -> dict[str, "Problem"]:
        """The `part` of each agent that owns something, by its name."""
        found = shares(self.variables, self.constraints, self.variable_costs, *self._hosts())
        return {agent: self._part(share) for agent, share in found.items()}

    def _hosts(self) -> tuple[dict[str, str], dict[str, str]]:
        stated, names = self.owners(), [variable.name for variable in self.variables]
        return hosts_of(names, stated, self.host_with, [agent.name for agent in self.agents]), stated

    def _part(self, share: Share) -> "Problem":
        read = {v.name for term in (*share.constraints, *share.variable_costs) for v in term.general.scope}
        agents, externals = map(Agent, sorted(share.must_host)), [v for v in self.externals if v.name in read]
        return replace(self, **share._asdict(), agents=[*agents], externals=externals, host_with={}, description="")

    def tables(self) -> list[Costs]:
        """The table of each term. Every size is checked before any expression is tabulated."""
        budget, seen = Budget(), set()
        for term in self.terms:
            if isinstance(term, Formula):
                key = (term.expression, *term.domains)
                if key not in seen:
                    seen.add(key)
                    budget.spend_cells(term.shape, term.place)
        return [term.table() for term in self.terms]

    def evaluate(self, assignment: Mapping[str, object], infinity: float = math.inf) -> Evaluation:
        """Price a complete assignment. A cost equal to `infinity` is a violation too."""
        positions = self.positions(assignment)
        finite, violated = [], []
        for term in self.terms:
            cost = term.cost(tuple([positions[variable] for variable in term.scope]))
            if math.isinf(cost) or cost == infinity:
                violated.append(term.name)
            else:
                finite.append(cost)
        try:
            total = math.fsum(finite)
        except OverflowError:
            raise FormatError(f"the costs of problem {self.name!r} overflow when added; scale them down") from None
        if abs(total) >= EXACT_BELOW and abs(math.fsum([*finite, -total])) >= 1:
            warn(f"problem {self.name!r}", f"its costs add up to a number that {ROUNDED}")
        return Evaluation(plain_number(total), tuple(violated))

    def starting_from(self, assignment: Mapping[str, Any]) -> "Problem":
        """The same problem, with these initial values. Those that do not fit it are left out, with one warning."""
        named = {variable: assignment[variable.name] for variable in self.variables if variable.name in assignment}
        fitting = {v.name: value for v, value in named.items() if v.domain.position(value) is not None}
        if stray := [name for name in assignment if name not in fitting]:
            first = f"{excerpt(stray[0])} = {excerpt(assignment[stray[0]])}"
            count, more = f"{len(stray)} of the {len(assignment)}", ", ..." if len(stray) > 1 else ""
            warn("", f"{count} initial values fit no variable and are left out: {first}{more}")
        return self.with_variables(
            {v: replace(v, initial_value=fitting.get(v.name, v.initial_value)) for v in self.variables}
        )

    def with_variables(self, new: Mapping[Variable, Variable]) -> "Problem":
        """The same costs, position for position, over other variables."""

        def moved(terms: Sequence[Constraint]) -> list[Constraint]:
            return [self.moved(term, term.name, new) for term in terms]

        terms = {"constraints": moved(self.constraints), "variable_costs": moved(self.variable_costs)}
        return replace(self, variables=[new[v] for v in self.variables], **terms)  # type: ignore[arg-type]

    def moved(self, term: Constraint, name: str, new: Mapping[Variable, Variable]) -> Constraint:
        """One of its terms over other variables, and still over its external ones."""
        term = term.general if self.externals else term
        return term.moved(name, [new.get(variable, variable) for variable in term.scope])

    def positions(self, assignment: Mapping[str, object]) -> dict[Variable, int]:
        """Where each value of a complete assignment stands in its domain."""
        positions = {}
        for variable in self.variables:
            if variable.name not in assignment:
                raise FormatError(f"the assignment has no value for variable {variable.name!r}")
            position = variable.domain.position(assignment[variable.name])
            if position is None:
                value = excerpt(assignment[variable.name])
                raise FormatError(f"{value} is not in the domain of variable {variable.name!r}")
            positions[variable] = position
        return positions


def warn_of_other_sign(problem: Problem, assignment: Mapping[str, object], infinity: float) -> None:
    """A maximising model marks its rules with -10000, and its user may well give the infinity as 10000."""
    if math.isinf(infinity) or infinity * problem.forbidden >= 0:
        return
    if names := {*problem.evaluate(assignment, -infinity).violated} - {*problem.evaluate(assignment).violated}:
        cause = f"it gives {-infinity:g}, which counts as no violation, since the infinity is {infinity:g}"
        warn(f"constraint {min(names)!r}", f"{cause}; to make it one, give --infinity={-infinity:g}")


def plain_number(number: float) -> float:
    """A whole number as an int, so that it prints without a decimal point."""
    return int(number) if abs(number) <= 2**53 and number == int(number) else number
