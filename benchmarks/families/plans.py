"""Plans and timetables of 30 to 150 variables, whose costs pull against their hard constraints."""

import itertools
import math

import networkx as nx
import numpy as np

from families.model import SET_ASIDE, TUNED, family


def all_differ(m, names):
    m.require(f"len(set([{', '.join(names)}])) == {len(names)}")


def road_lengths(m, count):
    spots = m.rng.random((count, 2))
    return (100 * np.linalg.norm(spots[:, None] - spots, axis=2)).round()


# Paths over time


def _walks(m, graph, ends, steps):
    """For each pair of ends, a variable for its place at each time. It pays until it is at its goal."""
    graph = nx.convert_node_labels_to_integers(graph)
    is_step = nx.to_numpy_array(graph, nodelist=range(len(graph))) + np.eye(len(graph))
    walks = [m.variables(steps, len(graph), f"w{number}_") for number in range(len(ends))]
    for walk, (start, goal) in zip(walks, ends):
        m.require(f"{walk[0]} == {start}")
        m.require(f"{walk[-1]} == {goal}")
        for here, there in itertools.pairwise(walk):
            m.cost(f"0 if {here} == {goal} else 1")
            m.table([here, there], np.where(is_step, 0, math.inf))
    return walks


@family(TUNED)
def robots(m):
    """On a floor with pillars, no two robots meet in a cell or pass through each other."""
    floor = nx.grid_2d_graph(6, 7)
    floor.remove_nodes_from([(1, 1), (1, 4), (3, 2), (3, 5), (4, 0)])
    count = 4 + m.seed % 4
    cells = m.pick.sample(range(len(floor)), 2 * count)
    for one, other in itertools.combinations(_walks(m, floor, [*zip(cells[:count], cells[count:])], 15), 2):
        for (a, next_a), (b, next_b) in zip(itertools.pairwise(one), itertools.pairwise(other)):
            m.require(f"{a} != {b}")
            m.require(f"not ({a} == {next_b} and {b} == {next_a})")


@family(SET_ASIDE)
def convoys(m):
    """Lorries cross a road network, and a junction holds one at a time."""
    roads = nx.connected_watts_strogatz_graph(30, 4, 0.15, seed=m.seed)
    places = m.pick.sample(range(30), 16)
    for at_once in zip(*_walks(m, roads, [*zip(places[:8], places[8:])], 11)):
        all_differ(m, at_once)


# Disjunctive schedules


