"""Relations: soft, supports and conflicts tables."""

import math

import numpy as np

from dcop_formats.constraints import Costs
from dcop_formats.errors import excerpt
from dcop_formats.limits import Budget
from dcop_formats.tuples import CellParser, CostParser, TupleError, fill_table, parse_number
from dcop_formats.variables import Domain
from dcop_formats.xcsp.document import Document, Element


def _locate(domain: Domain, word: str) -> int | None:
    number = parse_number(word)
    if number is None and not any(isinstance(value, str) for value in domain.values):
        raise TupleError(f"the value {excerpt(word)} is not a number")
    return domain.position(word if number is None else number)


class RelationReader:
    """Builds one table for each relation and tuple of domains, however many constraints share it."""

    def __init__(self, document: Document, forbidden: float, maximal_cost: float, budget: Budget) -> None:
        self._document, self._forbidden, self._maximal_cost, self._budget = document, forbidden, maximal_cost, budget
        self._costs = CostParser(forbidden)
        self._cells: dict[tuple[Domain, ...], CellParser] = {}
        self._tables: dict[tuple[Element, tuple[Domain, ...]], Costs] = {}

    def table(self, relation: Element, domains: tuple[Domain, ...], constraint_place: str) -> Costs:
        if (relation, domains) not in self._tables:
            self._budget.spend_cells(map(len, domains), constraint_place)
            try:
                self._tables[relation, domains] = self._build(relation, domains)
            except TupleError as error:
                raise self._document.error(relation, str(error)) from None
            while self._costs.doubts:
                self._document.doubt(relation, self._costs.doubts.pop())
        return self._tables[relation, domains]

    def _build(self, relation: Element, domains: tuple[Domain, ...]) -> Costs:
        document = self._document
        semantics = document.attribute(relation, "semantics").strip()
        if semantics == "soft":
            listed_cost, default = (
                None,
                self._costs[relation.get("defaultCost")] if _has_default(relation) else math.nan,
            )
        elif semantics in ("supports", "conflicts"):
            listed_cost, default = (0.0, self._forbidden) if semantics == "supports" else (self._forbidden, 0.0)
        else:
            raise TupleError(f"semantics must be soft, supports or conflicts, not {excerpt(semantics)}")
        cells, costs = self._listed(relation, domains, listed_cost)
        document.check_count(relation, "nbTuples", len(cells))
        if -1 in cells:  # normal for a relation shared by variables with different domains
            costs = [cost for cell, cost in zip(cells, costs) if cell >= 0]
            cells = [cell for cell in cells if cell >= 0]
        table, disagree = fill_table([len(domain) for domain in domains], default, cells, costs)
        if disagree:
            document.doubt(relation, "a tuple is listed with two costs; the last is taken")
        if math.isnan(default) and (unlisted := np.isnan(table)).any():
            document.doubt(relation, "it has no defaultCost; unlisted tuples are read as forbidden")
            table[unlisted] = self._forbidden
        if self._maximal_cost < math.inf:
            table[table >= self._maximal_cost] = self._forbidden
        return table

    def _listed(
        self, relation: Element, domains: tuple[Domain, ...], cost: float | None
    ) -> tuple[list[int], list[float]]:
        if len(relation):
            raise TupleError(f"it holds an element <{relation[0].tag}> among its tuples")
        if domains not in self._cells:
            self._cells[domains] = CellParser(domains, _locate)
        cell_of, cost_of, soft = self._cells[domains], self._costs, cost is None
        cells, costs = [], []
        for text in (relation.text or "").split("|"):
            if ":" in text:
                if not soft:
                    raise TupleError("only a soft relation can give costs")
                prefix, _, text = text.partition(":")
                cost = cost_of[prefix]
            elif not text or text.isspace():
                continue
            elif cost is None:
                self._document.doubt(relation, "its first tuple has no cost; read as 0")
                cost = 0.0
            cells.append(cell_of[text])
            costs.append(cost)
        return cells, costs


def _has_default(relation: Element) -> bool:
    return bool(relation.get("defaultCost", "").strip())
