"""YAML text as a tree of text, lists and mappings that know their line.

PyYAML's own loaders drop repeated keys, guess types and recurse without bound, so only its parser is used.
"""

import functools
import re
import sys
from array import array
from collections.abc import Collection, Iterator
from typing import Any

import yaml

from dcop_formats import limits
from dcop_formats.errors import FormatError, excerpt, nearest, warn
from dcop_formats.text.files import line_of

_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CORE = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_CORE + name for name in ("int", "float", "bool", "null", "seq", "map", "python/tuple")}
_SHORT_FORMS = {"cost_function": ("cost", "function"), "initial_value": ("initial", "init"), "noise_level": ("noise",)}
_OF_OTHER_LEVELS = {"values", "domains", "constraints", "agents", "objective", "external_variables", "routes"}
_OF_OTHER_LEVELS |= {"distribution_hints", "hosting_costs", "must_host", "host_with", "cost_function", "initial_value"}
_NULLS = ("", "~", "null", "Null", "NULL")


class Quoted(str):
    """A scalar that the file marks as text. An unmarked scalar is a plain `str`, for its reader to interpret."""

    __slots__ = ()


class Items(list[Any]):
    """A sequence."""

    __slots__ = ("lines",)
    lines: "array[int]"


class Pairs(Items):
    """A mapping, as keys and values in turn, so that a repeated key is kept."""

    __slots__ = ()


class Node:
    """A place in the tree, with the accessors that turn a wrong shape into a located error."""

    __slots__ = ("content", "file", "label", "line")

    def __init__(self, content: Any, file: str, line: int, label: str = "") -> None:
        self.content, self.file, self.line, self.label = content, file, line, label

    @property
    def origin(self) -> str:
        return f"{self.file}:{self.line}"

    @property
    def place(self) -> str:
        return f"{self.origin}: {self.label}" if self.label else self.origin

    def error(self, cause: str) -> FormatError:
        return FormatError(f"{self.place}: {cause}")

    @property
    def is_null(self) -> bool:
        return type(self.content) is str and self.content in _NULLS

    @property
    def is_list(self) -> bool:
        return type(self.content) is Items

    def text(self) -> str:
        if not isinstance(self.content, str):
            raise self.error("expected a single value, found a list or a mapping")
        return str(self.content)

    def items(self) -> list["Node"]:
        """A list's items. A lone value counts as a list of one."""
        if isinstance(self.content, Pairs):
            raise self.error("expected a list, found a mapping")
        if not self.is_list:
            return [] if self.is_null else [self]
        return [Node(item, self.file, line, self.label) for item, line in zip(self.content, self.content.lines)]

    def pairs(self) -> Iterator[tuple[str, Any, int]]:
        """A mapping's keys, contents and lines, repeats included."""
        if self.is_null:
            return iter(())
        if not isinstance(self.content, Pairs):
            found = "a list" if self.is_list else excerpt(self.text())
            raise self.error(f"expected a mapping of `key: value` lines, found {found}")
        return zip(self.content[::2], self.content[1::2], self.content.lines[::2])

    def fields(self, kind: str = "") -> dict[str, "Node"]:
        """A mapping whose keys must differ. With a `kind`, messages call each entry by that kind and its key."""
        found: dict[str, Node] = {}
        for key, content, line in self.pairs():
            name = str(key)
            node = Node(content, self.file, line, f"{kind} {name!r}" if kind else self.label)
            if name in found:
                raise node.error(f"{name!r} is given twice, first on line {found[name].line}")
            found[name] = node
        return found

    def require(self, fields: dict[str, "Node"], key: str) -> "Node":
        if key not in fields or fields[key].is_null:
            near = [other for other in fields if other != key and nearest(other, [key])]
            raise self.error(f"`{key}` is missing" + (f"; is {excerpt(near[0])} a slip for it?" if near else ""))
        return fields[key]


def check_keys(fields: dict[str, Node], known: Collection[str], are_others_free: bool = False, kind: str = "") -> None:
    """Where pyDCOP allows free attributes, only near misses are doubted."""
    for (key, node), before in zip(fields.items(), [None, *fields.values()]):
        if key in known:
            continue
        if before and before.line == node.line and node.content == "":
            warn(node.place, f"a comma inside braces cuts off {excerpt(key)}; put quotes around the whole value", "cut")
        elif are_others_free and (key in _OF_OTHER_LEVELS or _has_any_key(node, known)):
            warn(node.place, f"`{key[:60]}` means nothing at this level; check the indentation", f"level {key}")
        else:
            meant = _meant(key, tuple(known), 0.8 if are_others_free else 0.75)
            if (meant and meant not in fields) or not are_others_free:
                subject = f"this {kind}" if kind else f"the key `{key[:60]}`"
                ending = f"; did you mean `{meant}`?" if meant else ", as in pyDCOP"
                warn(node.place, f"{subject} is ignored{ending}", f"key {key}")


