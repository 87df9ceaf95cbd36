"""Imports run one way, in the whole project."""

import ast
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
# Each part may import only those before it.
PARTS = """
dcop_formats version machine result errors specs graphs scenario compiling search forms job exact
host.version host.names host.activation host.caveats host.model host.agents host.network host.orchestrator
host.commands host.master_api host.repairs algorithms sim solving explanation explaining
installation experiments comparing cli
""".split()  # noqa: SIM905
# Called late, from below: a result draws itself.
UPWARD = {("result", "drawing")}
KNOWS = {"pydcop": ("host", "algorithms"), "numba": ("compiling",)}
FILES = {
    ".".join(path.relative_to(base).with_suffix("").parts).removesuffix(".__init__"): path
    for base, package in ((ROOT, "dgls_pydcop"), (ROOT / "formats", "dcop_formats"))
    for path in (base / package).rglob("*.py")
}


def imported(module, is_eager=False):
    tree = ast.parse(FILES[module].read_text())
    for node in tree.body if is_eager else ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (
                name if (name := f"{node.module}.{alias.name}") in FILES else node.module for alias in node.names
            )
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "import_module":
            yield from (name.value for name in node.args if isinstance(name, ast.Constant))


def part(module):
    words = module.removeprefix("dgls_pydcop.").split(".")
    return ".".join(words[:2]) if words[0] == "host" else words[0]


def test_each_part_imports_only_those_before_it():
    order = [*PARTS[: PARTS.index("sim")], "drawing", *PARTS[PARTS.index("sim") :], "dgls_pydcop", "__main__"]
    edges = {(part(module), part(other)) for module in FILES for other in imported(module) if other in FILES}
    assert {edge for edge in edges if order.index(edge[0]) < order.index(edge[1])} == UPWARD


@pytest.mark.parametrize(("package", "is_eager"), [("dgls_pydcop.host", False), ("", True)])
def test_no_modules_import_each_other_in_a_circle(package, is_eager):
    chosen = [module for module in FILES if module.startswith(package)]
    graph = nx.DiGraph((module, other) for module in chosen for other in imported(module, is_eager) if other in chosen)
    assert len(graph) > 30
    assert next(nx.simple_cycles(graph), None) is None


@pytest.mark.parametrize("library", KNOWS)
def test_only_its_own_parts_know_a_library(library):
    users = {part(m).split(".")[0] for m in FILES if any(name.split(".")[0] == library for name in imported(m))}
    assert users == set(KNOWS[library])
