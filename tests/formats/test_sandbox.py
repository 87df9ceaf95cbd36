import json

import pytest

from commands import run
from dcop_formats import FormatError, read


def with_function(function, source=""):
    return (
        "name: t\nobjective: min\ndomains: {d: {values: [2, 3]}}\nvariables: {x: {domain: d}}\n"
        f"constraints:\n  c: {{type: intention, {source} function: {json.dumps(function)}}}\n"
    )


@pytest.mark.parametrize(
    "function",
    [
        "x ** 3 % 5 + (x << 2) - x // 2 + (x ^ 1)",
        "round(math.log(x) * math.pi, 2) + math.factorial(x) + math.prod([x, 2]) + pow(x, 2)",
        "{2: 5, 3: 7}[x] + {'a': 1}.get('b', x) + [1, 2, 3, 4][-x] + len('ab'.upper() * x)",
        "max([abs(x - k) for k in range(5) if k != 1], key=abs) + any(x == v for v in (1, 3))",
        "sum(a * b for a, b in zip(sorted({x, 1}), reversed([4, 5]))) + (x in {2, 9})",
        "a, b = divmod(x, 2)\nfor i, k in enumerate([1,2]):\n    if k > a:\n        continue\n    b += i + k\nreturn b",
    ],
)
def test_ordinary_expressions_cost_the_same_restricted_as_trusted(save, function):
    path = save(with_function(function))
    restricted, trusted = (read(path, trust_code=trust).tables()[0].tolist() for trust in (False, True))
    assert restricted == trusted
    assert restricted[0] != restricted[1]


@pytest.mark.parametrize(
    "function",
    [
        "import os\nreturn x",
        "from math import sqrt\nreturn x",
        "__import__('os').getpid()",
        "x.__class__",
        "len(().__class__.__bases__)",
        "len('{0.real}'.format(x))",
        "len(f'{x}')",
        "math.__loader__",
        "m = math\nreturn m.sqrt(x)",
        "(k for k in [1]).gi_frame",
        "eval('x')",
        "max([x], key=eval)",
        "getattr(x, 'real')",
        "len(open('f').read())",
        "(lambda: x)()",
        "while x:\n    pass\nreturn 1",
        "a = [1]\na[0] = a\nreturn x",
        # These would take for ever, or all the memory.
        "9 ** 9 ** 9 ** x",
        "pow(x, 10 ** 10)",
        "x << 10 ** 10",
        "math.factorial(10 ** 9 * x)",
        "round(x, -10 ** 9)",
        "len('a' * 10 ** 10 * x)",
        "len('%9999999999d' % x)",
        "sum(range(10 ** 12 * x))",
        "sum(x for a in range(9999) for b in range(9999))",
        "for i in range(999):\n    x2 = x\n    for k in range(99):\n        x2 *= x2\nreturn x2",
        "s = 'ab'\nfor i in range(99):\n    s += s\nreturn len(s) + x",
        "a = [x]\nfor i in range(99):\n    a = [a, a]\nreturn len(str(a))",
    ],
)
def test_code_and_runaway_expressions_are_refused_naming_the_way_to_allow_them(save, function):
    with pytest.raises(FormatError, match=r"problem.yaml:6: constraint 'c'.*--trust-code"):
        read(save(with_function(function)))


@pytest.mark.parametrize(
    "function", ["(" * 5000 + "x" + ")" * 5000, "*".join("x" * 40_000), "-" * 50_000 + "x"], ids=len
)
@pytest.mark.slow
def test_deep_nesting_is_refused_without_a_crash(save, function):
    assert "constraint 'c'" in run("dgls", "info", save(with_function(function)), code=2).stderr


def test_a_source_file_runs_only_when_trusted(save, tmp_path):
    save(f"open({str(tmp_path / 'ran')!r}, 'w').close()\ndef triple(v):\n    return 3 * v\n", "helpers.py")
    path = save(with_function("source.triple(x)", "source: helpers.py,"))
    with pytest.raises(FormatError, match="--trust-code"):
        read(path)
    assert not (tmp_path / "ran").exists()
    assert read(path, trust_code=True).tables()[0].tolist() == [6, 9]


def test_the_format_layer_imports_neither_pydcop_nor_the_plugin():
    script = "import sys, dcop_formats; print([name for name in sys.modules if 'pydcop' in name])"
    assert run("python", "-c", script).stdout.strip() == "[]"
