"""A recognised form prices every assignment as Python prices the text."""

import itertools
import json
import math
import random

import pytest

import programs
import spellings
from dcop_formats import FormatError, Formula, Variable, read
from dcop_formats.expressions.sums import conditions
from dcop_formats.expressions.sums.function import Sums, evaluate
from dcop_formats.expressions.sums.nodes import in_order
from spellings import CAPACITIES, OPAQUE, OTHERS, TRUSTED_CAPACITIES, TRUSTED_OTHERS, document

ALL = CAPACITIES + TRUSTED_CAPACITIES + OTHERS + TRUSTED_OTHERS


def constraint_of(save, text, trust_code=True):
    return read(save(document(text, costs=False)), trust_code=trust_code).constraints[0]


def some_cells(shape, count=400):
    if math.prod(shape) <= count:
        return list(itertools.product(*map(range, shape)))
    pick = random.Random(1).randrange
    return [tuple(map(pick, shape)) for _ in range(count)]


def assert_same_prices(constraint, sums):
    for cell in some_cells(constraint.shape):
        assert sums(cell) == pytest.approx(constraint.cost(cell), rel=1e-12), cell


@pytest.mark.parametrize("text", ALL, ids=range(len(ALL)))
@pytest.mark.slow(beyond=5)
def test_every_spelling_is_recognised_and_keeps_its_prices_as_data(save, text):
    constraint = constraint_of(save, text)
    assert len({constraint.cost(cell) for cell in some_cells(constraint.shape)}) > 1
    assert_same_prices(constraint, Sums.from_data(json.loads(json.dumps(constraint.sums().to_data()))))


@pytest.mark.parametrize("text", CAPACITIES + OTHERS, ids=range(len(CAPACITIES + OTHERS)))
@pytest.mark.slow(beyond=25)
def test_the_restricted_subset_is_recognised_alike(save, text):
    restricted, trusted = (json.dumps(constraint_of(save, text, trust).sums().to_data()) for trust in (False, True))
    assert restricted == trusted


@pytest.mark.parametrize("text", CAPACITIES + TRUSTED_CAPACITIES, ids=range(len(CAPACITIES + TRUSTED_CAPACITIES)))
def test_a_capacity_comes_to_bounds_on_plain_sums(save, text):
    _, requirements = conditions.split(constraint_of(save, text).sums().root, 1.0)
    forms = [clause.form for requirement in requirements for clause in conditions.clauses(requirement.condition)]
    assert min(requirement.cost for requirement in requirements) >= 1000
    assert all(isinstance(form, conditions.Bound) and not form.body.others for form in forms)
    assert max(len(form.body.terms) for form in forms) == spellings.COUNT


def holds(form, cell):
    if isinstance(form, conditions.Choice):
        return any(all(holds(clause.form, cell) for clause in option) for option in form.options)
    return form.low <= evaluate(in_order(form.body.as_node()), cell) <= form.high


def assert_same_when_taken_apart(constraint, sign=1.0):
    soft, requirements = conditions.split(constraint.sums().root, sign)
    addends = [in_order(node) for node in (soft.as_node(), *(requirement.addend for requirement in requirements))]
    for cell in some_cells(constraint.shape, 60):
        cost = constraint.cost(cell)
        expected = math.inf if math.isinf(cost) else sign * cost
        assert sum(evaluate(order, cell) for order in addends) == pytest.approx(expected, abs=1e-9)
        for requirement in requirements:
            is_met = all(holds(clause.form, cell) for clause in conditions.clauses(requirement.condition))
            assert is_met == evaluate(in_order(requirement.condition), cell)


@pytest.mark.parametrize("text", [text for text in ALL if "0.3" not in text and "fsum" not in text], ids=lambda _: "")
@pytest.mark.slow(beyond=2)
def test_the_costs_and_the_clauses_add_up_to_the_whole(save, text):
    assert_same_when_taken_apart(constraint_of(save, text))


def random_expression(rng, depth):
    """A number. Decimals are halves, so that no order of adding rounds them."""
    names = rng.sample(spellings.I + spellings.B, rng.randint(2, 5))
    if depth == 0:
        terms = [rng.choice([v, f"{rng.randint(-4, 9)} * {v}", f"({v} == 1)", f"{v} * {v} / 2"]) for v in names]
        spelt = [f"({' + '.join(terms)})", f"({' - '.join(terms)})", f"sum([{', '.join(terms)}])"]
        return rng.choice([*spelt, f"len(set([{', '.join(names)}]))", str(rng.randint(0, 6)), names[0]])
    a, b, c = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    test = f"{a} {rng.choice(['<', '<=', '==', '!=', '>', '>='])} {b}"
    test = rng.choice([test, test, f"not {test}", f"{test} and {c}", f"{test} or {c} > 2", f"{test} < {c}"])
    return rng.choice(
        [
            *(f"({a} + {b})", f"({a} - 3 * {b})", f"({a} * {b})", f"abs({a} - 2)", f"max({a}, {b}, 0)"),
            *(f"min({a}, {b})", f"max(0, {a})", f"({c} if {test} else {a})", f"({a} + {b} if {test} else {a})"),
            *(f"(-7 * ({test}))", f"(100 if {test} else {c})", f"(3 * {c} if {test} else 0)", f"({a} // 2 % 3)"),
        ]
    )


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.slow(beyond=2)
def test_random_expressions_keep_their_prices_whole_and_taken_apart(save, seed):
    rng = random.Random(seed)
    text = f"i0 + {random_expression(rng, 3)}"
    if seed % 3 == 0:
        text += f" if {random_expression(rng, 2)} <= {random_expression(rng, 1)} else inf"
    constraint = constraint_of(save, text)
    assert_same_prices(constraint, constraint.sums())
    assert_same_when_taken_apart(constraint, -1.0 if seed % 2 else 1.0)


