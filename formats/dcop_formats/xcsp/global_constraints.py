"""The global constraints, each as one or several conditions that must hold, in Python source."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from dcop_formats import limits
from dcop_formats.errors import FormatError, excerpt
from dcop_formats.model import Variable
from dcop_formats.xcsp.document import Element
from dcop_formats.xcsp.functional import COMPARISONS, TranslationError, literal

# Past this many cells a constraint is split, where its meaning allows.
_SPLIT_CELLS = 4096
# Past this many variables, pairs are too many, and the constraint stays whole.
_MOST_PAIRED = 150
_MOST_LOAD_TERMS = 20_000
_TOKEN = re.compile(r"[\[\]{}]|[^\s\[\]{}]+")
_INTERVAL = re.compile(r"(-?\d{1,30})\.\.(-?\d{1,30})", re.ASCII)


class Operands:
    """Turns the words of one condition into source, numbering its variables."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self._variables = variables
        self.placeholders: dict[Variable, str] = {}

    def __call__(self, word: Any) -> str:
        if not isinstance(word, str):
            raise TranslationError("its parameters have a bracket where a variable or a number belongs")
        if word in self._variables:
            return self.placeholders.setdefault(self._variables[word], f"p{len(self.placeholders)}")
        if constant := literal(word):
            return constant
        raise TranslationError(f"{excerpt(word)} is neither a variable nor a number")


# A part's suffix for the constraint's name, and the function that writes its condition.
Part = tuple[str, Callable[[Operands], str]]


def parse_parameters(element: Element) -> list[Any]:
    """Nested lists of words. A child element such as <le/> becomes the word `<le>`."""
    text = (element.text or "") + "".join(f" <{child.tag}> {child.tail or ''}" for child in element)
    stack: list[list[Any]] = [[]]
    for token in _TOKEN.findall(text):
        if token in "[{":
            stack.append([])
        elif token not in "]}":
            stack[-1].append(token)
        elif len(stack) > 1:
            stack[-2].append(stack.pop())
        else:
            stack = []
        if not 0 < len(stack) <= limits.NESTING:
            break
    if len(stack) != 1:
        raise TranslationError("the brackets of its parameters do not balance")
    return stack[0]