@family(TUNED)
def runways(m):
    count, ways = (20, 2) if m.seed % 2 else (36, 3)
    targets, weights = np.sort(m.rng.integers(4, 4 + count * 3 // ways + 4, count)), m.rng.integers(0, 3, count)
    lands = [m.variables(1, range(target - 4, target + 13), f"land{k}_")[0] for k, target in enumerate(targets)]
    runway, wake = m.variables(count, ways, "runway"), [[2, 2, 2], [3, 2, 2], [5, 4, 3]]
    for land, target in zip(lands, targets):
        early, late = m.pick.randint(1, 5), m.pick.randint(2, 9)
        m.cost(f"{early} * max(0, {target} - {land}) + {late} * max(0, {land} - {target})")
    for a, b in itertools.combinations(range(count), 2):
        if targets[b] - targets[a] < 21:
            after, before = wake[weights[a]][weights[b]], wake[weights[b]][weights[a]]
            apart = f"{lands[b]} >= {lands[a]} + {after} or {lands[a]} >= {lands[b]} + {before}"
            m.require(f"{runway[a]} != {runway[b]} or {apart}")


@family(SET_ASIDE)
def berths(m):
    """Ships take up a stretch of the quay for some hours."""
    ships = []
    for k in range(18):
        due, length, hours = m.pick.randrange(30), m.pick.randint(2, 4), m.pick.randint(3, 7)
        (start,), (place,) = m.variables(1, range(due, due + 20), f"t{k}_"), m.variables(1, 11 - length, f"p{k}_")
        m.cost(f"{m.pick.randint(2, 6)} * ({start} - {due}) + abs({place} - {m.pick.randrange(11 - length)})")
        ships.append(((start, hours), (place, length)))
    for one, other in itertools.combinations(ships, 2):
        m.require(" or ".join(f"{a} + {i} <= {b} or {b} + {j} <= {a}" for (a, i), (b, j) in zip(one, other)))


@family(SET_ASIDE)
def theatres(m):
    """Operations get a room and an hour. Those of one surgeon never overlap, in whatever rooms."""
    rooms, hours, lengths = m.variables(22, 4, "room"), m.variables(22, 16, "hour"), m.rng.integers(1, 4, 22)
    m.wishes(rooms, 0, 9)
    for hour in hours:
        m.cost(f"{m.pick.randint(1, 4)} * {hour}")
    for a, b in itertools.combinations(range(22), 2):
        overlap = f"{hours[a]} < {hours[b]} + {lengths[b]} and {hours[b]} < {hours[a]} + {lengths[a]}"
        m.cost(f"inf if {overlap}{f' and {rooms[a]} == {rooms[b]}' if (a - b) % 6 else ''} else 0")


# Tours


def _drive(m, route, lengths):
    """From the depot, which is the last place, and back to it."""
    for end in (route[0], route[-1]):
        m.table([end], lengths[-1, :-1])
    for leg in itertools.pairwise(route):
        m.table(leg, lengths[:-1, :-1])


@family(TUNED)
def round_trip(m):
    lengths, stops = road_lengths(m, 31), m.variables(30, 30)
    all_differ(m, stops)
    _drive(m, stops, lengths)


@family(SET_ASIDE)
def vans(m):
    """Four vans each visit eight of the customers, who differ pair by pair."""
    lengths, stops = road_lengths(m, 33), m.variables(32, 32)
    for first, second in itertools.combinations(stops, 2):
        m.require(f"{first} != {second}")
    for first in range(0, 32, 8):
        _drive(m, stops[first : first + 8], lengths)


# Timetables


@family(TUNED)
def league(m):
    """A round robin, with fair numbers of home matches. The first two teams share a stadium."""
    teams = 8 + 2 * (m.seed % 2)
    matches = [*itertools.combinations(range(teams), 2)]
    rounds = dict(zip(matches, m.variables(len(matches), teams - 1, "round")))
    hosts = {match: m.variables(1, match, f"host{number}_")[0] for number, match in enumerate(matches)}
    for match in matches:
        m.table([rounds[match], hosts[match]], m.rng.integers(0, 21, (teams - 1, 2)))
    for team in range(teams):
        all_differ(m, [rounds[match] for match in matches if team in match])
        own = ", ".join(hosts[match] for match in matches if team in match)
        m.require(f"{teams // 2 - 1} <= [{own}].count({team}) <= {teams // 2}")
    for day in range(teams - 1):
        at_home = (f"({rounds[match]} == {day} and {hosts[match]} < 2)" for match in matches if match[0] < 2)
        m.require(f"{' + '.join(at_home)} <= 1")


@family(SET_ASIDE)
def fixtures(m):
    """A round robin of twelve, in which strong opponents should not come in successive rounds."""
    matches = [*itertools.combinations(range(12), 2)]
    m.wishes(names := m.variables(len(matches), 11), 0, 20)
    for (one, a), (other, b) in itertools.combinations(zip(matches, names), 2):
        if {*one} & {*other}:
            m.require(f"{a} != {b}")
            if max({*one} ^ {*other}) < 3:
                m.require(f"abs({a} - {b}) != 1", 8)


@family(TUNED)
def cell_ids(m):
    """Neighbouring cells and those with a common neighbour differ, and few neighbours agree modulo 3."""
    cells = nx.random_geometric_graph(60, 0.17, seed=m.seed)
    colours = max(nx.greedy_color(nx.power(cells, 2), "DSATUR").values()) + 1
    names = m.variables(60, -(-colours // 3) * 3)
    for cell, near in cells.adjacency():
        if len(near) > 1:
            all_differ(m, [names[other] for other in near])
        for other in (other for other in near if other > cell):
            m.require(f"{names[cell]} != {names[other]}")
            m.require(f"{names[cell]} % 3 != {names[other]} % 3", m.pick.randint(1, 20))


@family(TUNED)
def dense_five_colours(m):
    """As large and as dense as the first of Leighton's graphs, and likewise made of cliques."""
    graph = nx.empty_graph(450)
    while graph.number_of_edges() < 5714:
        size = m.pick.choices([5, 4, 3, 2], [1, 2, 4, 13])[0]
        clique = [colour + 5 * m.pick.randrange(90) for colour in m.pick.sample(range(5), size)]
        graph.add_edges_from(itertools.combinations(clique, 2))
    m.on_graph(graph, 5, lambda: np.eye(5))


# Slots along routes


@family(TUNED)
def mesh_slots(m):
    """Links that interfere get different slots of a frame, and a packet should wait little at each hop."""
    mesh = nx.grid_2d_graph(6, 6)
    routes = [nx.shortest_path(mesh, *m.pick.sample([*mesh], 2)) for _ in range(30)]
    routes = [[*itertools.pairwise(route)] for route in routes if 4 <= len(route) <= 7][:12]
    links = sorted({link for route in routes for link in route})
    frame = max(sum(node in link for link in links) for node in mesh) + 3
    slots = dict(zip(links, m.variables(len(links), frame)))
    for one, other in itertools.combinations(links, 2):
        is_near = mesh.has_edge(one[0], other[1]) or mesh.has_edge(other[0], one[1])
        if {*one} & {*other} or (is_near and m.pick.random() < 0.7):
            m.require(f"{slots[one]} != {slots[other]}")
    for route in routes:
        waits = " + ".join(f"({slots[b]} - {slots[a]}) % {frame}" for a, b in itertools.pairwise(route))
        m.cost(f"{m.pick.randint(1, 3)} * ({waits})")
        m.require(f"{waits} <= {3 * len(route)}")


@family(SET_ASIDE)
def trains(m):
    """Trains run both ways over six stretches of single track, and should arrive soon."""
    minutes, by_stretch = m.rng.integers(2, 5, 6), [[] for _ in range(6)]
    for train in range(8):
        due, stretches = m.pick.randrange(24), range(6)[:: 1 if train % 2 else -1]
        enters = [
            m.variables(1, range(t, t + 22), f"t{train}_{t}_")[0]
            for t in due + np.cumsum([0, *minutes[stretches]])[:-1]
        ]
        for enter, stretch in zip(enters, stretches):
            by_stretch[stretch].append(enter)
        for enter, stretch, later in zip(enters, stretches, enters[1:]):
            m.require(f"{enter} + {minutes[stretch]} <= {later}")
        m.cost(f"{m.pick.randint(1, 4)} * ({enters[-1]} - {due + minutes[stretches][:-1].sum()}) + 2")
    for enters, gap in zip(by_stretch, minutes):
        for first, second in itertools.combinations(enters, 2):
            m.require(f"abs({first} - {second}) >= {gap}")


# Trees, and graphs that are nearly trees


def _deep_tree(m, count, more_edges):
    graph = nx.Graph((node, m.pick.randrange(max(node - 3, 0), node)) for node in range(1, count))
    graph.add_edges_from(m.pick.sample(range(count), 2) for _ in range(more_edges))
    return graph


def _levels(m, graph):
    """Linked levels stay close. All would be low, but a few are held high, which lifts long stretches."""
    names = m.variables(len(graph), 25)
    for name in names:
        m.cost(f"{m.pick.randint(1, 9)} * {name}")
    for first, second in graph.edges:
        m.require(f"abs({names[first]} - {names[second]}) <= 1")
    for name in m.pick.sample(names, 3):
        m.require(f"{name} >= {m.pick.randint(18, 24)}")


@family(TUNED)
def levels_on_a_tree(m):
    _levels(m, _deep_tree(m, 120, 0))


@family(TUNED)
def levels_with_loops(m):
    _levels(m, _deep_tree(m, 120, 6))


def _pipes(m, graph):
    """What flows into a node flows out of it, but for what the node takes. A flow that meets this is planted."""
    flows, planted = m.variables(len(graph.edges), range(-4, 5)), m.rng.integers(-4, 5, len(graph.edges))
    for flow in flows:
        m.cost(f"{m.pick.randint(1, 9)} * abs({flow}) + ({m.pick.randint(0, 20)} if {flow} else 0)")
    for node in (node for node in graph if graph.degree[node] > 1):
        signs = [(1 if node == edge[0] else -1, k) for k, edge in enumerate(graph.edges) if node in edge]
        m.require(f"{' + '.join(f'{s} * {flows[k]}' for s, k in signs)} == {sum(s * planted[k] for s, k in signs)}")


@family(SET_ASIDE)
def pipes_on_a_tree(m):
    _pipes(m, _deep_tree(m, 120, 0))


@family(SET_ASIDE)
def pipes_with_loops(m):
    _pipes(m, _deep_tree(m, 110, 10))
