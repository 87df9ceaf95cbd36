"""Tables as text, LaTeX, CSV and HTML. Whatever a user named stays text in each."""

import base64
import csv
import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from dcop_formats.text import files

Rows = Sequence[Sequence[str]]

_SPELT = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
_LATEX = str.maketrans(
    {sign: rf"\text{name}{{}}" for sign, name in _SPELT.items()}
    | {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\n": " "}
)
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~=u.\"rvc"))
_CAPITALS = "gamma delta theta lambda xi pi sigma upsilon phi psi omega"
_GREEK = {
    "CAPITAL": _CAPITALS.split(),
    "SMALL": f"{_CAPITALS} alpha beta epsilon zeta eta iota kappa mu nu rho tau chi".split(),
}
_MATHS = {"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "±": "pm", "\xd7": "times", "∞": "infty", "\xb5": "mu"}
_SIGNS = {sign: f"$\\{name}$" for sign, name in _MATHS.items()} | {
    "\u2020": r"$^\dagger$",
    "\u2212": "$-$",
    "\u2013": "--",
}
_SIGNS |= {sign: sign for sign in "\xdf\xe6\xc6\xf8\xd8\u0142\u0141\xb2\xb3\xb0\u2014\u2019"}
_SMALL = r"{\footnotesize\setlength{\tabcolsep}{3pt}\sbox0{%"
_FITTED = r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0}"
_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #1c1c1c; }
h2 { margin-top: 2rem; } img { max-width: 100%; } .scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #ddd; text-align: right; }
th:first-child, td:first-child { text-align: left; } th { border-bottom: 2px solid #555; }
pre { background: #f4f4f4; padding: .7rem; white-space: pre-wrap; overflow-wrap: anywhere; }
li { overflow-wrap: anywhere; }
"""


def text_table(rows: Rows) -> str:
    """The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(row[1:], widths[1:]))])
        for row in rows
    )


def latex_table(rows: Rows, note: str = "") -> str:
    """It needs no package. With graphicx, one that is wider than the line is scaled to fit."""
    heading, *body = (" & ".join(f"{{{_latex(cell)}}}" for cell in row) + r" \\" for row in rows)
    start = rf"\begin{{tabular}}{{@{{}}l{'r' * (len(rows[0]) - 1)}@{{}}}}"
    foot = [rf"\multicolumn{{{len(rows[0])}}}{{@{{}}l}}{{{_latex(note)}}}"] * bool(note)
    table = [start, r"\hline", heading, r"\hline", *body, r"\hline", *foot, r"\end{tabular}}%"]
    return "\n".join([_SMALL, *table, _FITTED, ""])


def _latex(text: str) -> str:
    return "".join(sign.translate(_LATEX) if sign.isascii() else _beyond_ascii(sign) for sign in text)


def _beyond_ascii(sign: str) -> str:
    """pdflatex stops at a character that its fonts lack, so any that has no command is given by its number."""
    letter, *accents = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return rf"\{_ACCENTS[accents[0]]}{{{letter}}}"
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        if name in _GREEK[greek[1]]:
            return rf"$\{name if greek[1] == 'SMALL' else name.title()}$"
    return _SIGNS.get(sign, f"[U+{ord(sign):04X}]")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with files.atomic_output(path) as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_inert, header))
        writer.writerows([_inert(cell) for cell in row] for row in rows)


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


class Page:
    """A self-contained HTML page."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [_tag("h1", title)]

    def add(self, tag: str, text: str) -> None:
        self._parts.append(_tag(tag, text))

    def add_list(self, items: Iterable[str]) -> None:
        self._parts.append(f"<ul>{''.join(_tag('li', item) for item in items)}</ul>")

    def add_table(self, rows: Rows) -> None:
        lines = ("".join(_tag("td" if number else "th", cell) for cell in row) for number, row in enumerate(rows))
        self._parts.append(f"<div class=scroll><table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></div>")

    def add_figure(self, svg: bytes, description: str) -> None:
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        self._parts.append(f'<img alt="{html.escape(description)}" src="{source}">')

    def write(self, path: Path) -> None:
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        head += f'<link rel="icon" href="data:,">{_tag("title", self._title)}<style>{_CSS}</style>'
        body = "\n".join(self._parts)
        files.write_text(
            path, f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n'
        )


def _tag(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(text)}</{tag}>"
