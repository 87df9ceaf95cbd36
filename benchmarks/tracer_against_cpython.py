"""Traces generated function bodies, and compares the recognised ones with CPython to the bit.

Usage: python benchmarks/tracer_against_cpython.py FIRST_SEED COUNT
"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from programs import PRELUDE, check, program

if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    recognised = wrong = 0
    for seed in range(first, first + count):
        try:
            recognised += check(*program(seed))
        except AssertionError as difference:
            body, *rest = difference.args[0]
            wrong += 1
            print(f"seed {seed}:\n{body.removeprefix(PRELUDE)}\n{rest}\n", flush=True)
    print(f"Python {sys.version.split()[0]}: {count} programs, {recognised} recognised, {wrong} different")
    sys.exit(bool(wrong))
