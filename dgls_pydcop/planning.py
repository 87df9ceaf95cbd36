"""Settles the parameters of extended DGLS that depend on the whole problem: `lookahead` and `walls`."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dcop_formats import Problem
from dcop_formats.constraints import Costs
from dgls_pydcop.errors import UsageError
from dgls_pydcop.pairs import Array, NotPairsError, Pairs
from dgls_pydcop.search.extended import walls

# What single precision can hold side by side. Among many random weights, a few are next to nothing by chance.
_WIDEST_RATIO, _WIDEST_SPAN, _STRAY_SHARE = 2.0**16, 1e25, 0.01
# How many like tables the busiest fifth of pairs may have around them: general ones, and structured ones.
_MOST_ALIKE = (3.5, 8.0)
_BUSY_SHARE, _FEWEST_SAMPLED, _MOST_SAMPLED = 0.2, 30, 500
# A wall that allows fewer of its cells is like an equality, of which any number can hold together.
_LOOSE_SHARE = 0.4


class Plan(NamedTuple):
    pairs: Pairs | None  # for the look-ahead, if it is chosen
    sees_walls: bool

    def settle(self, params: Mapping[str, Any]) -> dict[str, Any]:
        settled = {"lookahead": self.pairs is not None, "walls": self.sees_walls}
        return {**params, **(settled if params.get("extended") else {})}


def plan_for(problem: Problem, params: Mapping[str, Any], infinity: float = math.inf) -> Plan:
    lookahead, sees_walls = (params[name] if params.get("extended") else False for name in ("lookahead", "walls"))
    if not lookahead and sees_walls != "auto":
        return Plan(None, sees_walls)
    with np.errstate(all="ignore"):
        try:
            pairs = Pairs(problem, infinity)
        except NotPairsError as cause:
            return _without_lookahead(lookahead, bool(sees_walls), str(cause))
        is_wall = _walls_of_pairs(pairs)
        if sees_walls == "auto":
            sees_walls = lookahead is not True and not _are_too_many(pairs, is_wall)
        if sees_walls and (is_wall.any() or _has_own_walls(pairs)):
            return _without_lookahead(lookahead, True, "a cost towers over the rest, and walls:true makes it hard")
        if not _fits_single_precision(pairs):
            return _without_lookahead(lookahead, sees_walls, "the costs differ too much in scale")
        is_chosen = lookahead is True or (lookahead and not _invites_herding(pairs))
    return Plan(pairs, False) if is_chosen else Plan(None, sees_walls)


def _without_lookahead(lookahead: bool | str, sees_walls: bool, cause: str) -> Plan:
    if lookahead is True:
        raise UsageError(f"lookahead:true needs soft costs on one or two variables, but {cause}")
    return Plan(None, sees_walls)


def _fits_single_precision(pairs: Pairs) -> bool:
    spans = np.concatenate([pairs.spans, pairs.own_spans])
    if not len(spans := spans[spans > 0]):
        return True
    narrowest = np.quantile(spans, _STRAY_SHARE, method="lower")
    return bool(spans.max() <= min(_WIDEST_SPAN, _WIDEST_RATIO * narrowest) and narrowest >= 1 / _WIDEST_SPAN)


def _walls_of_pairs(pairs: Pairs) -> Array:
    """Among many small random tables, some tower over their neighbours by chance. That alone does not count."""
    softs, steps, scales = pairs.softs[pairs.table_of], pairs.steps[pairs.table_of], pairs.own_spans.copy()
    np.maximum.at(scales, pairs.ends, softs[:, None])
    looks_meant = pairs.is_structured[pairs.table_of] & (steps >= walls.LARGE)
    nearby = np.where(looks_meant, scales[pairs.ends].max(axis=1, initial=0), scales.max(initial=0))
    return walls.is_wall(steps, nearby) & (steps < math.inf)


def _has_own_walls(pairs: Pairs) -> bool:
    shared_step = pairs.steps.max(where=pairs.steps < math.inf, initial=0.0)
    large = (costs for costs in pairs.own_costs.values() if costs.max() >= walls.LARGE)
    return any(walls.is_unary_wall(walls.table_levels(costs, 0.0, costs.max()), shared_step) for costs in large)


def _are_too_many(pairs: Pairs, is_wall: Array) -> bool:
    """Whether less than one assignment would be expected to keep all loose walls, if they were independent.

    Then the task is to break the fewest, at which penalties are far better than prices.
    """
    shares = pairs.soft_shares[pairs.table_of]
    is_counted = is_wall & (shares > _LOOSE_SHARE)
    bound_sizes = pairs.sizes[np.unique(pairs.ends[is_counted])]
    return bool(np.log(bound_sizes).sum() + np.log(shares[is_counted]).sum() < -1e-9)


def _invites_herding(pairs: Pairs) -> bool:
    """An agent takes its neighbours' replies for independent. Many neighbours with like tables all reply alike."""
    if not len(pairs.ends):
        return False
    degrees = np.bincount(pairs.ends.ravel())[pairs.ends].min(axis=1)
    busy = np.argsort(-degrees, kind="stable")[: max(int(_BUSY_SHARE * len(degrees)), _FEWEST_SAMPLED)]
    degree, sample = np.median(degrees[busy]), pairs.table_of[busy[:: -(-len(busy) // _MOST_SAMPLED)]]
    most = _MOST_ALIKE[bool(pairs.is_structured[sample].mean() > 0.5)]
    return bool(degree > most) and degree * _likeness([pairs.tables[number] for number in sample.tolist()]) > most


def _likeness(tables: Sequence[Costs]) -> float:
    """The mean correlation between tables of one shape, in what neither variable explains alone."""
    by_shape = defaultdict(list)
    for table in tables:
        joint = table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()
        if (norm := np.linalg.norm(joint)) > 1e-9 * np.ptp(table):
            by_shape[table.shape].append(joint / norm)
    sums = ((np.square(np.sum(alike, axis=0)).sum(), len(alike)) for alike in by_shape.values() if len(alike) > 1)
    return float(sum((square - count) / (count - 1) for square, count in sums)) / len(tables)
