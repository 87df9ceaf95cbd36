"""Repairs to pyDCOP's data model, mostly for what Python, numpy and PyYAML have since removed."""

import collections
import collections.abc
import functools
import importlib
import itertools
import math
import os
import sys
import warnings
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
import yaml

from dgls_pydcop.host.stand_ins import stand_in
from dgls_pydcop.host.version import is_master

_ALL = slice(None)
_UNUSED_MODULE = "networkx.classes.function"


def hide_escape_warnings(_: Any) -> bool:
    """Its docstrings hold LaTeX, which Python 3.12 warns of where the installer has not compiled them, as with uv."""
    if sys.version_info < (3, 12):
        return False
    warnings.filterwarnings("ignore", ".*invalid escape sequence", SyntaxWarning, r"(.*[/\\])?pydcop\b")
    return True


def import_yaml_loader(package: Any) -> bool:
    """`yamldcop` imports Iterable from `collections`, which lost it in Python 3.10."""
    if hasattr(collections, "Iterable"):
        return False
    vars(collections)["Iterable"] = collections.abc.Iterable
    try:
        importlib.import_module(f"{package.__name__}.yamldcop")
    finally:
        del vars(collections)["Iterable"]
    return True


def start_without_networkx(package: Any) -> bool:
    """In 0.1.1, the UI server imports a function that it never calls from networkx, a sixth of every start."""
    if is_master() or _UNUSED_MODULE in sys.modules:
        return False
    sys.modules[_UNUSED_MODULE] = cast(Any, SimpleNamespace(neighbors=None))
    try:
        importlib.import_module(f"{package.__name__}.ui")
    finally:
        del sys.modules[_UNUSED_MODULE]
    return True


def find_mapping_type(dcop: Any) -> bool:
    """`DCOP.add_agents` looks for Mapping in `collections`."""
    if hasattr(collections, "Mapping"):
        return False
    stand_in(dcop, "collections", collections.abc)
    return True


class _Loader(yaml.SafeLoader):
    """Also reads the tuples that pyDCOP's `distribute` writes."""


def _as_list(loader: Any, node: Any) -> Any:
    return loader.construct_sequence(node)


_Loader.add_constructor("tag:yaml.org,2002:python/tuple", _as_list)


def load_yaml_safely(module: Any) -> bool:
    """0.1.1 calls `yaml.load` with no loader, which PyYAML 6 refuses."""
    if is_master():
        return False
    stand_in(module, "yaml", SimpleNamespace(load=lambda text: yaml.load(text, _Loader), dump=yaml.dump))
    return True


def accept_one_file_name(yamldcop: Any) -> bool:
    """`load_dcop_from_file` takes a single file name for a list of one-letter names."""
    load = yamldcop.load_dcop_from_file

    def load_dcop_from_file(filenames: Any) -> Any:
        return load([filenames] if isinstance(filenames, str | os.PathLike) else filenames)

    yamldcop.load_dcop_from_file = load_dcop_from_file
    return True


def load_short_forms(yamldcop: Any) -> bool:
    """A domain of one number does not load. In 0.1.1, neither does one with no `type`, or agents with only names."""
    build_domains, build_agents = yamldcop._build_domains, yamldcop._build_agents

    def _build_domains(loaded: dict[str, Any]) -> Any:
        listed = {name: {"type": ""} | each for name, each in loaded.get("domains", {}).items()}
        lone = [
            name for name, each in listed.items() if len(each["values"]) == 1 and type(each["values"][0]) is not str
        ]
        built = build_domains({"domains": {name: each for name, each in listed.items() if name not in lone}})
        return built | {n: yamldcop.VariableDomain(n, listed[n]["type"], listed[n]["values"]) for n in lone}

    def _build_agents(loaded: dict[str, Any]) -> Any:
        agents = loaded.get("agents") or {}
        return build_agents(loaded | {"agents": {a: (isinstance(agents, dict) and agents[a]) or {} for a in agents}})

    yamldcop._build_domains, yamldcop._build_agents = _build_domains, _build_agents
    return True


def keep_nameless_constraints(dcop: Any) -> bool:
    """A constraint's name is optional, and each that has none takes the place of the last."""
    add = dcop.DCOP.add_constraint

    @functools.wraps(add)
    def add_constraint(self: Any, constraint: Any) -> Any:
        if not constraint.name:
            names = (f"constraint_{number}" for number in itertools.count(len(self.constraints) + 1))
            constraint._name = next(name for name in names if name not in self.constraints)
        return add(self, constraint)

    dcop.DCOP.add_constraint = add_constraint
    return True


