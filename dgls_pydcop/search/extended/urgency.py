"""Makes rows dearer after an epoch that ended with no feasible round, and cheaper again after one that had some.

Each agent notes in which of an epoch's last rounds all its rows held. Early in the next epoch, it keeps only those
rounds that its neighbours kept too. If any is left, the problem was feasible as far around it as the news has come.
"""

from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.choices import Players
from dgls_pydcop.search.extended.prices import Prices
from dgls_pydcop.search.wide.circuit import Array, Circuit

_NOTED_ROUNDS, _SPREADING_ROUNDS = 24, 16
_STEP = 16.0
# The epochs before this round are too short to say much.
_FIRST_JUDGED = 200
# Past this, urgency has not helped, and the problem may have no feasible answer. It starts again from 1.
_MOST_URGENT = 5000.0


def follow(circuit: Circuit, prices: Prices, players: Players, of_parts: Array, cycle: int) -> None:
    """`of_parts` is scratch space."""
    for part in range(len(of_parts)):
        of_parts[part] = -1
    size, start, end = -1, 0, 0
    for is_gathering in (True, False):
        for variable in range(len(players.sizes)):
            if players.component_sizes[variable] != size:
                size = players.component_sizes[variable]
                start, end, _ = schedule.epoch(cycle, size)
            spreading = min(_SPREADING_ROUNDS, (end - start) // 2 - 1)
            touches = range(circuit.touch_start[variable], circuit.touch_start[variable + 1])
            if is_gathering:
                if cycle < start + spreading:
                    for touch in touches:
                        of_parts[circuit.touch_part[touch]] &= players.clean_rounds[variable]
            elif cycle == start + spreading and start > 0:  # an agent works out its neighbours' urgencies too
                urgency = players.urgencies[variable]
                is_calm = players.clean_rounds[variable] != 0 or start < _FIRST_JUDGED
                urgency = max(urgency / _STEP, 1.0) if is_calm else urgency * _STEP
                players.urgencies[variable] = urgency if urgency < _MOST_URGENT else 1.0
                players.clean_rounds[variable] = 0
            elif not players.is_priced[variable]:
                continue
            elif cycle < start + spreading:
                for touch in touches:
                    players.clean_rounds[variable] &= of_parts[circuit.touch_part[touch]]
            elif end - cycle <= min(_NOTED_ROUNDS, (end - start) // 2):
                is_clean = True
                for touch in touches:
                    is_clean = is_clean and not prices.is_broken[circuit.touch_part[touch]]
                players.clean_rounds[variable] |= int(is_clean) << (end - cycle)
