"""The paper's families, and others that each have one kind of constraint."""

import itertools
import math

import networkx as nx
import numpy as np

from dgls_pydcop import generate
from families.model import SET_ASIDE, TUNED, distances, family, total

for _name in ("sparse", "dense", "scalefree", "lattice", "coloring", "meetings", "calendars", "tasks", "roster"):
    TUNED[_name] = lambda seed, name=_name: generate(name, seed)


# Colourings


@family(TUNED)
def three_colours(m):
    m.on_graph(m.planted_graph(300, 720, 3), 3, lambda: np.eye(3))


@family(TUNED)
def five_colours(m):
    m.on_graph(m.planted_graph(250, 2000, 5), 5, lambda: np.eye(5))


@family(TUNED)
def many_colours(m):
    graph = nx.random_geometric_graph(120, 0.27, seed=m.seed)
    colours = max(map(len, nx.find_cliques(graph)))
    m.on_graph(graph, colours, lambda: np.eye(colours))


@family(TUNED)
def too_few_colours(m):
    m.on_graph(m.random_graph(100, 2400), 10, lambda: np.eye(10))


@family(SET_ASIDE)
def queen_colours(m):
    side, graph = 7 + m.seed % 3, nx.Graph()
    for (a, b), (c, d) in itertools.combinations(itertools.product(range(side), repeat=2), 2):
        if a == c or b == d or abs(a - c) == abs(b - d):
            graph.add_edge((a, b), (c, d))
    m.on_graph(graph, side + 1, lambda: np.eye(side + 1))


@family(SET_ASIDE)
def small_world_colours(m):
    m.on_graph(nx.watts_strogatz_graph(200, 10, 0.3, m.seed), 4, lambda: m.pick.randint(1, 9) * np.eye(4))


# Cuts and spin glasses


@family(TUNED)
def cut(m):
    m.on_graph(m.random_graph(300, 3000), 2, lambda: np.eye(2))


@family(TUNED)
def dense_cut(m):
    m.on_graph(m.random_graph(150, 3300), 2, lambda: np.eye(2))


@family(TUNED)
def cut_with_hubs(m):
    m.on_graph(nx.powerlaw_cluster_graph(400, 5, 0.6, m.seed), 2, lambda: np.eye(2))


@family(TUNED)
def spin_glass(m):
    m.on_graph(nx.grid_2d_graph(20, 20, periodic=True), 2, lambda: abs(m.pick.randint(0, 1) - np.eye(2)))


@family(SET_ASIDE)
def spin_glass_in_a_field(m):
    def bond():
        strength = m.rng.normal()
        return abs(strength) * abs((strength > 0) - np.eye(2))

    for name in m.on_graph(nx.grid_graph([7, 7, 7], periodic=True), 2, bond):
        m.table([name], m.rng.uniform(0, 0.1, 2))


@family(SET_ASIDE)
def weighted_cut(m):
    m.on_graph(nx.random_regular_graph(5, 400, m.seed), 2, lambda: m.pick.randint(1, 20) * np.eye(2))


# Trees, and smooth and uneven tables


@family(TUNED)
def tree(m):
    graph = nx.Graph((node, m.pick.randrange(max(node - 20, 0), node)) for node in range(1, 300))
    m.on_graph(graph, 8, lambda: m.rng.integers(0, 101, (8, 8)))


@family(SET_ASIDE)
def ladder(m):
    m.on_graph(nx.ladder_graph(120), 5, lambda: m.rng.integers(0, 50, (5, 5)))


@family(TUNED)
def denoising(m):
    names = m.on_graph(nx.grid_2d_graph(15, 15), 12, lambda: 3 * np.minimum(distances(12), 4))
    for number, name in enumerate(names):
        seen = (2 if number % 15 < 7 else 9) + m.rng.normal(0, 3)
        m.table([name], np.minimum((np.arange(12) - seen) ** 2, 16).round())


@family(SET_ASIDE)
def clock_offsets(m):
    gaps = np.subtract.outer(range(15), range(15))
    m.on_graph(m.random_graph(100, 300), 15, lambda: (gaps - m.pick.randint(-6, 6)) ** 2)


@family(TUNED)
def uneven_weights(m):
    m.on_graph(m.random_graph(150, 450), 6, lambda: (m.rng.lognormal(2, 1.5) * m.rng.random((6, 6))).round(2))


@family(SET_ASIDE)
def communities(m):
    graph = nx.random_geometric_graph(200, 0.11, seed=m.seed)
    m.wishes(m.on_graph(graph, 5, lambda: m.pick.randint(1, 6) * (1 - np.eye(5))), 0, 20)


# Tables of three variables, and forbidden cells