def report_none(computations: Any) -> bool:
    """A variable whose first value is None is taken to have kept its value, and never reports one."""
    select = computations.VariableComputation.value_selection

    def value_selection(self: Any, val: Any, cost: Any = 0) -> None:
        if val is None and not getattr(self, "has_selected", False) and None in self.variable.domain:
            self._on_value_selection(val, cost, self.cycle_count)
        self.has_selected = True
        select(self, val, cost)

    computations.VariableComputation.value_selection = value_selection
    return True


def read_table_cells(relations: Any) -> bool:
    """0.1.1 reads a table's cells with `numpy.asscalar`, which is gone."""
    if is_master() or hasattr(np, "asscalar"):
        return False
    stand_in(relations, "np", SimpleNamespace(**vars(np), asscalar=lambda array: array.item()))
    return True


def look_up_cells_directly(relations: Any) -> bool:
    """Reading one cell builds a whole new table, which is most of the time of every local search."""
    table = relations.NAryMatrixRelation
    by_slicing, sliced = table.get_value_for_assignment, table.slice

    def get_value_for_assignment(self: Any, var_values: Any = None) -> Any:
        variables = self._variables
        if var_values and len(var_values) == len(variables) and type(var_values) in (list, dict):
            with suppress(KeyError, ValueError, AttributeError):  # pyDCOP's own way explains these
                values = var_values if type(var_values) is list else [var_values[each._name] for each in variables]
                return self._m.item(*[each._domain._values.index(v) for each, v in zip(variables, values)])
        return by_slicing(self, var_values)

    def slice_(self: Any, partial_assignment: Any, ignore_extra_vars: bool = False) -> Any:
        free = [each for each in self._variables if each._name not in (partial_assignment or ())]
        if partial_assignment and free and len(free) + len(partial_assignment) == len(self._variables):
            with suppress(ValueError, AttributeError):
                held = [
                    each._domain._values.index(partial_assignment[each._name])
                    if each._name in partial_assignment
                    else _ALL
                    for each in self._variables
                ]
                rest = table.__new__(table)
                rest._name, rest._variables, rest._m = self._name, free, self._m[tuple(held)].copy()
                return rest
        return sliced(self, partial_assignment, ignore_extra_vars)

    table.get_value_for_assignment, table.slice = get_value_for_assignment, slice_
    return True


def write_table_cells(relations: Any) -> bool:
    """Setting a table's cell needs `ndarray.itemset`, which is gone, and cuts decimals in a table of integers."""
    table = relations.NAryMatrixRelation
    set_by_list = table.set_value_for_assignment

    def set_value_for_assignment(self: Any, var_values: Any, rel_value: Any) -> Any:
        if isinstance(var_values, dict):
            var_values = [var_values[variable.name] for variable in self.dimensions]
        if self._m.dtype.kind != "f" and isinstance(rel_value, float):
            self = table(self.dimensions, self._m.astype(float), name=self.name)
        return set_by_list(self, var_values, rel_value)

    table.set_value_for_assignment = set_value_for_assignment
    return True


def survive_infinite_first_cost(relations: Any) -> bool:
    """Master's `find_optimal` crashes when the first value that it tries costs infinity."""
    if not hasattr(relations, "find_optimal"):
        return False
    find = relations.find_optimal

    def find_optimal(variable: Any, assignment: dict[str, Any], constraints: Any, mode: str) -> Any:
        try:
            return find(variable, assignment, constraints, mode)
        except AttributeError:
            costs = [relations.assignment_cost({**assignment, variable.name: v}, constraints) for v in variable.domain]
            best = min(costs) if mode == "min" else max(costs)
            return [value for value, cost in zip(variable.domain, costs) if cost == best], best

    relations.find_optimal = find_optimal
    return True


def lift_32_bit_bounds(module: Any) -> bool:
    """The search for a best value starts from the 32-bit limits, and finds none if every cost lies beyond them."""
    if not hasattr(module, "get_data_type_max"):
        return False
    module.get_data_type_max = lambda _: math.inf
    module.get_data_type_min = lambda _: -math.inf
    return True


def slice_expressions_twice(module: Any) -> bool:
    """`ExpressionFunction.partial` forgets the values that were fixed before."""
    fix = module.ExpressionFunction.partial
    module.ExpressionFunction.partial = lambda self, **values: fix(self, **(self._fixed_vars | values))
    return True


def draw_plain_values(computations: Any) -> bool:
    """Master draws a first value with numpy, which turns it into a numpy scalar, or into text in a mixed domain."""
    if getattr(computations, "random", None) is not np.random:
        return False
    stand_in(computations, "random", importlib.import_module("random"))
    return True
