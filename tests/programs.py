"""Random function bodies over the variables a to f, and a check of their traces against CPython."""

import math
import random
import textwrap
import warnings

from dcop_formats.expressions.syntax import GLOBALS, bind
from dcop_formats.expressions.tracing.tracer import trace

NAMES = "abcdef"
DOMAINS = [(0, 1, 2), (0, 1), (-1, 0, 3), (0, 1, 2), (False, True), (0.1, 0.5, 2), (1, 2, 4, 7)]
PRELUDE = """import math, itertools
import numpy as np
from collections import Counter, defaultdict, deque
from fractions import Fraction
xs = [a, b, c, d, e, f]
n, m, p, q, s, u, v, i = 0, 1, [], [0, 0, 0], set(), {}, 0, 0
"""
# Each capital stands for a random part: N a number, T a test, I an iterable, K a key, V a variable, W a constant, B a
# block. Many of these are not meant to be recognised. They must then be refused.
PARTS = {
    "W": ["0", "1", "2", "3", "-2", "7", "0.1", "0.3", "2.5", "1.1", "0.0", "10", "1000", "True"],
    "V": [*NAMES, *NAMES, "v", "v", "v"],
    "K": ["V", "V", "V", "v", "v", "0", "1", "V % 2", "(V, V)", "V + V", "int(T)", "T"],
    "N": [
        *["V", "V", "W", "n", "m", "i", "W * V", "W * V + W * V + W * V", "sum(xs)", "(T)", "W * (T)"] * 2,
        *["(N + N)", "(N - N)", "(N * N)", "(N if T else N)", "sum(I)", "sum(I)", "abs(N)", "max(N, N)", "min(N, N)"]
        * 2,
        *[
            "(N / N)",
            "(N // N)",
            "(N % N)",
            "(N / 3)",
            "(N // 2)",
            "(N % 3)",
            "(N) ** 2",
            "(N) ** 3",
            "2 ** min(N, 40)",
            "(-N)",
        ],
        *[
            "(N) ** 0.5",
            "int(N)",
            "float(N)",
            "round(N)",
            "round(N, 1)",
            "math.floor(N)",
            "math.ceil(N)",
            "math.sqrt(N)",
        ],
        *["math.log(N)", "math.exp(V + V)", "math.pow(N, 2)", "pow(N, 2, 5)", "(N and N)", "(N or N)", "((T) & (T))"],
        *["((T) | (T))", "((T) ^ (T))", "sum(I, W)", "math.fsum(I)", "math.prod(I)", "max(I)", "min(I, default=W)"],
        *[
            "len(list(I))",
            "len(set(I))",
            "list(I).count(N)",
            "xs[K]",
            "q[K]",
            "p[0]",
            "q[-1]",
            "len(p)",
            "len(s)",
            "len(u)",
        ],
        *[
            "u.get(K, 0)",
            "u.get(K, W)",
            "u[K]",
            "[W, W, W][K]",
            "[[W, W, W], [W, W, W], [W, W, W]][V][V]",
            "Counter(I)[K]",
        ],
        *["{0: W, 1: W}.get(K, N)", "{(0, 1, 1): W, (2, 0, 0): W}.get((V, V, V), W)", "sorted(I)[1]", "len(str(N))"],
        *[
            "(math.inf if T else N)",
            "10**17 * V",
            "(10**18 if T else N)",
            "(lambda z: z * N)(N)",
            "(n := N)",
            "xs.index(V)",
        ],
        *["np.int64(2) * V", "np.array([0.5, 1.5, 3.0])[V]", "np.array([9, 200, 100], np.uint8)[V]", "np.dot(xs, xs)"],
        *["Fraction(1, 10) * V", "isinstance(N, int)", "sum(u.values())", "len(u.get(K, []))", "divmod(N, 2)[1]"],
    ],
    "T": [
        *["V == W", "V != V", "V > 0", "N < N", "N <= N", "N == N", "N != N", "N >= W", "V"] * 2,
        *[
            "(T and T)",
            "(T or T)",
            "(not T)",
            "N < N <= N",
            "any(T for v in I)",
            "all(T for v in I)",
            "any(I)",
            "all(I)",
        ],
        *[
            "N in I",
            "K in s",
            "K in u",
            "V not in (0, 2)",
            "(V, V) in [(0, 1), (2, 2)]",
            "bool(p)",
            "bool(s)",
            "p == [W]",
        ],
        *["sorted(xs[:3]) == [0, 1, 2]", "sorted(I) in ([0, 1], [1, 1])", "set(I) == {0, 1}", "set(I) <= {0, 1, 2}"],
        *["(V, V) == (V, V)", "u.get(K) is None", "list(I) == list(I)", "(V, V) < (V, V)", "sorted(p) == [1, 1]"],
    ],
    "I": [
        *["xs", "xs", "xs[:3]", "[N, N, N]", "(N for v in I)", "[N for v in I]", "[N for v in I if T]", "p", "q"] * 2,
        *[
            "(N for v in I if T)",
            "[N for i, v in enumerate(I)]",
            "[v * i for v, i in zip(I, [W, W, W, W])]",
            "range(K)",
        ],
        *["range(3)", "reversed(xs)", "set(I)", "s", "u", "u.values()", "sorted(I)", "Counter(I).values()", "(p + q)"],
        *["map(abs, I)", "map(lambda v: N, I)", "filter(None, I)", "[N for v in I for i in range(2)]", "(V, V, W)"],
        *["[v == i for v, i in itertools.combinations(I, 2)]", "({0, 1, 2} - set(I))", "(s | {V})", "(s & set(I))"],
        *[
            "[v * i for v, i in u.items()]",
            "{v: N for v in range(3)}.values()",
            "(p if T else q)",
            "[V] * 2",
            "{V, V, W}",
        ],
    ],
    "B": [
        *[
            "n += N",
            "n = N",
            "m = N",
            "m *= N",
            "n -= N",
            "if T:\n>B",
            "if T:\n>B\nelse:\n>B",
            "for v in I:\n>L",
            "B\nB",
        ]
        * 3,
        *["for i, v in enumerate(I):\n>L", "for v in I:\n>L\nelse:\n>B", "if T:\n>return N", "n, m = m, N"] * 2,
        *["p.append(N)", "q[K] += N", "q[K] = N", "s.add(K)", "u[K] = u.get(K, 0) + N", "u[K] = N", "p += [N]"] * 2,
        *[
            "p = q",
            "q = p + [N, N, N]",
            "p = list(I)",
            "p.extend(I)",
            "(p if T else q).append(N)",
            "s |= {V}",
            "s.update(I)",
        ],
        *[
            "u = defaultdict(int)",
            "u[K] += N",
            "u = Counter(I)",
            "u = dict.fromkeys(range(3), W)",
            "u = defaultdict(list)",
        ],
        *[
            "u.setdefault(K, []).append(N)",
            "u.get(K, []).append(N)",
            "u[K].append(N)",
            "u = {0: p, 1: [], 2: p}",
            "p.sort()",
        ],
        *[
            "s.discard(V)",
            "p.pop()",
            "xs[K] = N",
            "xs = xs[::-1]",
            "p = deque(I, 2)",
            "u.setdefault(K, W)",
            "xs.append(N)",
        ],
        *[
            "g = (N for v in I)\nB\nn += sum(g)",
            "g = (N for v in I)\nn += any(g) + sum(g)",
            "g = zip(p, q)\nB\nn += len(list(g))",
        ],
        *["def h(v):\n>B\n>return N\nB\nn += h(N)", "def h(v):\n>if T:\n>>return\n>q[0] += N\nfor v in I:\n>h(v)"],
        *["def h(v):\n>z = [v]\n>if T:\n>>return z\n>z.append(N)\n>return z\np = h(V)", "if T:\n>y = N\nn += y"],
        *["def h(v):\n>z = []\n>u[0] = z\n>if T:\n>>return 1\n>z.append(N)\n>return 0\nn += h(V) + len(u[0])"],
        *[
            "i = 0\nwhile i < 2:\n>n += N\n>i += 1",
            "while T:\n>m += 1\n>if m > 5:\n>>break",
            "n += sum(p.append(v) or 0 for v in xs if T)",
        ],
    ],
    "L": ["B", "B", "B", "if T:\n>break\nB", "if T:\n>continue\nB", "B\nif T:\n>B\n>break", "if T:\n>return W"],
}
# What is left when the nesting runs out.
SIMPLEST = {"N": 11, "T": 3, "I": 3, "B": 5, "L": 1}


