"""Ways in which people write functions of sums. `N` is text, `B` is 0 or 1, and `I` is a small integer."""

import json

WEIGHTS = [3, 1, 4, 1, 5, 9, 2]
COUNT = len(WEIGHTS)
DOMAINS = {"n": ["a", "b", "c"], "b": [0, 1], "i": [0, 1, 2, 3]}
N, B, I = ([f"{kind}{k}" for k in range(COUNT)] for kind in DOMAINS)  # noqa: E741
NS, BS, IS = (f"[{', '.join(names)}]" for names in (N, B, I))
LOAD = " + ".join(f"{w} * ({v} == 'a')" for w, v in zip(WEIGHTS, N))
DOT = " + ".join(f"{w} * {v}" for w, v in zip(WEIGHTS, B))
PAIRS = f"zip({NS}, {WEIGHTS})"

# Each says that the load of `a` is at most 9, or that every load is at most 11.
CAPACITIES = [
    f"0 if {LOAD} <= 9 else inf",
    f"inf if not 10 > {LOAD} else 0",
    f"0 if 9 - ({LOAD}) >= 0 else float('inf')",
    f"10000 * ({LOAD} > 9)",
    f"999999 * max(0, {LOAD} - 9)",
    f"load = {LOAD}\nreturn 1000 * (load - 9) if load > 9 else 0",
    f"load = {LOAD}\nreturn 5000 + load if load > 9 else 0",
    f"0 if sum(w for t, w in {PAIRS} if t == 'a') <= 9 else inf",
    f"ts, ws = {NS}, {WEIGHTS}\nreturn 0 if sum(ws[k] * int(ts[k] in ('a',)) for k in range(len(ts))) < 10 else 1e4",
    f"load = 0\nfor t, w in {PAIRS}:\n    if t == 'a':\n        load += w\nreturn inf if load > 9 else 0",
    f"load = 0\nfor t, w in {PAIRS}:\n    if t != 'a':\n        continue\n    load = w + load\n"
    f"return 1000 * (load > 9)",
    f"mine = [w for t, w in {PAIRS} if t.startswith('a')]\nif sum(mine) > 9:\n    return inf\nelse:\n    return 0",
    f"mine = []\nfor t, w in {PAIRS}:\n    if t == 'a':\n        mine += [w]\nreturn 0 if sum(mine) <= 9 else inf",
    f"0 if all(sum(w for t, w in {PAIRS} if t == r) <= 11 for r in 'abc') else inf",
    f"0 if max(sum(w for t, w in {PAIRS} if t == r) for r in 'abc') <= 11 else inf",
    f"for r in 'abc':\n    if sum(w * (t == r) for t, w in {PAIRS}) > 11:\n        return 10000\nreturn 0",
    f"1000 * sum(sum(w for t, w in {PAIRS} if t == r) > 11 for r in 'abc')",
]
TRUSTED_CAPACITIES = [
    f"loads = dict.fromkeys('abc', 0)\nfor t, w in {PAIRS}:\n    loads[t] += w\n"
    f"return inf if max(loads.values()) > 11 else 0",
    f"loads = {{}}\nfor t, w in {PAIRS}:\n    loads[t] = loads.get(t, 0) + w\n"
    "return inf if max(loads.values()) > 11 else 0",
    f"jobs = {{r: [] for r in 'abc'}}\nfor t, w in {PAIRS}:\n    jobs[t].append(w)\n"
    "return 0 if all(sum(ws) <= 11 for ws in jobs.values()) else inf",
    f"jobs = {{}}\nfor t, w in {PAIRS}:\n    jobs.setdefault(t, []).append(w)\n"
    "return 0 if sum(jobs.get('a', [])) <= 9 else inf",
    f"def load(r):\n    return sum(w for t, w in {PAIRS} if t == r)\nreturn 0 if load('a') <= 9 else inf",
    f"0 if sum(map(lambda t, w: w if t == 'a' else 0, {NS}, {WEIGHTS})) <= 9 else inf",
    f"import numpy as np\nreturn 0 if np.dot([t == 'a' for t in {NS}], {WEIGHTS}) <= 9 else inf",
    f"ts, k, load = {NS}, 0, 0\nwhile k < 7:\n    load += {WEIGHTS}[k] * (ts[k] == 'a')\n    k += 1\n"
    "return 0 if load <= 9 else inf",
]
OTHERS = [
    f"left = 9\nfor t, w in {PAIRS}:\n    if t == 'a':\n        left -= w\n"
    "        if left < 0:\n            return inf\nreturn 0",
    DOT,
    f"({DOT} - 9) ** 2 + abs({DOT} - 3) / 2",
    f"0 if {' + '.join(f'0.{w} * {v}' for w, v in zip(WEIGHTS, B))} <= 0.9 else inf",
    f"0 if sum([{', '.join(f'0.{w} * {v}' for w, v in zip(WEIGHTS, B))}]) == 1.2 else 7",
    f"0 if math.fsum(0.1 * v for v in {IS}) == 0.9 else 7",
    f"0 if 0.3 + 1.1 * ({DOT}) + 0.7 > 12 else 5",
    f"0 if {NS}.count('a') == 2 and 1 <= {NS}.count('b') <= 3 else inf",
    f"0 if len([t for t in {NS} if t != 'c']) >= 5 else 50",
    f"40 if 'a' in {NS} else 0",
    f"40 * any(t == 'a' for t in {NS}) + 3 * all({BS})",
    f"0 if {' or '.join(B)} else inf",
    f"{' and '.join(I)}",
    f"0 if len(set({IS}[:4])) == 4 else inf",
    f"0 if len({{{', '.join(I[:3])}}}) == 3 else inf",
    f"5 * len(set({NS}))",
    f"sum({{'a': 5, 'b': 7, 'c': 2}}[t] for t in set({NS}))",
    f"0 if sorted({IS}[:4]) == [0, 1, 2, 3] else inf",
    f"0 if set({NS}) == {{'a', 'b', 'c'}} else 9",
    f"len({{0, 1, 2, 3}} - set({IS}))",
    f"v = {NS}\nreturn sum(v[j] == v[k] for j in range(7) for k in range(j))",
    f"v = {IS}[:4]\nreturn 0 if all(v.count(x) == 1 for x in v) else inf",
    f"v = {IS}\nreturn sum([[0, 2, 9, 4], [1, 0, 6, 3], [7, 5, 0, 8], [2, 2, 1, 0]][x][y] for x, y in zip(v, v[1:]))",
    f"max({IS}) - min({IS})",
    f"max([v for v, on in zip({IS}, {BS}) if on], default=-1)",
    f"[0, 5, 8, 10, 11, 12, 12, 12][sum({BS})]",
    f"math.ceil(({DOT}) / 4) * 10 + ({DOT}) % 3 + ({DOT} - 9) // 2 + round(({DOT}) / 2) + int(-({DOT}) / 3)",
    f"sqrt({DOT}) + log(1 + i0 + i1) + exp(-sum({BS})) + 0.5 ** sum({BS})",
    f"({DOT}) / sum({BS}) if any({BS}) else 0",
    f"sum(1 / v if v else 0 for v in {IS})",
    f"10 * math.prod(1 - 0.3 * v for v in {BS})",
    f"0 if not b0 or sum({IS}) <= 6 else inf",
    f"0 if sum({IS}) <= 6 or sum({IS}) >= 15 else inf",
    f"0 if sum({IS}) != 10 else inf",
    f"0 if abs(sum({IS}[:3]) - sum({IS}[3:])) <= 1 else 1000",
    f"sum({IS}) if {DOT} >= 9 else inf",
    f"(inf if i0 == 2 else 0) + sum({IS})",
    f"sum({BS}) if i0 else inf",
    "{(0, 1, 1, 0): 4, (1, 1, 1, 1): 9}.get((b0, b1, b2, b3), 1) + ((b4, b5, b6) in [(0, 0, 1), (1, 0, 0)])",
    f"n = 0\nfor v in {IS}:\n    if v == 0:\n        break\n    n += v\nelse:\n    n += 100\nreturn n",
    f"run = worst = 0\nfor v in {BS}:\n    run = run + 1 if v else 0\n    worst = max(worst, run)\n"
    f"return 99 * (worst > 2)",
    f"at, way = (0, 0), 0\nfor v, to in zip({BS}, [(k, k * k % 5) for k in range(7)]):\n    if v:\n"
    "        way += abs(at[0] - to[0]) + abs(at[1] - to[1])\n        at = to\nreturn way",
    f"{IS}[i0] + (b0 & b1 | b2 ^ b3)",
]
TRUSTED_OTHERS = [
    f"from collections import defaultdict\nloads = defaultdict(int)\nfor t, w in {PAIRS}:\n    loads[t] += w\n"
    "return inf if any(load > 11 for load in loads.values()) else 0",
    f"from collections import Counter\nreturn sum(n * n for n in Counter({NS}).values())",
    f"from collections import Counter\nreturn 0 if Counter({NS})['a'] <= 2 else inf",
    f"from itertools import combinations\nreturn sum(x == y for x, y in combinations({IS}, 2))",
    f"seen = set()\nfor v in {IS}[:4]:\n    if v in seen:\n        return inf\n    seen.add(v)\nreturn 0",
    f"slots = [0] * 6\nfor v, w in zip({IS}, {WEIGHTS}):\n    for t in range(v, v + 2):\n        slots[t] += w\n"
    "return sum(s * s for s in slots)",
]
# No sum can be found in these.
OPAQUE = [
    f"sorted({IS})[3] * 3 + sorted({IS})[-1]",
    f"0 if str({BS} + {IS}).count('1, 1') == 2 else inf",
    f"round(({DOT}) / 7, 2)",
]


def document(*functions, objective="min", costs=True):
    """A problem over all the variables, each with a small cost of its own."""
    lines = ["name: spelt", f"objective: {objective}", "domains:"]
    lines += [f"  {kind}: {{values: {json.dumps(values)}}}" for kind, values in DOMAINS.items()]
    lines.append("variables:")
    for k, name in enumerate(N + B + I):
        own = {value: (7 * k + 3 * place * (k + 1)) % 10 for place, value in enumerate(DOMAINS[name[0]])}
        cost = f", cost_function: {json.dumps(f'{own}[{name}]')}" * costs
        lines.append(f"  {name}: {{domain: {name[0]}{cost}}}")
    lines.append("constraints:")
    lines += [f"  c{k}: {{type: intention, function: {json.dumps(text)}}}" for k, text in enumerate(functions)]
    return "\n".join(lines) + "\n"
