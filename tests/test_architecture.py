"""Imports run one way, in the whole project."""

import ast
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
# From the bottom up. A part imports only from lower layers, and from those before it in its own.
LAYERS = {
    "dcop_formats": ["errors limits", "expressions model", "text yaml_format xcsp wcsp simple_formats io"],
    "dgls_pydcop": [
        "version errors compiling drawing",
        "search run",
        "sim host algorithms",
        "solving explanation experiments comparing peers",
        "cli",
    ],
}
KNOWS = {"pydcop": ("host", "algorithms"), "numba": ("compiling",)}
FILES = {
    ".".join(path.relative_to(base).with_suffix("").parts).removesuffix(".__init__"): path
    for base, package in ((ROOT, "dgls_pydcop"), (ROOT / "formats", "dcop_formats"))
    for path in (base / package).rglob("*.py")
}


def imported(module):
    """Also inside functions, and by `import_module`."""
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (
                name if (name := f"{node.module}.{alias.name}") in FILES else node.module for alias in node.names
            )
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "import_module":
            yield from (name.value for name in node.args if isinstance(name, ast.Constant))


def part(module):
    return tuple(module.split(".")[:2])


def test_each_part_imports_only_those_below_it():
    order = []
    for package, layers in LAYERS.items():
        order += [(package, name) for layer in layers for name in layer.split()] + [(package,), (package, "__main__")]
    edges = {(part(module), part(other)) for module in FILES for other in imported(module) if other in FILES}
    assert not {(user, used) for user, used in edges if order.index(user) < order.index(used)}


@pytest.mark.slow
def test_no_modules_import_each_other_in_a_circle():
    graph = nx.DiGraph((module, other) for module in FILES for other in imported(module) if other in FILES)
    assert len(graph) > 200
    assert next(nx.simple_cycles(graph), None) is None


@pytest.mark.parametrize("library", KNOWS)
@pytest.mark.slow
def test_only_its_own_parts_know_a_library(library):
    users = {part(m)[-1] for m in FILES if any(name.split(".")[0] == library for name in imported(m))}
    assert users == set(KNOWS[library])