@family(TUNED)
def triples(m):
    names = m.variables(80, 4)
    for _ in range(120):
        m.table(m.pick.sample(names, 3), m.rng.integers(0, 101, (4, 4, 4)))


@family(SET_ASIDE)
def weighted_clauses(m):
    names = m.variables(150, 2)
    for _ in range(900):
        m.table(m.pick.sample(names, 3), m.pick.randint(1, 9) * np.eye(8)[m.pick.randrange(8)].reshape(2, 2, 2))


def _with_forbidden_cells(m, size, share):
    return np.where(m.rng.random((size, size)) < share, math.inf, m.rng.integers(0, 101, (size, size)))


@family(TUNED)
def lattice_with_gaps(m):
    m.on_graph(nx.grid_2d_graph(10, 10), 10, lambda: _with_forbidden_cells(m, 10, 0.3))


@family(SET_ASIDE)
def sparse_with_gaps(m):
    m.on_graph(m.random_graph(80, 280), 6, lambda: _with_forbidden_cells(m, 6, 0.2))


# Equalities


@family(TUNED)
def duplex_links(m):
    names = m.variables(40, 30)
    for up, down in zip(names[::2], names[1::2]):
        m.require(f"abs({up} - {down}) == 11", m.pick.choice(["inf", 10_000]))
    for first, second in m.random_graph(40, 190).edges:
        m.require(f"abs(x{first} - x{second}) > {m.pick.randint(1, 8)}", m.pick.choice([1, 10, 100]))


@family(TUNED)
def exact_batches(m):
    """Each order gets exactly its amount over some days, and a day has a limit."""
    days, prices = [[] for _ in range(12)], m.rng.integers(5, 25, 12)
    for order in range(16):
        first = m.pick.randrange(7)
        names = m.variables(6, [0, 3, 5, 9], f"o{order}_")
        m.require(f"{' + '.join(names)} == {sum(m.pick.choices([0, 3, 5], k=6))}")
        for day, name in enumerate(names, first):
            days[day].append(name)
            m.cost(f"{prices[day]} * {name}")
    for names in filter(None, days):
        m.require(f"{' + '.join(names)} <= {4 * len(names) + 2}")


@family(TUNED)
def bisection(m):
    names = m.on_graph(m.random_graph(80, 240), 2, lambda: m.pick.randint(1, 5) * (1 - np.eye(2)))
    m.require(f"{' + '.join(names)} == 40")


@family(SET_ASIDE)
def transport(m):
    shipped = m.rng.integers(0, 4, (7, 9))
    grid = [m.variables(9, 7, f"s{source}_") for source in range(7)]
    for names, amount in [*zip(grid, shipped.sum(axis=1)), *zip(zip(*grid), shipped.sum(axis=0))]:
        m.require(f"{' + '.join(names)} == {amount}")
    for name in itertools.chain(*grid):
        m.cost(f"{m.pick.randint(1, 9)} * {name} + ({m.pick.randint(3, 12)} if {name} else 0)")


# Thresholds


@family(TUNED)
def quorums(m):
    """A job is done only if enough of the workers near it take it."""
    names = m.variables(70, 4)
    for number in range(50):
        crew = [f"({name} == {number % 4})" for name in m.pick.sample(names, 6)]
        m.require(f"{' + '.join(crew)} >= 4", m.pick.randint(10, 99))


@family(TUNED)
def facilities(m):
    m.wishes(names := m.variables(40, 10), 5, 60)
    for site in range(10):
        m.cost(f"{m.pick.randint(60, 160)} if {site} in ({', '.join(names)}) else 0")


@family(SET_ASIDE)
def coverage(m):
    names = m.variables(80, 2)
    m.require(f"{' + '.join(names)} <= 14")
    for _ in range(120):
        m.require(" or ".join(m.pick.sample(names, m.pick.randint(2, 6))), m.pick.randint(1, 30))


@family(TUNED)
def needle(m):
    """A few variables, with a flat cost that shows no way to its rare low points."""
    m.wishes(names := m.variables(8, 3), 0, 5)
    m.require(f"({total(m.rng.integers(1, 40, 8), names)}) % 47 == 5", 25)


# Permutations


@family(TUNED)
def quadratic_assignment(m):
    spots = m.rng.integers(0, 10, (14, 2))
    apart = abs(spots[:, None] - spots).sum(axis=2)
    names = m.on_graph(m.random_graph(14, 36), 14, lambda: m.pick.randint(1, 9) * apart)
    m.require(f"len({{{', '.join(names)}}}) == 14")


@family(TUNED)
def matching(m):
    m.wishes(names := m.variables(25, 25), 1, 100)
    for first, second in itertools.combinations(names, 2):
        m.require(f"{first} != {second}")


