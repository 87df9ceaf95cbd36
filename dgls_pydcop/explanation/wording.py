"""An explanation as lines of text."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

_MOST_VALUES = 12


def rule_lines(rules: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    for rule in rules:
        yield f"  {_named(rule)}{_sums(rule)}"
        yield f"    {_values(rule['values'])}"


def lines(facts: Mapping[str, Any], top: int) -> Iterator[str]:
    worth = "utility" if facts["objective"] == "max" else "cost"
    broken = facts["violation"]
    yield f"{worth} {facts['cost']:.12g}, " + (f"{broken} broken rule{'s' * (broken > 1)}" if broken else "feasible")
    if change := facts.get("change"):
        yield f"\nWith {_values(change['set'])}: {_outcome(change, worth)}"
        for kind in ("breaks", "mends", "costs", "saves"):
            for entry in change[kind][:top]:
                amount = f" {entry['cost']:.6g} in" if "cost" in entry else ""
                yield f"  {kind}{amount} {_named(entry)}{_sums(entry) * (kind == 'breaks')}"
            yield from _rest(len(change[kind]) - top)
        return
    if broken:
        yield from ["\nBroken rules", *rule_lines(facts["broken"][:top]), *_rest(broken - top)]
    for kind in ("constraint", "agent"):
        if entries := facts[f"by_{kind}"]:
            yield f"\n{worth.title()} by {kind}"
            yield from (f"  {each['cost']:>10.6g}  {_named(each)}{_sums(each)}" for each in entries[:top])
            yield from _rest(len(entries) - top)
    untried = f" ({facts['untried']:,} variables were not tried)" * bool(facts["untried"])
    yield f"\nBest single changes{untried}" if facts["best_changes"] else f"\nNo single change improves it{untried}."
    yield from (f"  {_values(each['set'])}: {_outcome(each, worth)}" for each in facts["best_changes"])


def _named(entry: Mapping[str, Any]) -> str:
    return _plain(entry["name"]) + (f" ({_plain(entry['origin'])})" if entry.get("origin") else "")


def _sums(entry: Mapping[str, Any]) -> str:
    missed = "; ".join(f"{each['sum']:.12g}, {each['wanted']} {each['bound']:.12g}" for each in entry.get("sums", ()))
    return missed and f": {missed}"


def _values(values: Mapping[str, Any]) -> str:
    shown = (f"{_plain(name)}={_plain(value)}" for name, value in itertools.islice(values.items(), _MOST_VALUES))
    return ", ".join(shown) + f" and {len(values) - _MOST_VALUES:,} more" * (len(values) > _MOST_VALUES)


def _outcome(change: Mapping[str, Any], worth: str) -> str:
    return f"broken rules {change['violation']:+}, " * bool(change["violation"]) + f"{worth} {change['cost']:+.6g}"


def _rest(count: int) -> list[str]:
    return [f"  and {count:,} more"] * (count > 0)


def _plain(value: object) -> str:
    """A name must not steer the terminal."""
    return str(value) if str(value).isprintable() else repr(value)
