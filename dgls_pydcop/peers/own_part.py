"""What a peer's user has given it: its own variables and constraints, and with whom it shares which."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dcop_formats import Constraint, FormatError, Formula, Problem, Variable
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import cached_costs
from dcop_formats.model.ownership import owner_of
from dcop_formats.model.variables import Label
from dgls_pydcop.errors import UsageError
from dgls_pydcop.peers import messages, rules
from dgls_pydcop.peers.messages import Key, Rule
from dgls_pydcop.peers.rules import Known
from dgls_pydcop.run.forms import ConstraintForm, Forms, Need
from dgls_pydcop.search.terms import own_cost_name
from dgls_pydcop.search.wide.forms import OnDemand

Domains = Mapping[Variable, tuple[Value, ...]]


class OwnPart:
    """Of other owners' constraints it keeps only the scopes, which say whom to wait for."""

    def __init__(self, name: str, given: Problem, need: Need, infinity: float) -> None:
        stated = given.owners()
        if 0 < len(unowned := [v.name for v in given.variables if v.name not in stated]) < len(given.variables):
            raise FormatError(f"variable {unowned[0]!r} has no owner; a part lists each under `must_host`")
        self.problem = part = given.part(name)
        self._name, self._need, self._infinity, stated = name, need, infinity, part.owners()
        self.keys = {variable: (stated[variable.name], variable.name) for variable in part.variables}
        self.variables = {v.name: v for v, (owner, _) in self.keys.items() if owner == name}
        hosts = {variable: owner for owner, variable in self.keys.values()}
        self.owners = {constraint: owner_of(constraint, hosts, stated) for constraint in part.constraints}
        self.scopes = [(owner, [self.keys[v] for v in each.scope]) for each, owner in self.owners.items()]
        if long := [agent for agent in part.must_host if len(agent.encode(errors="replace")) > messages.NAME_BYTES]:
            raise FormatError(f"the name of agent {long[0][:20]!r}... is over {messages.NAME_BYTES} bytes")
        cached_costs.refresh(part)
        self._as_given = self._rules = self._formed({})
        self._domains: Domains = {}

    def rules(self, announced: Mapping[Key, tuple[Value, ...]]) -> list[Known]:
        """An expression follows the domains that the owners of its variables have announced. A table cannot."""
        domains = {v: new for v, key in self.keys.items() if (new := announced.get(key)) and new != v.domain.values}
        if domains != self._domains:
            self._domains, self._rules = domains, self._as_given
            with suppress(FormatError, UsageError):
                self._rules = self._formed(domains)
        return self._rules

    def _formed(self, domains: Domains) -> list[Known]:
        owned = [constraint for constraint, owner in self.owners.items() if owner == self._name]
        new = {variable: Variable(variable.name, values) for variable, values in domains.items()}
        moved = [each for each in owned if _follows_domains(each) and not new.keys().isdisjoint(each.scope)]
        part, keys = self.problem, {variable.name: key for variable, key in self.keys.items()}
        forms = self._forms(replace(part, constraints=[each for each in owned if each not in moved]))
        if moved:
            formulas = [Formula(c.name, [new.get(v, v) for v in c.scope], c.expression) for c in moved]  # type: ignore[attr-defined]
            forms += self._forms(Problem(part.name, [new.get(v, v) for v in part.variables], formulas, part.objective))
        found, costs = [], dict[int, bytes]()
        for name, scope, form, is_dense in forms:
            values = tuple(plain_values(variable) for variable in scope)
            rule = Rule((self._name, name), (0, 0), tuple(keys[v.name] for v in scope), values, False, is_dense, b"")
            found.append(known := Known.of(rule, form))
            if len(known.parties) > 1:
                if isinstance(form, OnDemand):
                    cause = "it is too large for a table and is no function of sums, so it cannot be sent to a peer"
                    raise UsageError(f"{form.source.place}: {cause}")
                rule.is_table = isinstance(form, np.ndarray)
                rule.costs = costs.get(id(form)) or costs.setdefault(id(form), rules.packed(form))
        self._check_travel([known.rule for known in found if len(known.parties) > 1])
        return found

    def _forms(self, problem: Problem) -> list[ConstraintForm]:
        forms = Forms(problem, self._need, self._infinity)
        own = [ConstraintForm(own_cost_name(v.name), (v,), c, True) for v, c in forms.variable_costs.items() if c.any()]
        return forms.constraints + own

    def _check_travel(self, shared: list[Rule]) -> None:
        states = [messages.State(key, (0, 0), plain_values(v), 0, 0) for v, key in self.keys.items()]
        try:
            size = len(messages.framed(messages.Greeting(states, shared, [])))
        except (OverflowError, UnicodeError) as error:
            raise UsageError(f"a name or a value cannot be sent to a peer: {error}") from None
        if size > messages.FRAME_BYTES // 2:  # the rest is for what it recalls of others
            raise UsageError(f"the part of {self._name!r} has over {messages.FRAME_BYTES // 2**21} MiB to send")


def _follows_domains(constraint: Constraint) -> bool:
    return isinstance(constraint, Formula) and all(
        held.values == variable.domain.values for held, variable in zip(constraint.domains, constraint.scope)
    )


def plain_values(variable: Variable) -> tuple[Value, ...]:
    return tuple(str(value) if isinstance(value, Label) else value for value in variable.domain.values)