class Globals:
    def __init__(self, variables: Mapping[str, Variable], spend_parts: Callable[[int], None]) -> None:
        self._variables, self._spend_parts = variables, spend_parts

    def parts(self, kind: str, parameters: list[Any]) -> list[Part]:
        forms = {
            "alldifferent": (self._all_different, "[ x y ... ]"),
            "weightedsum": (self._weighted_sum, "[ {2 x} {1 y} ] <ge/> 5"),
            "element": (self._element, "i [ 3 2 1 ] v"),
            "cumulative": (self._cumulative, "[ {start duration height} ... ] <le/> limit"),
            "diff2": (self._diff2, "[ [{x y} {w h}] ... ]"),
        }
        if kind.lower() not in forms:
            raise TranslationError(f"the global constraint {excerpt(kind)} is not supported")
        build, form = forms[kind.lower()]
        try:
            return list(build(parameters))
        except FormatError:
            raise
        except (ValueError, TypeError, KeyError):
            raise TranslationError(f"the parameters of {kind} must look like {form}") from None

    def _pairs(self, items: list[Any]) -> Iterator[tuple[tuple[int, Any], tuple[int, Any]]]:
        self._spend_parts(math.comb(len(items), 2))
        return itertools.combinations(enumerate(items, 1), 2)

    def _is_large(self, words: list[Any]) -> bool:
        return math.prod(len(self._variables[word].domain) for word in words if word in self._variables) > _SPLIT_CELLS

    def _all_different(self, parameters: list[Any]) -> Iterator[Part]:
        words = _list(parameters[0]) if len(parameters) == 1 else parameters
        if len(words) > _MOST_PAIRED:
            yield "", _condition(f"len(set([{', '.join(['{}'] * len(words))}])) == {len(words)}", *words)
            return
        for (i, first), (j, second) in self._pairs(words):
            yield f"_{i}_{j}", _condition("{} != {}", first, second)

    def _weighted_sum(self, parameters: list[Any]) -> Iterator[Part]:
        terms, comparison, bound = parameters
        terms = [_list(term, 2) for term in _list(terms)]
        is_paired = len(terms) <= _MOST_PAIRED and self._is_large([word for _, word in terms])
        if is_paired and self._is_at_most_one(terms, comparison, bound):
            for (i, (_, first)), (j, (_, second)) in self._pairs(terms):
                yield f"_{i}_{j}", _condition("{} + {} <= 1", first, second)
        else:
            products = ", ".join(["{} * {}"] * len(terms))
            yield "", _condition(f"sum([{products}]) {_sign(comparison)} {{}}", *itertools.chain(*terms), bound)

    def _is_at_most_one(self, terms: list[list[str]], comparison: str, bound: str) -> bool:
        return (comparison, bound) == ("<le>", "1") and all(
            weight == "1" and word in self._variables and set(self._variables[word].domain.values) <= {0, 1}
            for weight, word in terms
        )

    def _element(self, parameters: list[Any]) -> Iterator[Part]:
        index, items, value = parameters
        tests = []
        for item in _list(items):
            bounds = None if item in self._variables else _INTERVAL.fullmatch(item)
            tests.append(("{} <= {} <= {}", (bounds[1], value, bounds[2])) if bounds else ("{} == {}", (value, item)))
        in_range = f"1 <= {{}} <= {len(tests)}"
        if self._is_large([index, value, *items]) and any(item in self._variables for item in items):
            yield "_index", _condition(in_range, index)
            for position, (test, words) in enumerate(tests, 1):
                yield f"_{position}", _condition(f"{{}} != {position} or {test}", index, *words)
        else:
            listed = ", ".join(test for test, _ in tests)
            operands = itertools.chain(*(words for _, words in tests))
            yield "", _condition(f"{in_range} and [{listed}][{{}} - 1]", index, *operands, index)

    def _cumulative(self, parameters: list[Any]) -> Iterator[Part]:
        # Plain XCSP 2.1 has no operator, and gives a task an end between its duration and its height.
        tasks, comparison, limit = parameters if len(parameters) == 3 else (parameters[0], "<le>", *parameters[1:])
        ends = [(*task[:2], task[2]) for task in _list(tasks) if len(_list(task)) == 4 and task[2] != "<nil>"]
        tasks = [_list([*task[:2], task[3]] if len(task) == 4 else task, 3) for task in tasks]
        # The load is highest at the start of some task. At a fixed time it is a sum, which suits a wide constraint.
        times = [start for start, _, _ in tasks]
        if not limits.fits_a_table([len(self._variables[word].domain) for word in times if word in self._variables]):
            listed = (map(str, self._variables[w].domain.values) if w in self._variables else [w] for w in times)
            fixed = list(dict.fromkeys(itertools.chain(*listed)))
            is_plain = self._variables.keys().isdisjoint(fixed)
            times = fixed if is_plain and len(fixed) * len(tasks) <= _MOST_LOAD_TERMS else times
        self._spend_parts(len(times) * len(tasks))
        load = "sum([" + ", ".join(["{} if {} <= {} < {} + {} else 0"] * len(tasks)) + "])"
        words = [w for now in times for start, span, height in tasks for w in (height, start, now, start, span)]
        peak = f"max([0, {', '.join([load] * len(times))}]) {_sign(comparison)} {{}}"
        yield "", _condition(peak + " and {} + {} == {}" * len(ends), *words, limit, *itertools.chain(*ends))

    def _diff2(self, parameters: list[Any]) -> Iterator[Part]:
        (rectangles,) = parameters
        boxes = [(*_list(corner, 2), *_list(size, 2)) for corner, size in _list(rectangles)]
        for (i, (x, y, w, h)), (j, (x2, y2, w2, h2)) in self._pairs(boxes):
            apart = " or ".join(["{} + {} <= {}"] * 4)
            yield f"_{i}_{j}", _condition(apart, x, w, x2, x2, w2, x, y, h, y2, y2, h2, y)


def _condition(template: str, *words: Any) -> Callable[[Operands], str]:
    return lambda operands: template.format(*map(operands, words))


def _sign(comparison: str) -> str:
    return {f"<{name}>": sign for name, sign in COMPARISONS.items()}[comparison]


def _list(item: Any, length: int | None = None) -> list[Any]:
    if not isinstance(item, list) or length not in (None, len(item)):
        raise ValueError
    return item
