"""Model a charging depot, find out why it is infeasible, mend the data, and solve again from the last answer.

python examples/charging_depot.py
"""

from dcop_formats import Problem, Sum, Table, Variable
from dgls_pydcop import explain, solve

PRICES = [30, 28, 12, 9, 10, 22]  # for each hour
# Each van charges for one hour at this many kW, and must start by the given hour.
VANS = {"ada": (22, 0), "bo": (22, 0), "cy": (11, 0), "di": (22, 3), "ed": (11, 2), "flo": (7, 5), "gus": (11, 5)}


def depot(vans: dict[str, tuple[int, int]], fuse: int) -> Problem:
    starts = [Variable(name, range(latest + 1)) for name, (_, latest) in vans.items()]
    bills = [Table(f"bill_{v.name}", [v], [vans[v.name][0] * PRICES[h] for h in v.domain.values]) for v in starts]
    fuses = []
    for hour in range(len(PRICES)):
        present = [van for van in starts if hour in van.domain.values]
        fuses.append(Sum(f"fuse_{hour}", present, [{hour: vans[van.name][0]} for van in present], at_most=fuse))
    return Problem("depot", starts, [*bills, *fuses])


today = depot(VANS, fuse=40)
first = solve(today, mode="sim", seed=1, cycles=200)
print(explain(today, first))  # three vans must charge in hour 0: 55 kW, at most 40

mended = depot(VANS | {"ada": (22, 1)}, fuse=40)
second = solve(mended, mode="sim", seed=1, cycles=50, initial=first)
moved = [name for name in VANS if second.assignment[name] != first.assignment[name]]
print(f"\nWith an hour more for ada: feasible {second.feasible}, cost {second.cost}, moved {moved}\n")
print(explain(mended, second, changes={"di": 0}))