def spelt(kind, rng, depth):
    template, lines = rng.choice(PARTS[kind][: None if depth > 0 else SIMPLEST.get(kind)]), []
    for line in template.split("\n"):
        text, rest = "", line.lstrip(">")
        for before, letter, after in zip(f" {rest}", rest, f"{rest[1:]} "):
            is_part = letter in PARTS and not before.isalpha() and not after.isalpha()
            text += spelt(letter, rng, depth - rng.randint(1, 2)) if is_part else letter
        lines.append(textwrap.indent(text, "    " * (len(line) - len(rest))))
    return "\n".join(lines)


def program(seed):
    """A body and its variables' domains. It returns what it computes, as a threshold would hide a wrong sum."""
    rng = random.Random(seed)
    blocks = [spelt("B", rng, 3) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
    kept = rng.sample(["n", "3 * m", "5 * sum(q)", "7 * len(p)", "sum(p)", "11 * len(s)", "13 * len(u)", "v", "i"], 2)
    body = "\n".join([*blocks, f"return {' + '.join([spelt('N', rng, 1 if blocks else 4), 'n', *kept])}"])
    return PRELUDE + body, [rng.choice(DOMAINS[: rng.choice([2, len(DOMAINS)])]) for _ in NAMES]


def check(body, domains, samples=40):
    """Whether the body is recognised. If so, its trace must give CPython's very float, or NaN where CPython fails."""
    namespace = {"inf": math.inf}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            exec(f"def cost({', '.join(NAMES)}):\n{textwrap.indent(body, '    ')}", namespace)
        except SyntaxError:
            return False
        arguments = {f"${number}": domain for number, domain in enumerate(domains)}
        sums = trace(bind(body, NAMES, False, NAMES).tree.body, arguments, GLOBALS, None)
        pick = random.Random(0).randrange
        for _ in range(samples if sums else 0):
            positions = [pick(len(domain)) for domain in domains]
            try:
                expected = float(namespace["cost"](*(domain[k] for domain, k in zip(domains, positions))))
            except Exception:
                expected = math.nan
            found = sums(positions)
            assert found == expected or (found != found and expected != expected), (
                body,
                domains,
                positions,
                found,
                expected,
            )
    return sums is not None
