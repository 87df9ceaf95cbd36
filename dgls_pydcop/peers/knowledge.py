"""What a peer knows of the others, what it tells each, and the problem that it makes of that for one generation.

Peers that share a constraint must make the same of it. So each passes on what it recalls of an absent owner, the latest
word counts, and a search starts only once the greetings have taught a peer nothing that it would have to pass on.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.peers import rules
from dgls_pydcop.peers.messages import Agreed, Greeting, Key, Stamp, State
from dgls_pydcop.peers.own_part import OwnPart, plain_values
from dgls_pydcop.peers.rules import Known
from dgls_pydcop.search.draws import QUALIFIER
from dgls_pydcop.search.subproblem import OWN, Subproblem
from dgls_pydcop.search.terms import Form


class _Named(NamedTuple):
    name: str


_Formed = tuple[str, list[_Named], Form, bool]


class Knowledge:
    def __init__(self, name: str, part: OwnPart) -> None:
        self.name, self.part = name, part
        self.states: dict[Key, State] = {}
        # Two versions of a constraint that are over different agents may both be recalled, each by its own.
        self._rules: dict[tuple[Key, frozenset[str]], Known] = {}
        self._stamp: Stamp = (0, -1)

    def begin(self, generation: int, agreed: Mapping[str, Value]) -> None:
        """Its own variables are told as they are now for the whole of the generation."""
        self._stamp, needed = (generation, -1), self.needed()
        self.states = {key: state for key, state in self.states.items() if key[0] in needed}
        for name, variable in self.part.variables.items():
            at = _position(variable.domain.values, agreed.get(name))
            self.states[self.name, name] = State((self.name, name), self._stamp, plain_values(variable), at, at)

    def needed(self) -> set[str]:
        return {agent for parties, _ in self._scopes() for agent in parties} - {self.name}

    def _scopes(self) -> Iterator[tuple[frozenset[str], Collection[Key]]]:
        yield from ((frozenset([owner, *(agent for agent, _ in scope)]), scope) for owner, scope in self.part.scopes)
        yield from ((known.parties, known.rule.scope) for known in self._rules.values())

    def _all_rules(self) -> list[Known]:
        own = self.part.rules({key: state.values for key, state in self.states.items() if key[0] != self.name})
        for known in own:
            known.rule.stamp = self._stamp
        return [*own, *self._rules.values()]

    def greetings(self, present: Collection[str]) -> dict[str, Greeting]:
        shared, absent, told = defaultdict(set), defaultdict(set), defaultdict(list)
        for parties, scope in self._scopes():
            away = {agent for agent in parties if agent not in present}
            keys = [key for key in scope if key[0] in away and key in self.states]
            for agent in parties - away:
                shared[agent].update(keys)
                absent[agent].update(away - {self.name})
        for rule, _, parties in self._all_rules():
            for agent in parties if rule.key[0] not in present else ():
                told[agent].append(rule)
        return {
            agent: Greeting([self.states[key] for key in sorted(shared[agent])], told[agent], sorted(absent[agent]))
            for agent in present
        }

    def learn(self, sender: str, greeting: Greeting, present: Collection[str]) -> None:
        """What the sender owns replaces all that it said before."""
        heard = [known for known in rules.unpacked(greeting.rules) if self.name in known.parties]
        for state in greeting.states:
            if max(state.agreed, state.last_agreed) >= len(state.values):
                raise ValueError("a value is outside its domain")
        recalled = {*greeting.absent} - {self.name, *present}
        earlier = {key: self.states.pop(key) for key in [*self.states] if key[0] == sender}
        self._rules = {key: known for key, known in self._rules.items() if key[0][0] != sender}
        for state in greeting.states:
            if state.key[0] == sender:
                if state.agreed < 0 and (old := earlier.get(state.key)) and old.last_agreed >= 0:
                    state.last_agreed = _position(state.values, old.values[old.last_agreed])
                self.states[state.key] = state
            elif state.key[0] in recalled:
                self.states[state.key] = max(self.states.get(state.key, state), state, key=_recency)
        for known in heard:
            owner, key = known.rule.key[0], (known.rule.key, known.parties)
            if owner == sender or owner in recalled:
                self._rules[key] = max(self._rules.get(key, known), known, key=lambda k: (k.rule.stamp, k.rule.costs))

    def learn_values(self, sender: str, greeting: Greeting, agreed: Agreed) -> None:
        told = [state for state in greeting.states if state.key[0] == sender]
        for state, at in zip(told, agreed.positions, strict=True):
            if not 0 <= at < len(state.values):
                raise ValueError("a value is outside its domain")
            self.states[state.key] = State(state.key, (self._stamp[0], agreed.cycle), state.values, at, at)

    def forget(self, agent: str) -> None:
        """It has left for good. Its variables stay as empty ones, for those who have not heard."""
        self._rules = {key: known for key, known in self._rules.items() if key[0][0] != agent}
        for key, state in self.states.items():
            if key[0] == agent and state.values:
                self.states[key] = State(key, (self._stamp[0] + 1, -2), (), -1, -1)

    def subproblem(self, absent: Mapping[str, Collection[str]]) -> Subproblem:
        """`absent` has, for this peer and each that is present, the agents that it does not hear.

        Of a constraint's parties, those that hear the same ones search it together, and hold the others' values.
        """
        formed, used = list[_Formed](), {(self.name, name) for name in self.part.variables}
        for known in self._all_rules():
            unheard = known.parties.intersection(absent[self.name])
            alike = {
                each for each in known.parties & absent.keys() if known.parties.intersection(absent[each]) == unheard
            }
            if constraints := self._formed(known, alike, absent):
                formed += constraints
                used.update(key for key in known.rule.scope if key[0] in alike)
        keys, neighbours = sorted(used, key=_qualified), sorted({agent for agent, _ in used} - {self.name})
        variables = [(_qualified(key), self.states[key].values, self._start(key)) for key in keys]
        places = {agent: place for place, agent in enumerate(neighbours)}
        hosts = np.array([places.get(agent, OWN) for agent, _ in keys], np.int64)
        whole = Subproblem.of(variables, formed, self.part.problem.objective == "max")
        return replace(whole, hosts=hosts, neighbours=neighbours)

    def _start(self, key: Key) -> int | None:
        if (agreed := self.states[key].agreed) >= 0:
            return agreed
        return self.part.variables[key[1]].initial_position if key[0] == self.name else None

    def _formed(self, known: Known, alike: Collection[str], present: Collection[str]) -> list[_Formed]:
        """Nothing if it has no own variable, or waits for a value, or is over a variable that has gone."""
        rule, name = known.rule, QUALIFIER.join([known.rule.key[1], known.rule.key[0], *sorted(known.parties)])
        picks, scope, bans = list[int | list[int]](), list[_Named](), list[_Formed]()
        for key, domain in zip(rule.scope, rule.domains):
            if not (state := self.states.get(key)) or not state.values:
                return []
            places = {value: at for at, value in enumerate(domain)}
            listed = [places.get(value, -1) for value in state.values]
            if key[0] in alike:
                picks.append([max(at, 0) for at in listed])
                scope.append(_Named(_qualified(key)))
                if key[0] == self.name and -1 in listed:  # values of which the constraint's owner says nothing
                    bans.append((f"{name}\0{key[1]}", scope[-1:], np.where(np.array(listed) < 0, np.inf, 0.0), True))
            elif (held := state.agreed if key[0] in present else state.last_agreed) < 0 or listed[held] < 0:
                return []
            else:
                picks.append(listed[held])
        if all(agent != self.name for agent, _ in rule.scope):
            return []
        return [(name, scope, rules.restricted(known.form, picks), rule.is_dense), *bans]


def _qualified(key: Key) -> str:
    """Two owners may choose one name."""
    return f"{key[1]}{QUALIFIER}{key[0]}"


def _position(values: tuple[Value, ...], value: Value | None) -> int:
    return values.index(value) if value in values else -1


def _recency(state: State) -> tuple[object, ...]:
    return state.stamp, state.last_agreed, repr(state.values)
