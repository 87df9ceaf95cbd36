"""Memory follows the file."""

import json

import pytest

from commands import run
from dcop_formats import FormatError, read
from dgls_pydcop import solve

MEASURED = """
import json, resource, sys, dgls_pydcop
result = dgls_pydcop.solve(sys.argv[1], **json.loads(sys.argv[2]))
print(json.dumps([result.cost, result.violation, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024]))
"""


def solve_within(megabytes, path, **options):
    cost, violation, peak = json.loads(run("python", "-c", MEASURED, path, json.dumps({"seed": 1} | options)).stdout)
    assert peak < megabytes
    return cost, violation


def xcsp(count, values, body):
    variables = "".join(f'<variable name="v{k}" domain="d"/>' for k in range(count))
    domains = f'<domains><domain name="d">{values}</domain></domains>'
    return f"<instance>{domains}<variables>{variables}</variables>{body}</instance>"


def yaml(count, values, functions):
    lines = ["objective: min", f"domains: {{d: [{values}]}}", "variables:"]
    lines += [*(f"  v{k}: {{domain: d}}" for k in range(count)), "constraints:"]
    return "\n".join(lines + [f"  c{k}: {{type: intention, function: {text}}}" for k, text in enumerate(functions)])


@pytest.mark.parametrize("options", [{"mode": "sim"}, {"mode": "sim", "gamma": 0.5}, {"stop_cycle": 3}])
@pytest.mark.slow
def test_one_large_relation_serves_many_constraints(save, options):
    relation = '<relation name="r" semantics="soft" defaultCost="0">5: 1 1|2 2</relation>'
    chain = "".join(f'<constraint name="c{k}" scope="v{k} v{k + 1}" reference="r"/>' for k in range(149))
    path = save(xcsp(150, "1..1000", f"<relations>{relation}</relations><constraints>{chain}</constraints>"), "p.xml")
    assert solve_within(900, path, **options) == (0, 0)


@pytest.mark.slow
def test_expressions_that_differ_in_their_variables_or_in_a_number_fit(save):
    path = save(yaml(120, "0..999", [f"0 if abs(v{k} - v{k + 1}) > {k} else inf" for k in range(119)]))
    assert solve_within(1200, path, mode="sim", stop_cycle=50) == (0, 0)


@pytest.mark.parametrize(("count", "values", "violation"), [(200, "1..200", 0), (1001, "1..3", 1)])
@pytest.mark.slow
def test_a_large_all_different_is_one_constraint(save, count, values, violation):
    scope = " ".join(f"v{k}" for k in range(count))
    body = f'<constraints><constraint name="c" scope="{scope}" reference="global:allDifferent"/></constraints>'
    assert solve_within(900, save(xcsp(count, values, body), "p.xml"), mode="sim", stop_cycle=200) == (0, violation)


@pytest.mark.parametrize("mode", ["sim", "thread"])
@pytest.mark.slow
def test_idle_variables_cost_nothing_however_large_their_domain(save, mode):
    assert solve_within(1200, save(yaml(300, "1..1000000", [])), mode=mode) == (0, 0)


@pytest.mark.slow
def test_a_sum_over_ten_thousand_variables_is_solved(save):
    total = " + ".join(f"v{k}" for k in range(10_000))
    path = save(yaml(10_000, "0, 1", [total, f"0 if {total} >= 1234 else inf"]))
    assert solve_within(900, path, mode="sim", stop_cycle=200) == (1234, 0)


@pytest.mark.slow
def test_a_long_spelt_out_table_is_read(save):
    test = " or ".join(f"(v0 == {a} and v1 == {b})" for a in range(70) for b in range(70) if a != b)
    assert solve(save(yaml(2, "0..69", [f"100 if {test} else 0"])), seed=1, stop_cycle=9).cost == 0


@pytest.mark.parametrize("suffix", ["yaml", "xml"])
def test_a_few_tuples_over_many_variables_need_no_table(save, suffix):
    names, ones, zeros = [f"v{k}" for k in range(40)], " ".join("1" * 40), " ".join("0" * 40)
    listed = (
        f"  c: {{type: extensional, variables: [{', '.join(names)}], default: 2, values: {{7: {ones}, 0: {zeros}}}}}"
    )
    relation = (
        f'<relations><relation name="r" semantics="soft" defaultCost="2">7:{ones}|0:{zeros}</relation></relations>'
    )
    call = f'<constraints><constraint name="c" scope="{" ".join(names)}" reference="r"/></constraints>'
    text = yaml(40, "0, 1", []) + "\n" + listed if suffix == "yaml" else xcsp(40, "0 1", relation + call)
    (constraint,) = read(save(text, f"p.{suffix}")).constraints
    cells = [(1,) * 40, (0,) * 40, (0, 1) * 20]
    assert [constraint.cost(cell) for cell in cells] == [constraint.sums()(cell) for cell in cells] == [7, 0, 2]


def test_what_cannot_fit_is_refused_by_name_before_it_is_allocated(save):
    path = save(yaml(200, "1..1000000", [f"abs(v{k} - v{k + 1})" for k in range(199)]))
    with pytest.raises(FormatError, match=r"problem.yaml:\d+: constraint 'c50'.*limit"):
        solve(path, mode="sim")
