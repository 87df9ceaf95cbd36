"""Lists, sets and dicts whose items may be there only under a condition."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import arithmetic, logic
from dcop_formats.expressions.tracing.arithmetic import apply
from dcop_formats.expressions.tracing.path import path
from dcop_formats.expressions.tracing.splitting import outcomes
from dcop_formats.expressions.tracing.values import Cases, Condition, Number, budget, is_data

# An item, after the condition under which it is there.
Entry = tuple[Condition, Any]
MISSING = object()
# Stands for a `[]` that is spelt out as a default, and which nothing else can refer to.
EMPTY_LIST = object()


class Container:
    """`is_ordered` says that Python has the items in the same order. Traced code may not change a frozen one."""

    def __init__(self, is_ordered: bool = True) -> None:
        self.is_ordered, self.is_frozen = is_ordered, False
        path.containers += 1
        self._born, self._number, self.changes = path.clock, path.containers, 0

    def change(self) -> Condition:
        """The condition under which a change happens here."""
        if self.is_frozen:
            raise UnrecognisedError
        self.changes += 1
        path.oldest_changed = min(path.oldest_changed, self._number)
        return path.since(self._born, is_change=True)


def held(value: Any) -> Any:
    """What another container holds may outlive the function that made it, and so heeds all that was assumed."""
    if isinstance(value, Container):
        value._born = 0
    elif type(value) is tuple or isinstance(value, Cases):
        for item in value.values if isinstance(value, Cases) else value:
            held(item)
    return value


class List(Container):
    def __init__(self, entries: Iterable[Entry] = (), is_ordered: bool = True) -> None:
        super().__init__(is_ordered)
        self._entries: list[Entry] = [(guard, held(item)) for guard, item in entries if guard is not False]
        self._is_filling = False
        self.is_certain = is_ordered and all(guard is True for guard, _ in self.entries)
        budget.spend(len(self.entries))

    @property
    def entries(self) -> list[Entry]:
        if self._is_filling:
            raise UnrecognisedError
        return self._entries

    def fill(self, more: Any) -> None:
        """Python adds an iterator's items one by one, and we all at once. So the iterator may not look in here."""
        was_filling = self._is_filling
        if isinstance(more, Stream):
            self.change()  # an iterator over this very container must notice
            self._is_filling = True
        try:
            items = listed(more)
        finally:
            self._is_filling = was_filling
        self.extend(items.entries, items.is_ordered)

    def extend(self, entries: Iterable[Entry], is_ordered: bool = True) -> None:
        entries, happens = list(entries), self.change()
        self.entries.extend([(logic.both(happens, guard), held(item)) for guard, item in entries])
        self.is_ordered &= is_ordered
        if isinstance(self, Set):
            occurrences(entries)
        self.is_certain &= is_ordered and happens is True and all(guard is True for guard, _ in entries)


class Sorted(List):
    """Its items in another order than they stand in."""


