"""How an agent with priced parts chooses a value, and whether it moves beside others that do."""

import math
from typing import NamedTuple

import numpy as np

from dgls_pydcop.search import draws
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.prices import Prices, price
from dgls_pydcop.search.wide.circuit import Array, Circuit
from dgls_pydcop.search.wide.kernels import move, present_value, value_if

# Gumbel noise makes the cheapest value a draw from the heat bath. It is rounded, so that every machine has the same.
_QUANTILES = 1024
_GUMBEL = np.array([round(-math.log(-math.log((k + 0.5) / _QUANTILES)), 4) for k in range(_QUANTILES)])
# The share of the noise that is left at the end, to choose among equal values.
_LEAST_NOISE = 1e-5
_CHILL = 0.8
# The present value is handicapped by this many temperatures. A step elsewhere is worth more than a round spent still.
_UNREST = 0.9


class Players(NamedTuple):
    """An entry for each variable. An agent has them for its neighbours too, but prices only its own."""

    is_priced: Array
    sizes: Array
    value_start: Array  # in `local_costs`
    keys: Array
    component_sizes: Array
    temperatures: Array
    values: Array
    local_costs: Array  # of each value: on entry, what the tables come to
    responses: Array
    gains: Array
    margins: Array  # what the response gains on the present value, once neighbours that gain more have moved


def propose(circuit: Circuit, prices: Prices, players: Players, sums: Array, cycle: int) -> None:
    for variable in range(len(players.sizes)):
        if players.is_priced[variable]:
            add_prices(circuit, prices, players, sums, variable)
            passed = schedule.cooling(cycle, players.component_sizes[variable])
            heat = (1.0 - passed) * (1.0 - _CHILL * passed) * (1.0 - _CHILL * passed)
            temperature = players.temperatures[variable] * max(heat, _LEAST_NOISE)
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
            extra = 0.0
            for slot in range(rare + 2, rare + 2 + listed[rare]):
                if slot == rare + 2 or not listed[rare + 1]:
                    extra = price(prices, part, value_if(circuit, sums, touch, present, listed[slot])) - usual
                players.local_costs[start + listed[slot]] += extra


def weigh_moves(circuit: Circuit, prices: Prices, players: Players, sums: Array, order: Array) -> None:
    """Add the parts' share to the margins. `order` lists the variables that would move, by falling gain."""
    for variable in order:
        old, new = players.values[variable], players.responses[variable]
        if players.is_priced[variable]:
            for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
                part = circuit.touch_part[touch]
                before, after = present_value(circuit, sums, part), value_if(circuit, sums, touch, old, new)
                if before != after:
                    players.margins[variable] += price(prices, part, before) - price(prices, part, after)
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
