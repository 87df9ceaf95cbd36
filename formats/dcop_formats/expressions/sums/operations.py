"""The operations on sums. `apply` keeps to the Python that numba compiles, since searches run it too."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# CONSTANT and TERM are leaves. LOOKUP reads a list of numbers. True is 1 and false is 0.
CONSTANT, TERM, LOOKUP = range(3)
ADD, MULTIPLY, DIVIDE, FLOOR_DIVIDE, MODULO, POWER, MINIMUM, MAXIMUM = range(3, 11)
# Its arguments differ by rounding alone. The second is its value, and the first is what a search takes apart.
EXACTLY = 11
LESS, AT_MOST, EQUAL, AND, OR, SELECT = range(12, 18)
NOT, ABS, FLOOR, TRUNCATE, ROUND, SQRT, EXP, LOG = range(18, 26)

CONDITIONS = (LESS, AT_MOST, EQUAL, AND, OR, NOT)
_LARGEST_EXPONENT = 709.0


def arity(operation: int) -> int:
    if operation in (CONSTANT, TERM):
        return 0
    return 3 if operation == SELECT else 1 if operation == LOOKUP or operation >= NOT else 2


def apply(operation: int, a: float, b: float, c: float) -> float:
    """What Python gives, or NaN where Python raises. As in Python, a branch not taken does no harm."""
    if operation == ADD:
        return a + b
    if operation == MULTIPLY:
        return a * b
    if a != a:
        return a
    if operation == SELECT:
        return b if a != 0 else c
    if operation == AND:
        return b if a != 0 else 0.0
    if operation == OR:
        return 1.0 if a != 0 else b
    if operation >= NOT:
        return of_one(operation, a)
    return b if b != b else of_two(operation, a, b)


def of_two(operation: int, a: float, b: float) -> float:
    if operation == AT_MOST:
        return 1.0 if a <= b else 0.0
    if operation == LESS:
        return 1.0 if a < b else 0.0
    if operation == EQUAL:
        return 1.0 if a == b else 0.0
    if operation == MINIMUM:
        return min(a, b)
    if operation == MAXIMUM:
        return max(a, b)
    if operation == EXACTLY:
        return b
    if operation == POWER:
        if a == 0:
            return math.nan if b < 0 else 1.0 if b == 0 else 0.0
        is_real = a > 0 or b % 1.0 == 0
        return math.pow(a, b) if is_real and b * math.log(abs(a)) < _LARGEST_EXPONENT else math.nan
    if b == 0:
        return math.nan
    if operation == DIVIDE:
        return a / b
    return a // b if operation == FLOOR_DIVIDE else a % b


def of_one(operation: int, a: float) -> float:
    if operation == NOT:
        return 1.0 if a == 0 else 0.0
    if operation == ABS:
        return abs(a)
    if operation == SQRT:
        return math.sqrt(a) if a >= 0 else math.nan
    if operation == EXP:
        return math.exp(a) if a < _LARGEST_EXPONENT else math.nan
    if operation == LOG:
        return math.log(a) if a > 0 else math.nan
    below = a // 1.0
    if operation == ROUND:  # a half goes to the even side
        return below + 1.0 if a - below > 0.5 or (a - below == 0.5 and below % 2.0 == 1) else below
    return below + 1.0 if operation == TRUNCATE and below < a < 0 else below


def look_up(numbers: NDArray[np.floating[Any]], start: int, length: int, index: float) -> float:
    return numbers[start + int(index)] if 0 <= index < length else math.nan
