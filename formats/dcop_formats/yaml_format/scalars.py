"""What unquoted YAML scalars mean, and how domains are read from them."""

import math
import re
from typing import Any

from dcop_formats.errors import excerpt, warn
from dcop_formats.expressions.syntax import Value
from dcop_formats.limits import Budget
from dcop_formats.model import Domain
from dcop_formats.text.tuples import parse_number
from dcop_formats.yaml_format.tree import Node, Pairs, Quoted, check_keys


def _spellings(*words: str) -> set[str]:
    return {form for word in words for form in (word, word.title(), word.upper())}


_BOOLEANS = dict.fromkeys(_spellings("true"), True) | dict.fromkeys(_spellings("false"), False)
_SWITCHES = dict.fromkeys(_spellings("yes", "on"), True) | dict.fromkeys(_spellings("no", "off"), False)
_INFINITIES = {sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in (".inf", ".Inf", ".INF")}
_PROGRAMMER_INTEGER = re.compile(r"[-+]?(0x[0-9a-fA-F]{1,30}|0b[01]{1,99}|[1-9]\d{0,30}(_\d{1,30}){1,9})", re.ASCII)
_RANGE = re.compile(r"\s*([-+]?\d{1,30})\s*\.\.\s*([-+]?\d{1,30})\s*", re.ASCII)
_RANGE_LIKE = re.compile(r"[-+\d.\s]*\d\s*\.\.+[-+\d.\s]*")
_MISSPELT_RANGE = re.compile(r"(-?\d{1,30})\s*(?:[-:\u2013\u2026]|to)\s*(-?\d{1,30})", re.ASCII)
_DASHES = dict.fromkeys([0x2212, *range(0x2010, 0x2016), 0xFE63, 0xFF0D], "-")
# YAML 1.1 reads these as octal or base 60, which nobody writing 010 or 9:30 means.
_MISREAD_BY_PYDCOP = re.compile(r"[-+]?(0+[1-7][0-7]+|[1-9]\d*(:[0-5]?\d)+)")


def interpret(text: str) -> Value:
    if isinstance(text, Quoted):
        return str(text)
    if _PROGRAMMER_INTEGER.fullmatch(text):
        return int(text, 0)
    number = parse_number(text)
    return number if number is not None else (_BOOLEANS | _INFINITIES).get(text, text)


def number(node: Node) -> float:
    value = interpret(node.text().strip())
    if isinstance(value, str | bool):
        raise node.error(f"{excerpt(value)} is not a number")
    return value


def plain_data(node: Node) -> Any:
    """Free-form content, such as an agent's attributes."""
    if isinstance(node.content, Pairs):
        return {key: plain_data(child) for key, child in node.fields().items()}
    if node.is_list:
        return [plain_data(child) for child in node.items()]
    return None if node.is_null else interpret(node.content)


def locate(domain: Domain, word: str) -> int | None:
    """The position of a value however it is spelt: `1.0` for 1, `true` or `yes` for True."""
    for candidate in (word, interpret(word), _SWITCHES.get(word)):
        if (position := domain.position(candidate)) is not None:
            return position
    return None


def warn_of_missing_commas(listed: Node) -> None:
    """Without commas, YAML reads a whole list as one piece of text."""
    items = listed.content if listed.is_list else []
    for item in (item for item in items if type(item) is str and not _RANGE_LIKE.fullmatch(item)):
        if len(items) == 1 and (bounds := _MISSPELT_RANGE.fullmatch(item)):
            raise listed.error(f"[{item}] is one piece of text; a range is written [{bounds[1]}..{bounds[2]}]")
        words = re.split(r"[\s;]+", item[:200])
        if len(words) > 1 and all(parse_number(word) is not None for word in words):
            raise listed.error(f"{excerpt(item)} is one piece of text; put commas between: {', '.join(words[:5])}")
        if (len(words) > 1 and len(items) == 1) or item.startswith("range("):
            spelt = "[0..3]" if item.startswith("range(") else f"[{', '.join(words[:5])}]"
            warn(listed.place, f"{excerpt(item)} is read as one piece of text; several are written {spelt}", "commas")
        elif len(words) > 1 and 2 * sum(" " in str(other) for other in items[:100]) <= len(items[:100]):
            warn(listed.place, f"{excerpt(item)} is read as one value; add a comma, or quotes if it is one", "commas")


def read_domain(name: str, node: Node, budget: Budget) -> Domain:
    fields = node.fields() if isinstance(node.content, Pairs) else {"values": node}
    check_keys(fields, ("values", "type", "initial_value", "description"))
    listed = node.require(fields, "values")
    warn_of_missing_commas(listed)
    items = listed.items()
    if not listed.is_list and not _RANGE.fullmatch(listed.text()) and isinstance(interpret(listed.content), str):
        raise listed.error(f"`values` must be a list such as [a, b] or a range such as [0..3], not {listed.text()!r}")
    # As in pyDCOP, [yes, no] and [on, off] are Booleans. Among other words, as in [NO, SE], they are text.
    all_boolean = all(type(item.content) is str and item.content in _BOOLEANS | _SWITCHES for item in items)
    if all_boolean and any(item.content in _SWITCHES for item in items):
        warn(listed.place, "yes, no, on and off are read as True and False, as in pyDCOP; quote them to keep the text")
    values: list[Value] = []
    for item in items:
        new = [(_BOOLEANS | _SWITCHES)[item.content]] if all_boolean else _item_values(item, len(items) == 1)
        count = new.stop - new.start if isinstance(new, range) else 1
        budget.spend_values(count, len(values) + count, listed.place)
        values += new
    if not values:
        raise listed.error("it has no values")
    distinct = tuple(dict.fromkeys(values))
    if len(distinct) != len(values):
        if len(distinct) != len({(isinstance(value, bool), value) for value in values}):
            raise listed.error("it mixes true or false with the numbers 1 or 0, which Python holds equal")
        warn(listed.place, "a value is listed twice; read once")
    kind = fields.get("type")
    return Domain(name, distinct, "" if kind is None or kind.is_null else kind.text())


def _item_values(item: Node, alone: bool) -> range | list[Value]:
    if item.is_null:
        raise item.error("a value is null; quote it if it is text")
    text, plain = item.text(), type(item.content) is str
    if plain or alone:
        if bounds := _RANGE.fullmatch(text):
            if int(bounds[1]) > int(bounds[2]):
                raise item.error(f"the range {text} is empty")
            return range(int(bounds[1]), int(bounds[2]) + 1)
        if len(text) < 100 and _RANGE_LIKE.fullmatch(text):
            raise item.error(f"{text!r} is not a range of two integers, such as 0..3")
    value = interpret(item.content)
    if isinstance(value, float) and not math.isfinite(value):
        raise item.error(f"the value {text} is not finite")
    if plain and (meant := text.translate(_DASHES)) != text and (parse_number(meant) or _RANGE.fullmatch(meant)):
        warn(item.place, f"{text} has a typographic dash, and is read as text; the number is written {meant}", "dash")
    if plain and _MISREAD_BY_PYDCOP.fullmatch(text):
        other_reading = "pyDCOP's own loader takes it for an octal or base-60 number"
        warn(item.place, f"{text} is read as {value!r}; {other_reading}", "60")
    return [value]
