"""XML text as a tree, with no entity expansion and no network access."""

import re
from typing import Any

from lxml import etree

from dcop_formats import limits
from dcop_formats.errors import FormatError, excerpt, nearest, warn

Element = Any
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_ATTRIBUTES = {
    "domain": ("name", "nbValues"),
    "variable": ("name", "domain", "agent", "type"),
    "relation": ("name", "arity", "nbTuples", "semantics", "defaultCost"),
    "constraints": ("nbConstraints", "maximalCost", "initialCost"),
    "constraint": ("name", "arity", "scope", "reference", "agent"),
}


class Document:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.root = self._parse(text)
        for element in self.root.iter():
            if not isinstance(element.tag, str):
                raise self.error(element.getparent(), f"the entity {element} is refused")
            if element.tag[0] == "{":
                element.tag = element.tag.rpartition("}")[2]
        if self.root.tag != "instance":
            raise self.error(self.root, "the root element is not <instance>, so this is not an XCSP file")
        if self.root.get("format", "").startswith("XCSP3"):
            raise self.error(self.root, "XCSP3 is another format; only XCSP 2.0 and 2.1 are read")
        if self.root.xpath("boolean(" + "/*" * (limits.NESTING + 1) + ")"):
            raise self.error(self.root, f"nested deeper than the limit of {limits.NESTING} levels")
        self._check_attributes()
        self.presentation = next(self.root.iter("presentation"), self.root)
        # The generators of the DGLS authors leave out much that XCSP asks for, and mark their files so.
        self.dialect = self.presentation.get("type", "").strip().upper()

    def _parse(self, text: str) -> Element:
        # The text is decoded already, so its declaration goes; its line breaks stay, to keep line numbers true.
        text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
        if "<!ENTITY" in text and (entity := re.search(r"<!ENTITY", re.sub(r"(?s)<!--.*?-->", _blank, text))):
            line = text.count("\n", 0, entity.start()) + 1
            raise FormatError(f"{self.file}:{line}: entity declarations are refused")
        parser = etree.XMLParser(
            resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True, huge_tree=True
        )
        try:
            return etree.fromstring(text.encode(errors="replace"), parser)
        except etree.XMLSyntaxError as error:
            raise FormatError(f"{self.file}:{error.lineno}: not valid XML: {error.msg}") from None

    def origin(self, element: Element) -> str:
        return f"{self.file}:{element.sourceline}"

    def place(self, element: Element) -> str:
        name = element.get("name")
        return f"{self.origin(element)}: {element.tag}" + (f" {excerpt(name)}" if name else "")

    def error(self, element: Element, cause: str) -> FormatError:
        return FormatError(f"{self.place(element)}: {cause}")

    def attribute(self, element: Element, name: str) -> str:
        value = element.get(name)
        if value is None:
            raise self.error(element, f"the attribute `{name}` is missing")
        return value

    def section(self, title: str, tag: str) -> list[Element]:
        """The entries of a section, wherever the file nests it, checked against the count that it declares."""
        entries = list(self.root.iter(tag))
        for section in self.root.iter(title):
            self.check_count(section, f"nb{title.title()}", len(section.findall(tag)))
        return entries

    def check_count(self, element: Element, attribute: str, found: int) -> None:
        declared = element.get(attribute)
        if declared is not None and declared.strip() != str(found):
            message = f"{attribute} is {excerpt(declared)} but the content has {found}; the content is read"
            self.warn(element, message, kind=attribute)

    def warn(self, element: Element, message: str, kind: str = "") -> None:
        warn(self.place(element), message, kind)

    def _check_attributes(self) -> None:
        """FRODO ignores what it does not know, and generators add their own, so only near misses are doubted."""
        for tag, known in _ATTRIBUTES.items():
            seen = set(known)
            for element in self.root.iter(tag):
                for key in element.keys():  # noqa: SIM118  # an element is no mapping
                    if key not in seen and (meant := nearest(key, known, 0.8)) and element.get(meant) is None:
                        self.warn(element, f"the attribute `{key}` is ignored; did you mean `{meant}`?")
                    seen.add(key)


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])