@family(SET_ASIDE)
def tour(m):
    spots, names = m.rng.random((14, 2)), m.variables(14, 14)
    apart = (100 * np.linalg.norm(spots[:, None] - spots, axis=2)).round()
    for here, there in zip(names, names[1:] + names[:1]):
        m.table([here, there], apart)
    m.require(f"len(set([{', '.join(names)}])) == 14")


# Packings


@family(TUNED)
def knapsacks(m):
    names = m.variables(50, 2)
    weights = m.rng.integers(5, 60, (4, 50))
    for name, worth in zip(names, weights.mean(axis=0).round() + m.rng.integers(0, 25, 50)):
        m.table([name], [worth, 0])
    for row in weights:
        m.require(f"{total(row, names)} <= {row.sum() // 2}")


@family(TUNED)
def vertex_cover(m):
    for name in m.on_graph(m.random_graph(250, 900), 2, lambda: [[9999, 0], [0, 0]]):
        m.table([name], [0, m.pick.randint(1, 50)])


@family(SET_ASIDE)
def auction(m):
    bids, goods = m.variables(120, 2), [[] for _ in range(50)]
    for bid in bids:
        wanted = m.pick.sample(goods, m.pick.randint(2, 5))
        m.table([bid], [len(wanted) * m.pick.randint(5, 15), 0])
        for bidders in wanted:
            bidders.append(bid)
    for bidders in filter(None, goods):
        m.require(f"{' + '.join(bidders)} <= 1")


@family(SET_ASIDE)
def level_loads(m):
    m.wishes(names := m.variables(40, 6), 0, 30)
    sizes = m.rng.integers(1, 12, 40)
    for machine in range(6):
        m.cost(f"({total(sizes, (f'({name} == {machine})' for name in names))} - {sizes.sum() // 6}) ** 2")


@family(TUNED)
def makespan(m):
    names, hours = m.variables(40, 6), m.rng.integers(5, 60, (6, 40))
    loads = (total(own, (f"({name} == {machine})" for name in names)) for machine, own in enumerate(hours))
    m.cost(f"max({', '.join(loads)})")


# Schedules


@family(TUNED)
def project(m):
    """Tasks wait for earlier ones, and each would like to start at some time."""
    names = m.variables(30, 60)
    for number, name in enumerate(names):
        m.cost(f"{m.pick.randint(1, 5)} * abs({name} - {m.pick.randrange(60)})")
        for earlier in m.pick.sample(names[:number], min(number, 2)):
            m.require(f"{earlier} + {m.pick.randint(1, 4)} <= {name}")


@family(TUNED)
def exams(m):
    clash = np.where(np.eye(12), math.inf, np.maximum(4 - distances(12), 0) ** 2)
    m.on_graph(m.random_graph(70, 600), 12, lambda: m.pick.randint(1, 6) * clash)


@family(SET_ASIDE)
def flow_shop(m):
    lengths, jobs = m.rng.integers(1, 7, (6, 3)), [m.variables(3, 45, f"j{job}_") for job in range(6)]
    for starts, own in zip(jobs, lengths):
        m.cost(f"{starts[-1]} + {own[-1]}")
        for before, length, after in zip(starts, own, starts[1:]):
            m.require(f"{before} + {length} <= {after}")
    for starts, own in zip(zip(*jobs), lengths.T):
        for (a, first), (b, second) in itertools.combinations(zip(starts, own), 2):
            m.require(f"{a} + {first} <= {b} or {b} + {second} <= {a}")


# Problems that cannot be satisfied


@family(TUNED)
def impossible_colouring(m):
    m.wishes(m.on_graph(m.random_graph(100, 450), 3, lambda: np.where(np.eye(3), math.inf, 0)), 0, 9)


@family(TUNED)
def costly_conflicts(m):
    m.wishes(m.on_graph(m.random_graph(80, 500), 4, lambda: 1000 * (m.rng.random((4, 4)) < 0.3)), 0, 5)


@family(TUNED)
def understaffed(m):
    grid = [m.variables(8, 2, f"w{worker}_") for worker in range(12)]
    for days in grid:
        m.wishes(days, 0, 9)
        m.require(f"{' + '.join(days)} <= 4")
    for workers in zip(*grid):
        m.require(f"{' + '.join(workers)} >= {m.pick.randint(6, 9)}")


@family(SET_ASIDE)
def overbooked(m):
    m.wishes(names := m.variables(40, 12), 0, 9)
    for first, second in m.random_graph(40, 260).edges:
        m.require(f"abs({names[first]} - {names[second]}) > {m.pick.randint(0, 3)}")
