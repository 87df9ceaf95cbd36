"""The paper's six benchmark families, and `generate` for these and the applications."""

import math
from collections import Counter
from collections.abc import Callable, Iterable

import networkx as nx
import numpy as np

from dcop_formats import Agent, Domain, Problem, Table, Variable
from dcop_formats.model import Costs
from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.generators.applications import APPLICATIONS, Model, Shape

Edges = Iterable[tuple[int, int]]
Tables = dict[tuple[int, int], Costs]
# Keeps a mistyped size from filling the memory.
_MOST_CELLS = 200_000_000


def _check_cells(edges: float, shape: Shape) -> None:
    if max(edges, shape.size) * max(shape.domain**2, 20) > _MOST_CELLS:
        raise UsageError(f"these settings give more than {_MOST_CELLS:,} cells; lower the size, density or domain")


def _random_graph(shape: Shape, rng: np.random.Generator) -> Edges:
    edges = round((shape.density or 0) * math.comb(shape.size, 2))
    _check_cells(edges, shape)
    return nx.gnm_random_graph(shape.size, edges, seed=int(rng.integers(2**31))).edges


def _uniform_costs(edges: Edges, shape: Shape, rng: np.random.Generator) -> Tables:
    pairs = sorted((min(edge), max(edge)) for edge in edges)
    return dict(zip(pairs, rng.integers(0, 101, (len(pairs), shape.domain, shape.domain)).astype(float)))


def _random(shape: Shape, rng: np.random.Generator) -> Tables:
    return _uniform_costs(_random_graph(shape, rng), shape, rng)


def _scale_free(shape: Shape, rng: np.random.Generator) -> Tables:
    links = 3 if shape.density is None else max(1, round(shape.density * (shape.size - 1) / 2))
    if shape.size <= links:
        raise UsageError(f"scalefree needs a size above {links}")
    _check_cells(links * shape.size, shape)
    core = nx.complete_graph(max(links, 2))
    graph = nx.barabasi_albert_graph(shape.size, links, seed=int(rng.integers(2**31)), initial_graph=core)
    return _uniform_costs(graph.edges, shape, rng)


def _lattice(shape: Shape, rng: np.random.Generator) -> Tables:
    side = math.isqrt(shape.size)
    if side * side != shape.size or shape.density is not None:
        raise UsageError("lattice takes no density, and its size is the number of variables: a square, such as 100")
    _check_cells(2 * shape.size, shape)
    return _uniform_costs(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges, shape, rng)


def _coloring(shape: Shape, rng: np.random.Generator) -> Tables:
    pairs = sorted((min(edge), max(edge)) for edge in _random_graph(shape, rng))
    return {pair: np.eye(shape.domain) * rng.integers(1, 101) for pair in pairs}


def _meetings(shape: Shape, rng: np.random.Generator) -> Tables:
    """Events as variables. Each person attends two meetings and is overbooked if the travel between them fails."""
    persons = round(4.5 * shape.size if shape.density is None else shape.density * math.comb(shape.size, 2))
    _check_cells(persons, shape)
    attendances = (sorted(rng.choice(shape.size, 2, replace=False).tolist()) for _ in range(persons))
    shared = Counter((first, second) for first, second in attendances)
    slots = np.arange(shape.domain)
    gap = np.abs(slots[:, None] - slots)
    return {pair: np.where(gap < rng.integers(6, 11), float(count), 0.0) for pair, count in sorted(shared.items())}


FAMILIES: dict[str, tuple[Callable[[Shape, np.random.Generator], Tables], Shape]] = {
    "sparse": (_random, Shape(120, 10, 0.1)),
    "dense": (_random, Shape(120, 10, 0.6)),
    "scalefree": (_scale_free, Shape(120, 10, None)),
    "lattice": (_lattice, Shape(100, 10, None)),
    "coloring": (_coloring, Shape(120, 3, 0.05)),
    "meetings": (_meetings, Shape(20, 20, None)),
}
NAMES = [*FAMILIES, *APPLICATIONS]


def generate(
    family: str, seed: int, size: int | None = None, density: float | None = None, domain: int | None = None
) -> Problem:
    """One instance. What is not given takes the paper's setting, or an application's usual one."""
    if family not in NAMES:
        raise UsageError(f"there is no family {family!r}; there are {', '.join(NAMES)}")
    _, usual = FAMILIES.get(family) or APPLICATIONS[family]
    given = {"size": size, "domain": domain, "density": density}
    shape = usual._replace(**{name: value for name, value in given.items() if value is not None})  # type: ignore[arg-type]
    if shape.size < 2 or shape.domain < 1 or not 0 <= (shape.density or 0) <= 1:
        raise UsageError("the size must be at least 2, the domain at least 1 and the density between 0 and 1")
    rng = np.random.default_rng([seed % 2**64, NAMES.index(family)])
    if family in APPLICATIONS:
        APPLICATIONS[family][0](model := Model(rng), shape)
        return model.problem(f"{family}_{seed}")
    tables = FAMILIES[family][0](shape, rng)
    values, digits = Domain("values", tuple(range(shape.domain))), len(str(shape.size - 1))
    variables = [Variable(f"x{i:0{digits}}", values) for i in range(shape.size)]
    owned = {f"a{i:0{digits}}": [variable.name] for i, variable in enumerate(variables)}
    return Problem(
        name=f"{family}_{seed}",
        variables=variables,
        constraints=[Table(f"c{i}_{j}", (variables[i], variables[j]), costs) for (i, j), costs in tables.items()],
        agents=[Agent(name) for name in owned],
        must_host=owned,
    )
