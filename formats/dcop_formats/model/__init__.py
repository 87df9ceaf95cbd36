"""The problem model: variables, constraints and the `Problem` that holds them."""

from dcop_formats.model.collector import collector_paused
from dcop_formats.model.constraints import Constraint, Costs, Formula, Table
from dcop_formats.model.problem import Agent, Problem, plain_number
from dcop_formats.model.variables import Domain, Variable

__all__ = [
    "Agent",
    "Constraint",
    "Costs",
    "Domain",
    "Formula",
    "Problem",
    "Table",
    "Variable",
    "collector_paused",
    "plain_number",
]