class Set(List):
    """An item may be listed several times."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        super().__init__(entries, is_ordered=False)
        occurrences(self.entries)  # refuses what cannot be hashed


class Dict(Container):
    """While an entry is absent, its value is `blank`, or the empty list that it started as."""

    def __init__(self, factory: Any = None) -> None:
        super().__init__()
        self.entries: dict[Any, Entry] = {}
        self.is_counter = False
        self.factory, self.blank = factory, 0 if factory in (None, list) else factory()

    def put(self, key: Any, value: Any) -> None:
        happens, (present, old) = self.change(), self.entries.get(key_of(key), (False, MISSING))
        if present is not True and present is not False and not _has_key(self, key):
            raise UnrecognisedError
        self.is_ordered &= happens is True if present is False else present is True
        if old is MISSING and happens is not True:
            old = value if isinstance(value, List) and not value.entries else self.blank
        self.entries[key] = logic.either(present, happens), held(logic.select(happens, value, old))


def key_of(key: Any) -> Any:
    if not is_data(key):
        raise UnrecognisedError
    return key


def _has_key(mapping: Dict, key: Any) -> bool:
    """Of 1, 1.0 and True, Python keeps the one that came first."""
    budget.spend(len(mapping.entries) // 8)
    return any(repr(other) == repr(key) for other in mapping.entries if other == key)


class Stream:
    """An iterator, which runs only as far as it is read. It can be read once."""

    def __init__(self, entries: Iterator[Entry], is_ordered: bool) -> None:
        self.entries, self.is_ordered, self.is_taken = entries, is_ordered, False


def modelled(value: Any) -> Any:
    """A container from outside the traced code as one of ours."""
    if type(value) not in (list, set, frozenset, dict):
        return value
    if type(value) is dict:
        model: Any = Dict()
        model.entries = {key_of(key): (True, item) for key, item in value.items()}
    else:
        model = (List if type(value) is list else Set)((True, item) for item in value)
    model.is_frozen = True
    return model


def stream(collection: Any) -> Stream:
    collection = modelled(path.known(collection))
    if isinstance(collection, Stream):
        if collection.is_taken:
            raise UnrecognisedError
        collection.is_taken = True
        return collection
    if isinstance(collection, Cases):
        return Stream(iter(_entries_by_cases(collection)), True)
    if isinstance(collection, Container):
        return Stream(_unchanged(collection), collection.is_ordered)
    if isinstance(collection, Number) or not (
        isinstance(collection, tuple) or type(collection) in (str, range, np.ndarray)
    ):
        raise UnrecognisedError
    budget.spend(len(collection))
    return Stream(((True, item) for item in collection), True)


def _unchanged(collection: Any) -> Iterator[Entry]:
    """A container must not change from when an iterator is made until that has ended."""
    if isinstance(collection, Set):
        entries = [(logic.any_of(guards), value) for value, guards in occurrences(collection.entries).items()]
    elif isinstance(collection, Dict):
        entries = [(guard, key) for key, (guard, _) in collection.entries.items()]
    else:
        entries = list(collection.entries)
    return watched(collection, entries, collection.changes)


def watched(collection: Container, entries: Sequence[Entry], changes: int) -> Iterator[Entry]:
    for entry in (*entries, None):
        budget.spend()
        if collection.changes != changes:
            raise UnrecognisedError
        if entry:
            yield entry


def _entries_by_cases(collection: Cases) -> list[Entry]:
    if not all(map(is_data, collection.values)):
        raise UnrecognisedError
    lengths = apply(len, collection)
    entries: list[Entry] = []
    for place in range(max(lengths.values) if isinstance(lengths, Cases) else lengths):
        if (guard := truth(apply(operator.gt, lengths, place))) is not False:
            with path.assuming(guard):
                entries.append((guard, apply(operator.getitem, collection, place)))
    return entries


def listed(collection: Any) -> List:
    """Python's `list`."""
    items = stream(collection)
    with nullcontext() if items.is_ordered else path.in_any_order():
        return List(items.entries, items.is_ordered)


def certain_items(collection: Any) -> list[Any]:
    """For a use that needs their places."""
    if not (items := listed(collection)).is_certain:
        raise UnrecognisedError
    return [item for _, item in items.entries]


def occurrences(entries: Iterable[Entry]) -> dict[Any, list[Condition]]:
    """For each value that the items can take, one condition for each item that can take it."""
    found = defaultdict(list)
    spellings: dict[Any, str] = {}
    for guard, item in entries:
        by_value = defaultdict(list)
        for value, holds in outcomes(item):
            if spellings.setdefault(value, repr(value)) != repr(value):
                raise UnrecognisedError
            by_value[value].append(holds)
        for value, conditions in by_value.items():
            found[value].append(logic.both(guard, conditions[0] if len(conditions) == 1 else logic.any_of(conditions)))
    return found


def count(conditions: list[Condition]) -> Any:
    return arithmetic.total(conditions)


def truth(value: Any) -> Condition:
    value = modelled(path.known(value))
    if isinstance(value, List | Dict):
        return logic.any_of(
            [guard for guard, _ in (value.entries.values() if isinstance(value, Dict) else value.entries)]
        )
    if isinstance(value, Number):
        return logic.condition(apply(bool, value).node)
    if isinstance(value, Cases) and {bool}.issuperset(map(type, value.values)):
        return value
    return bool(value) if type(value) is tuple else apply(bool, value)


def length(collection: Any) -> Any:
    collection = modelled(collection)
    if not isinstance(collection, Container):
        return len(collection) if type(collection) in (tuple, np.ndarray) else apply(len, collection)
    if not isinstance(collection, Set):
        return count([guard for guard, _ in listed(collection).entries])
    found = occurrences(collection.entries).values()
    items = len(collection.entries)
    if len(found) < items or not all(guard is True for guard, _ in collection.entries):
        return count([truth(apply(operator.le, 1, count(guards))) for guards in found])
    # The items less the repeats. Its upper bound is tight, so "all differ" falls apart into one rule for each value.
    repeats = [apply(max, apply(operator.sub, count(guards), 1), 0) for guards in found]
    return apply(operator.sub, items, arithmetic.total(repeats))
