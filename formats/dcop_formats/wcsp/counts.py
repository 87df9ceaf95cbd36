"""toulbar2's global functions that depend only on how many variables take each value, as expressions."""

from collections.abc import Callable, Sequence

from dcop_formats.errors import excerpt
from dcop_formats.model import Variable
from dcop_formats.wcsp.tokens import Tokens


def _all_different(tokens: Tokens, scope: Sequence[Variable]) -> str:
    measure, weight = _measure(tokens, "var", "dec", "decbi"), _weight(tokens)
    counts = [_count(scope, value) for value in _values(scope)]
    if measure == "var":
        return f"{weight} * sum([{', '.join(f'max({count} - 1, 0)' for count in counts)}])"
    return f"{weight} * sum(n * (n - 1) // 2 for n in [{', '.join(counts)}])"


def _cardinality(tokens: Tokens, scope: Sequence[Variable]) -> str:
    measure, weight, by_value = _measure(tokens, "var", "dec", "wdec"), _weight(tokens), {}
    for _ in range(tokens.integer("a number of values")):
        value, low, high = tokens.integers(3, "a value and its bounds")
        if high < low:
            raise tokens.error(f"the upper bound {high} of the value {value} is below its lower bound {low}")
        under, over = (_weight(tokens), _weight(tokens)) if measure == "wdec" else (weight, weight)
        count = _count(scope, value)
        by_value[value] = f"{under} * max({low} - {count}, 0)", f"{over} * max({count} - {high}, 0)"
    shortage, excess = (f"sum([{', '.join(each[side] for each in by_value.values())}])" for side in (0, 1))
    return f"max({shortage}, {excess})" if measure == "var" else f"{shortage} + {excess}"


def _same(tokens: Tokens, scope: Sequence[Variable]) -> str:
    weight, by_name = _weight(tokens), {variable.name: variable for variable in scope}
    lists = [[f"x{k}" for k in tokens.integers(size, "a variable")] for size in tokens.integers(2, "a list's length")]
    if len(lists[0]) != len(lists[1]) or not by_name.keys() >= {*lists[0], *lists[1]}:
        raise tokens.error("ssame needs two lists of one length, of variables of its scope")
    first, second = ([by_name[name] for name in names] for names in lists)
    surpluses = (f"max({_count(first, value)} - {_count(second, value)}, 0)" for value in _values(scope))
    return f"{weight} * sum([{', '.join(surpluses)}])"


def _among(tokens: Tokens, scope: Sequence[Variable]) -> str:
    _measure(tokens, "var")
    weight, (low, high, size) = _weight(tokens), tokens.integers(3, "two bounds and a number of values")
    values = tokens.integers(size, "a value")
    count = f"sum(value in {values} for value in [{', '.join(variable.name for variable in scope)}])"
    return f"{weight} * max(0, {low} - {count}, {count} - {high})"


def _measure(tokens: Tokens, *known: str) -> str:
    (word,) = tokens.some(1, "a measure of violation")
    if word not in known:
        raise tokens.error(f"{excerpt(word)} stands where {' or '.join(known)} should be")
    return word


def _weight(tokens: Tokens) -> int:
    if (weight := tokens.integer("a cost")) < 0:
        raise tokens.error(f"the cost {weight} is negative")
    return weight


def _values(scope: Sequence[Variable]) -> range:
    return range(max((len(variable.domain) for variable in scope), default=0))


def _count(scope: Sequence[Variable], value: int) -> str:
    return f"[{', '.join(variable.name for variable in scope)}].count({value})"


COUNTING: dict[str, Callable[[Tokens, Sequence[Variable]], str]] = {
    "salldiff": _all_different,
    "sgcc": _cardinality,
    "ssame": _same,
    "samong": _among,
}
