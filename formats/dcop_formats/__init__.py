"""DCOP problems in pyDCOP's YAML and FRODO's XCSP. Imports neither pyDCOP nor dgls_pydcop."""

from dcop_formats.constraints import Constraint, Table
from dcop_formats.dispatch import read, write
from dcop_formats.errors import FormatError, FormatWarning
from dcop_formats.problem import Agent, Evaluation, Problem
from dcop_formats.variables import Domain, Variable

__all__ = [
    "Agent",
    "Constraint",
    "Domain",
    "Evaluation",
    "FormatError",
    "FormatWarning",
    "Problem",
    "Table",
    "Variable",
    "read",
    "write",
]
