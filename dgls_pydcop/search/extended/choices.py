"""How an agent with priced parts chooses a value, and whether it moves beside others that do."""

import math
from dataclasses import dataclass, fields

import numpy as np

from dgls_pydcop.search import draws
from dgls_pydcop.search.bundle import Bundle
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.parts import ROW
from dgls_pydcop.search.extended.prices import Prices, price
from dgls_pydcop.search.wide.circuit import Array, Circuit
from dgls_pydcop.search.wide.kernels import move, present_value, value_if

# Gumbel noise makes the cheapest value a draw from the heat bath. It is rounded, so that every machine has the same.
_QUANTILES = 1024
_GUMBEL = np.array([round(-math.log(-math.log((k + 0.5) / _QUANTILES)), 4) for k in range(_QUANTILES)])
# The share of the noise that is left at the end, to choose among equal values.
_LEAST_NOISE = 1e-5
_CHILL = 0.8
_FIRST_PRESSURE = 0.125  # as a share of the urgency
# The present value is handicapped by this many temperatures. A step elsewhere is worth more than a round spent still.
_UNREST = 0.9


@dataclass(frozen=True, eq=False)
class Players(Bundle):
    """An entry for each variable. An agent has them for its neighbours too, but prices only its own."""

    is_priced: Array
    sizes: Array
    value_start: Array  # in `local_costs`
    keys: Array
    component_sizes: Array
    values: Array
    local_costs: Array  # of each value: on entry, what the tables come to
    responses: Array
    gains: Array
    margins: Array  # what the response gains on the present value, once neighbours that gain more have moved
    own_noise: Array
    shared_noise: Array
    pressures: Array  # what it multiplies the price of its rows by
    urgencies: Array  # what its pressure rises to in this epoch
    clean_rounds: Array  # a bit for each; see `urgency`

    @classmethod
    def of(cls, is_priced: Array, **given: Array) -> "Players":
        """What is not given starts afresh."""
        count = len(is_priced)
        fresh = {
            name: np.zeros(count, np.int64 if name in _WHOLE_FIELDS else np.float64)
            for name in (field.name for field in fields(cls))
        }
        return cls(**fresh | {"is_priced": is_priced, "urgencies": np.ones(count)} | given)


_WHOLE_FIELDS = ("value_start", "component_sizes", "values", "responses", "clean_rounds")


def propose(circuit: Circuit, prices: Prices, players: Players, sums: Array, cycle: int) -> None:
    size, passed, wildness = -1, 0.0, 1.0
    for variable in range(len(players.sizes)):
        if players.is_priced[variable]:
            if players.component_sizes[variable] != size:
                size = players.component_sizes[variable]
                passed, wildness = schedule.cooling(cycle, size), schedule.wildness(cycle, size)
            least = max(_FIRST_PRESSURE * players.urgencies[variable], 1.0)
            players.pressures[variable] = least + (players.urgencies[variable] - least) * passed * passed
            add_prices(circuit, prices, players, sums, variable)
            heat = (1.0 - passed) * (1.0 - _CHILL * passed) * (1.0 - _CHILL * passed)
            temperature = max(players.pressures[variable], wildness) * players.own_noise[variable]
            temperature += players.shared_noise[variable]
            temperature *= max(heat, _LEAST_NOISE)
            start, present = players.value_start[variable], players.values[variable]
            key = int(draws.draw(players.keys[variable], cycle, draws.NOISE) * 2.0**31)
            best, lowest, own, best_noise, own_noise = present, math.inf, 0.0, 0.0, 0.0
            for value in range(players.sizes[variable]):
                noise = temperature * (_GUMBEL[draws.mix(key + value) % _QUANTILES] - _UNREST * (value == present))
                cost = players.local_costs[start + value] - noise
                if value == present:
                    own, own_noise = cost, noise
                if cost < lowest:
                    best, lowest, best_noise = value, cost, noise
            players.responses[variable] = best if lowest < own else present
            players.gains[variable] = own - lowest if lowest < own else 0.0
            players.margins[variable] = best_noise - own_noise


def add_prices(circuit: Circuit, prices: Prices, players: Players, sums: Array, variable: int) -> None:
    """Only differences between values matter, so a part adds nothing to the values that are usual for it."""
    start, present, listed = players.value_start[variable], players.values[variable], circuit.rare_values
    for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
        part, rare = circuit.touch_part[touch], circuit.touch_rare[touch]
        if prices.is_awake[part] and listed[rare]:
            usual = price(prices, part, value_if(circuit, sums, touch, present, circuit.touch_usual[touch]))
            extra, weight = 0.0, players.pressures[variable] if prices.roles[part] == ROW else 1.0
            for slot in range(rare + 2, rare + 2 + listed[rare]):
                if slot == rare + 2 or not listed[rare + 1]:
                    extra = price(prices, part, value_if(circuit, sums, touch, present, listed[slot])) - usual
                players.local_costs[start + listed[slot]] += weight * extra


def weigh_moves(circuit: Circuit, prices: Prices, players: Players, sums: Array, order: Array) -> None:
    """Add the parts' share to the margins. `order` lists the variables that would move, by falling gain."""
    for variable in order:
        old, new = players.values[variable], players.responses[variable]
        if players.is_priced[variable]:
            for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
                part = circuit.touch_part[touch]
                before, after = present_value(circuit, sums, part), value_if(circuit, sums, touch, old, new)
                if before != after:
                    weight = players.pressures[variable] if prices.roles[part] == ROW else 1.0
                    players.margins[variable] += weight * (price(prices, part, before) - price(prices, part, after))
        move(circuit, sums, variable, old, new)


def share_scales(circuit: Circuit, prices: Prices, players: Players, scales: Array, counts: Array) -> None:
    """A part takes the scale of its variables. A variable with no soft cost then takes that of its parts."""
    for part in range(len(counts)):
        prices.scales[part], counts[part] = 0.0, 0
    for variable in range(len(scales)):
        for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
            prices.scales[circuit.touch_part[touch]] += scales[variable] * scales[variable]
            counts[circuit.touch_part[touch]] += scales[variable] > 0
    for part in range(len(counts)):
        prices.scales[part] = math.sqrt(prices.scales[part] / counts[part]) if counts[part] else 1.0
    for variable in range(len(scales)):
        if players.is_priced[variable] and scales[variable] == 0:
            total, known = 0.0, 0
            for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
                if counts[circuit.touch_part[touch]]:
                    total, known = total + prices.scales[circuit.touch_part[touch]], known + 1
            scales[variable] = total / known if known else 0.0
