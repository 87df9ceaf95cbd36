"""Reading and setting an item by its index or key."""

import operator
from collections import defaultdict
from typing import Any

import numpy as np

from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import logic
from dcop_formats.expressions.tracing.comparisons import equal, is_wide
from dcop_formats.expressions.tracing.containers import (
    EMPTY_LIST,
    MISSING,
    Container,
    Dict,
    List,
    held,
    key_of,
    modelled,
)
from dcop_formats.expressions.tracing.path import path
from dcop_formats.expressions.tracing.splitting import RaisedError, by_cases, by_total, natively
from dcop_formats.expressions.tracing.values import Cases, Number, first_cases, is_data, is_numeric, is_symbolic


def subscript(collection: Any, key: Any, default: Any = MISSING) -> Any:
    """`collection[key]`, or `collection.get(key, default)`."""
    collection, key = path.known(collection), path.known(key)
    if isinstance(collection, Cases):
        return by_cases(lambda each: subscript(each, key, default), collection)
    if isinstance(key, Number):
        if (type(collection) is np.ndarray and key.kinds & {bool, np.bool_}) or np.bool_ in key.kinds:
            raise UnrecognisedError
        return by_total(lambda total: subscript(collection, total, default), key)
    if is_wide(key) and default is not MISSING:
        return _listed_cost(modelled(collection), key, default)
    if first_cases(key):
        return by_cases(
            lambda known: subscript(collection, known, default), key, has_effects=isinstance(collection, Dict)
        )
    if type(key) is not slice:
        key_of(key)
    if isinstance(collection, Dict):
        return _entry(collection, key, default)
    if type(collection) is List and collection.is_certain:
        found = natively(operator.getitem, collection.entries, key)
        return List(found) if type(key) is slice else found[1]
    if not (type(collection) in (list, dict, np.ndarray, tuple) or is_data(collection)):
        raise UnrecognisedError
    if default is MISSING:
        return natively(operator.getitem, collection, key)
    return collection.get(key, List() if default is EMPTY_LIST else default)


def _listed_cost(mapping: Dict, key: Any, default: Any) -> Any:
    by_value = defaultdict(list)
    for listed_key, (present, value) in mapping.entries.items():
        by_value[type(value), key_of(value)].append(logic.both(present, equal(key, listed_key)))
    for (_, value), conditions in by_value.items():
        default = logic.select(logic.any_of(conditions), value, default)
    return default


def _entry(mapping: Dict, key: Any, default: Any) -> Any:
    present, value = mapping.entries.get(key, (False, MISSING))
    if present is True:
        return value
    default = 0 if default is MISSING and mapping.is_counter else default
    if default is MISSING and mapping.factory:
        return set_default(mapping, key, EMPTY_LIST if mapping.factory is list else mapping.blank)
    if default is MISSING:
        if present is False:
            raise RaisedError
        path.fail_if(logic.negate(present))
        return value
    is_new_and_plain = not (mapping.entries or mapping.factory or mapping.is_counter)
    if is_new_and_plain and is_numeric(default) and not is_symbolic(default):
        mapping.blank = default
    if isinstance(value, List) and default is EMPTY_LIST:
        value.is_frozen = True  # a change would be lost where it is absent
        return value
    default = List() if default is EMPTY_LIST else default
    is_blank = present is not False and type(default) is type(mapping.blank) and default == mapping.blank
    return value if is_blank and not isinstance(value, List) else logic.select(present, value, default)


def set_default(mapping: Dict, key: Any, default: Any) -> Any:
    present, value = mapping.entries.get(key_of(key), (False, MISSING))
    if present is not True:
        is_list = default is EMPTY_LIST and (value is MISSING or isinstance(value, List))
        if not is_list and not (type(default) is type(mapping.blank) and default == mapping.blank):
            raise UnrecognisedError
        mapping.put(key, value if value is not MISSING else List() if is_list else default)
    return mapping.entries[key][1]


def store(collection: Any, key: Any, value: Any) -> None:
    """`collection[key] = value`, for plain ones."""
    if isinstance(collection, Dict):
        if isinstance(value, Container) and collection.change() is not True:
            raise UnrecognisedError
        collection.put(key, value)
    elif type(collection) is List and collection.is_certain and type(key) is int:
        _, old = natively(operator.getitem, collection.entries, key)
        collection.entries[key] = True, held(logic.select(collection.change(), value, old))
    else:
        raise UnrecognisedError