@pytest.mark.parametrize("text", [*OPAQUE, f"import random\nreturn random.random() + sum({spellings.IS})"])
def test_what_is_no_function_of_sums_is_not_taken_for_one(save, text):
    assert constraint_of(save, text).sums() is None


@pytest.mark.parametrize("trust_code", [False, True])
@pytest.mark.parametrize("template", ["{}", "sum = {}\nreturn sum", "0 if (\n{} # all\n) < 0 else 1 + -2 * 0"])
@pytest.mark.slow
def test_a_chain_of_thousands_of_terms_is_read(save, template, trust_code):
    chain = "".join(f"{' +-'[k and 1 + k % 2]} {k % 7} * -i{k % 5} ** 2 " for k in range(3000))
    expected = sum((-1 if k % 2 else 1) * (k % 7) * -(((k % 5) % 4) ** 2) for k in range(3000))
    constraint = constraint_of(save, template.format(chain), trust_code)
    cell = (0, 1, 2, 3, 0)
    assert constraint.cost(cell) == constraint.sums()(cell) == (expected >= 0 if "if" in template else expected)


def test_expressions_that_differ_only_in_their_variables_share_a_table(save):
    first, second, other = read(save(document("abs(i0 - 2*i1)", "abs(i5-2 * i3)", "abs(i0 - 3*i1)"))).constraints
    assert first.table() is second.table() is not other.table()
    assert [variable.name for variable in second.scope] == ["i5", "i3"]


def test_a_fault_in_a_wide_expression_is_named_before_any_run(save):
    with pytest.raises(FormatError, match=r"constraint 'c0'.*ZeroDivisionError"):
        constraint_of(save, f"1 / sum({spellings.IS})").sums()


@pytest.mark.parametrize(
    "rows", [[[1, [], [0, 1], 2]], [[1, [], [0], 0]], [[3, [0, 0], None, -1]], [[0, [], 1, -1], [99, [0], None, -1]]]
)
def test_data_that_points_outside_itself_is_refused(rows):
    with pytest.raises(ValueError, match="malformed"):
        Sums.from_data([[2, 2], rows])


@pytest.mark.slow
def test_generated_programs_are_traced_to_cpythons_very_numbers_or_not_at_all():
    assert sum(programs.check(*programs.program(seed)) for seed in range(800)) > 300


@pytest.mark.parametrize(
    "body",
    [
        "s.update(len(s) for v in xs)\nreturn len(s) + a",
        "p.extend(v for v in xs if v not in p)\nreturn len(p)",
        "p += (sum(p) + v for v in xs)\nreturn sum(p)",
        "p.extend(itertools.chain(len(p) + v for v in xs))\nreturn sum(p)",
        "r = p\np.extend(len(r) * v for v in xs)\nreturn sum(p)",
        "p.extend([p.extend([1]), v][1] for v in xs)\nreturn p[1]",
        "s.add(0)\ns.update(v + 1 for v in s)\nreturn len(s) + a",
    ],
)
def test_a_generator_that_looks_at_what_it_fills_is_not_misread(body):
    """Python adds each item before it works out the next. `check` fails on any number that differs."""
    assert not programs.check(programs.PRELUDE + body, [(0, 1, 2)] * 6)


@pytest.mark.parametrize("more", ["2 * v for v in xs", "2 * v for v in set(xs)", "p", "[len(p) + v for v in xs]"])
def test_a_list_that_is_extended_in_any_other_way_is_traced(more):
    assert programs.check(f"{programs.PRELUDE}p.append(a)\np.extend({more})\nreturn sum(p)", [(0, 1, 2)] * 6)


def test_awkward_bodies_are_traced_exactly_or_not_at_all(cases):
    bodies = json.loads((cases / "wrong" / "bodies.json").read_text()).values()
    recognised = [programs.check(b if "return" in b else f"return {b}", [(0, 1, 2)] * 6, samples=300) for b in bodies]
    assert 0 < sum(recognised) < len(recognised)


@pytest.mark.parametrize("template", ["{}", "sum([{}])"])
def test_a_long_sum_of_decimals_rounds_as_this_python_does(template):
    names = [f"x{k}" for k in range(200)]
    text = template.format((" + " if template == "{}" else ", ").join(f"0.1 * {name}" for name in names))
    constraint = Formula("c", [Variable(name, (0, 1)) for name in names], text)
    expected = eval(text, dict.fromkeys(names, 1))
    assert constraint.cost((1,) * 200) == constraint.sums()((1,) * 200) == expected