def _has_any_key(node: Node, keys: Collection[str]) -> bool:
    return isinstance(node.content, Pairs) and any(key in keys for key in node.content[::2])


@functools.lru_cache(maxsize=256)
def _meant(key: str, known: tuple[str, ...], closeness: float) -> str | None:
    return nearest(key, known, closeness) or next((each for each in known if key in _SHORT_FORMS.get(each, ())), None)


def parse(text: str, file: str) -> list[Node]:
    """The documents of a YAML stream, empty ones left out."""
    try:
        documents = _build(_Parser(text), file)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"{error.problem} {error.context or ''}".strip()
        if re.match(r" *\t", line_of(text, line, 1000)):
            cause = "it is indented with a tab, and YAML takes only spaces"
        elif "mapping values are not allowed" in cause:
            cause += "; check the indentation, and put quotes around a value that holds `: `"
        raise FormatError(f"{file}:{line}: not valid YAML: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise FormatError(f"{file}:{line}: not valid YAML: {error.reason}") from None
    return [node for node in Node(documents, file, 1).items() if not node.is_null]


def _new(kind: type[Items]) -> Items:
    collection = kind()
    collection.lines = array("i")
    return collection


def _build(parser: Any, file: str) -> Items:
    current = _new(Items)
    content: Any
    parents: list[tuple[Items, str | None, int]] = []
    anchors: dict[str, tuple[Any, int]] = {}
    nodes = aliased = 0  # `nodes` counts an alias as all that it stands for
    for event in iter(parser.get_event, None):
        kind = type(event)
        if kind is yaml.ScalarEvent:
            content = Quoted(event.value) if event.style else sys.intern(event.value)  # tables repeat their texts
            if event.tag or event.anchor:
                content = Quoted(content) if _is_text_tag(event, file) else content
                anchors[event.anchor] = (content, 1)
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            _is_text_tag(event, file)
            if len(parents) >= limits.NESTING:
                raise _error(event, file, f"nested deeper than the limit of {limits.NESTING} levels")
            current.lines.append(event.start_mark.line + 1)
            parents.append((current, event.anchor, nodes))
            current = _new(Pairs if kind is yaml.MappingStartEvent else Items)
            continue
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            content = _merged(current, file) if kind is yaml.MappingEndEvent else current
            current, anchor, nodes_before = parents.pop()
            current.append(content)
            nodes += 1
            if anchor:
                anchors[anchor] = (content, nodes - nodes_before)
            continue
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchors:
                raise _error(event, file, f"the alias *{event.anchor} has no finished anchor before it")
            content, size = anchors[event.anchor]
            nodes += size - 1
            aliased += size
            if aliased > limits.ALIAS_NODES:
                raise _error(event, file, f"aliases expand past the limit of {limits.ALIAS_NODES:,} nodes")
        else:
            continue
        nodes += 1
        current.append(content)
        current.lines.append(event.start_mark.line + 1)
    return current


def _error(event: Any, file: str, cause: str) -> FormatError:
    return FormatError(f"{file}:{event.start_mark.line + 1}: {cause}")


def _is_text_tag(event: Any, file: str) -> bool:
    if event.tag in ("!", _CORE + "str"):
        return True
    if event.tag and event.tag not in _PLAIN_TAGS:
        raise _error(
            event, file, f"the tag {excerpt(event.tag.replace(_CORE, '!!'))} is refused: tags build no objects"
        )
    return False


def _merged(mapping: Items, file: str) -> Items:
    """Check the keys, and replace each `<<` key by the entries that it brings in."""
    keys = mapping[::2]
    if not {str, Quoted}.issuperset(map(type, keys)):
        raise FormatError(f"{file}:{mapping.lines[0]}: a key must be a single value")
    if "<<" not in keys:
        return mapping
    merged, seen = _new(Pairs), set(keys)
    for key, content, line in Node(mapping, file, 0).pairs():
        entries = [(key, content, line)]
        if key == "<<" and type(key) is str:
            entries = []
            for source in content if type(content) is Items else [content]:
                fresh = [entry for entry in Node(source, file, line).pairs() if entry[0] not in seen]
                seen.update(entry[0] for entry in fresh)
                entries += fresh
        for entry_key, entry_content, entry_line in entries:
            merged += (entry_key, entry_content)
            merged.lines.extend((entry_line, entry_line))
    return merged
