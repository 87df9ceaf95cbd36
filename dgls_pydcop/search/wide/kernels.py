"""Evaluates a circuit. Agents and engine run these same functions, compiled or not, and so get the same bits."""

import math
from dataclasses import dataclass

from dcop_formats.expressions.sums import operations as op
from dgls_pydcop.compiling import Bundle, Floats, Ints, called, inlined
from dgls_pydcop.search.wide.circuit import Circuit

# Finite costs are cut to this, so that no sum of penalised costs overflows.
LARGEST = 1e150


@inlined
def as_cost(value: float) -> float:
    return max(min(value, LARGEST), -LARGEST) if abs(value) < math.inf else math.inf


@inlined
def add_up(circuit: Circuit, values: Ints, sums: Floats, part: int) -> None:
    """From scratch, so that no rounding error outlives a round."""
    for total in range(circuit.sum_start[part], circuit.sum_start[part + 1]):
        so_far = 0.0
        for term in range(circuit.term_start[total], circuit.term_start[total + 1]):
            so_far += circuit.numbers[circuit.term_at[term] + values[circuit.term_variable[term]]]
        sums[total] = so_far


@inlined
def move(circuit: Circuit, sums: Floats, variable: int, old: int, new: int) -> None:
    first, end = circuit.touch_start[variable], circuit.touch_start[variable + 1]
    for link in range(circuit.link_start[first], circuit.link_start[end]):
        at = circuit.link_at[link]
        sums[circuit.link_sum[link]] += circuit.numbers[at + new] - circuit.numbers[at + old]


@inlined
def shifts(circuit: Circuit, touch: int, old: int, new: int) -> bool:
    """Whether a move changes any of a part's sums."""
    found = False
    for link in range(circuit.link_start[touch], circuit.link_start[touch + 1]):
        found |= circuit.numbers[circuit.link_at[link] + old] != circuit.numbers[circuit.link_at[link] + new]
    return found


@inlined
def present_value(circuit: Circuit, sums: Floats, part: int) -> float:
    if circuit.code_start[part] == circuit.code_start[part + 1]:
        return sums[circuit.sum_start[part]]
    return run_code(circuit, sums, part, 0, 0, 0, 0)


@inlined
def value_if(circuit: Circuit, sums: Floats, touch: int, old: int, new: int) -> float:
    """A part's value if one variable alone moved."""
    part, first, end = circuit.touch_part[touch], circuit.link_start[touch], circuit.link_start[touch + 1]
    step, steps = circuit.code_start[part], circuit.code_start[part + 1] - circuit.code_start[part]
    code = circuit.code
    # The commonest parts are a plain sum, and a list that is read at a sum.
    if end == first + 1 and (steps == 0 or (steps == 1 and code[4 * step] == op.LOOKUP)):
        at = circuit.link_at[first]
        total = sums[circuit.link_sum[first]] + (circuit.numbers[at + new] - circuit.numbers[at + old])
        return total if steps == 0 else op.look_up(circuit.numbers, code[4 * step + 2], code[4 * step + 3], total)
    return run_code(circuit, sums, part, first, end, old, new)


@called
def run_code(circuit: Circuit, sums: Floats, part: int, first_link: int, end_link: int, old: int, new: int) -> float:
    registers, code, first = circuit.registers, circuit.code, circuit.sum_start[part]
    used = circuit.sum_start[part + 1] - first
    for register in range(used):
        registers[register] = sums[first + register]
    for link in range(first_link, end_link):
        at = circuit.link_at[link]
        registers[circuit.link_sum[link] - first] += circuit.numbers[at + new] - circuit.numbers[at + old]
    for step in range(circuit.code_start[part], circuit.code_start[part + 1]):
        operation, a, b, c = code[4 * step], code[4 * step + 1], code[4 * step + 2], code[4 * step + 3]
        if operation == op.CONSTANT:
            registers[used] = circuit.numbers[b]
        elif operation == op.LOOKUP:
            registers[used] = op.look_up(circuit.numbers, b, c, registers[a])
        else:
            registers[used] = op.apply(operation, registers[a], registers[b], registers[c])
        used += 1
    return registers[used - 1]


@dataclass(frozen=True, eq=False)
class Readings(Bundle):
    """What a circuit comes to under some values."""

    values: Ints
    sums: Floats
    costs: Floats  # of a part


@inlined
def price_parts(circuit: Circuit, readings: Readings) -> None:
    for part in range(len(circuit.sum_start) - 1):
        add_up(circuit, readings.values, readings.sums, part)
        readings.costs[part] = as_cost(present_value(circuit, readings.sums, part))


@dataclass(frozen=True, eq=False)
class Rows(Bundle):
    sizes: Ints  # of a variable
    starts: Ints  # of a touch's row in `cells`, or -1
    bases: Floats  # of a part
    cells: Floats


def fill_rows(circuit: Circuit, readings: Readings, rows: Rows) -> None:
    """For each touch with a row, the part's cost under each of the variable's values, less its base."""
    values, sums, cells = readings.values, readings.sums, rows.cells
    for variable in range(len(values)):
        for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
            start, base, listing = (
                rows.starts[touch],
                rows.bases[circuit.touch_part[touch]],
                circuit.touch_exceptions[touch],
            )
            if start >= 0:
                default = as_cost(value_if(circuit, sums, touch, values[variable], circuit.touch_default[touch])) - base
                for value in range(rows.sizes[variable]):
                    cells[start + value] = default
                for slot in range(listing + 2, listing + 2 + circuit.exceptions[listing]):
                    value = circuit.exceptions[slot]
                    cells[start + value] = as_cost(value_if(circuit, sums, touch, values[variable], value)) - base
