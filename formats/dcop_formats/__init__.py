"""DCOP problems, and the files that hold them. Imports neither pyDCOP nor dgls_pydcop."""

from dcop_formats.errors import FormatError, FormatWarning
from dcop_formats.io.read_write import read, write
from dcop_formats.model.constraints import Constraint, Formula, Table
from dcop_formats.model.problem import Agent, Evaluation, Problem
from dcop_formats.model.python_constraints import Function, Sum
from dcop_formats.model.variables import Domain, Variable

__all__ = [
    "Agent",
    "Constraint",
    "Domain",
    "Evaluation",
    "FormatError",
    "FormatWarning",
    "Formula",
    "Function",
    "Problem",
    "Sum",
    "Table",
    "Variable",
    "read",
    "write",
]
