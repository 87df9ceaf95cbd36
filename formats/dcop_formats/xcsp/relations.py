"""Relations: soft, supports and conflicts tables."""

import math

from dcop_formats.errors import excerpt
from dcop_formats.limits import Budget, count_cells
from dcop_formats.model import Costs, Domain
from dcop_formats.text.tuples import CellParser, CostParser, TupleError, by_positions, fill_table, parse_number
from dcop_formats.xcsp.document import Document, Element
from dcop_formats.xcsp.relation_files import folder_of, read_table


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
            self._tables[relation, domains] = self._build(relation, domains)
        return self._tables[relation, domains]

    def _build(self, relation: Element, domains: tuple[Domain, ...]) -> Costs:
        shape = [len(domain) for domain in domains]
        if self._is_in_a_file(relation):
            try:
                return read_table(self._document.file, relation.get("name"), shape, self._costs)
            except TupleError as error:
                raise self._document.error(relation, str(error)) from None
        table, disagree = fill_table(shape, *self._content(relation, domains))
        if disagree:
            self._document.warn(relation, "a tuple is listed with two costs; the last is taken")
        return table

    def _is_in_a_file(self, relation: Element) -> bool:
        is_bare = not (relation.text or "").strip() and relation.get("semantics") is None
        return is_bare and (self._document.dialect == "NDCOP" or folder_of(self._document.file).is_dir())

    def listing(self, relation: Element, domains: tuple[Domain, ...]) -> tuple[float, dict[tuple[int, ...], float]]:
        """The default and the listed tuples, for a relation too large to be a table."""
        if self._is_in_a_file(relation):
            count_cells(map(len, domains), self._document.place(relation))
        default, cells, costs = self._content(relation, domains)
        return default, by_positions([len(domain) for domain in domains], cells, costs)

    def _content(self, relation: Element, domains: tuple[Domain, ...]) -> tuple[float, list[int], list[float]]:
        document = self._document
        try:
            listed_cost, default = self._semantics(relation)
            cells, costs = self._listed(relation, domains, listed_cost)
        except TupleError as error:
            raise document.error(relation, str(error)) from None
        while self._costs.doubts:
            document.warn(relation, self._costs.doubts.pop())
        document.check_count(relation, "nbTuples", len(cells))
        if -1 in cells:  # normal for a relation shared by variables with different domains
            costs = [cost for cell, cost in zip(cells, costs) if cell >= 0]
            cells = [cell for cell in cells if cell >= 0]
        if default is None:
            if len(set(cells)) < math.prod(map(len, domains)):
                document.warn(relation, "it has no defaultCost; unlisted tuples are read as forbidden")
            default = self._forbidden
        if self._maximal_cost < math.inf:
            default, *costs = (self._forbidden if cost >= self._maximal_cost else cost for cost in (default, *costs))
        return default, cells, costs

    def _semantics(self, relation: Element) -> tuple[float | None, float | None]:
        """The cost of a listed tuple, unless the tuples give their own; and that of the others, if it is given."""
        # The DGLS authors' generators leave it out, and give each tuple its cost.
        is_priced = relation.get("semantics") is None and ":" in (relation.text or "")
        semantics = "soft" if is_priced else self._document.attribute(relation, "semantics").strip()
        if semantics == "soft":
            return None, self._costs[relation.get("defaultCost")] if _has_default(relation) else None
        if semantics in ("supports", "conflicts"):
            return (0.0, self._forbidden) if semantics == "supports" else (self._forbidden, 0.0)
        raise TupleError(f"semantics must be soft, supports or conflicts, not {excerpt(semantics)}")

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
                self._document.warn(relation, "its first tuple has no cost; read as 0")
                cost = 0.0
            cells.append(cell_of[text])
            costs.append(cost)
        return cells, costs


def _has_default(relation: Element) -> bool:
    return bool(relation.get("defaultCost", "").strip())
