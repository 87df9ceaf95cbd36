"""pyDCOP's algorithm modules and their parameters, on either version."""

import importlib
import os
from collections.abc import Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

from pydcop import algorithms

from dcop_formats.text import files
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.model import own_algorithms
from dgls_pydcop.host.version import is_master, refuse_if_only_on_master
from dgls_pydcop.run.specs import is_file
from dgls_pydcop.search.parameters import SEED, SPECS, STOP_CYCLE, Params, Spec, boolean, resolve

_IS_MASTER = is_master()
# The host applies these to pyDCOP's own algorithms, which by default run until they finish or are stopped.
HOST_SPECS = (replace(STOP_CYCLE, default=0), SEED)
_UNUSABLE = {
    "maxsum_dynamic": "it declares no graph type",
    "ncbb": "it fails on its first messages",
}


def available() -> list[str]:
    return sorted(algorithms.list_available_algorithms())


def load(algo: str) -> ModuleType:
    if is_file(algo):
        algo = own_algorithms.load(algo)
    elif algo not in (*available(), *own_algorithms.LOADED):
        refuse_if_only_on_master("algorithm", algo)
        hint = "; it runs only with --mode sim" if algo in ("dms", "dsan") else f"; installed: {', '.join(available())}"
        hint = f"; for your own module, write ./{algo}.py" if os.path.isfile(f"{algo}.py") else hint
        raise UsageError(f"pyDCOP has no algorithm {algo!r}{hint}")
    if algo in _UNUSABLE:
        raise UsageError(f"pyDCOP's {algo} cannot run: {_UNUSABLE[algo]}")
    if _IS_MASTER:
        return algorithms.load_algorithm_module(algo)
    return importlib.import_module(f"pydcop.algorithms.{algo}")


def define(algo: str, objective: str, params: Params) -> algorithms.AlgorithmDef:
    if _IS_MASTER:
        return algorithms.AlgorithmDef(algo, dict(params), objective)
    return algorithms.AlgoDef(algo, objective, **params)


def with_defaults(algo: str, objective: str) -> algorithms.AlgorithmDef:
    return define(algo, objective, {} if algo in SPECS else _own_params(load(algo), {}))


def declare_params(algo: str) -> Any:
    """Our specs in the form that this pyDCOP expects of a module's `algo_params`."""
    if not _IS_MASTER:
        return lambda params: resolve(algo, params)
    return [algorithms.AlgoParameterDef(spec.name, _AnyType("str"), None, spec.default) for spec in SPECS[algo]]


class _AnyType(str):
    """Master admits one type for a parameter, by name, but `gamma` is a number or a word. `resolve` checks them."""

    def __eq__(self, other: object) -> bool:
        return other in ("str", "int", "float", "bool", "NoneType", "float64", "int64")

    __hash__ = str.__hash__


def check_params(algo: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters in effect."""
    module = load(algo)
    if algo in SPECS:
        return resolve(algo, given)
    host_names = [spec.name for spec in HOST_SPECS]
    own = {name: value for name, value in given.items() if name not in host_names}
    for name in own:
        refuse_if_only_on_master(f"{algo} parameter", name)
    try:
        checked = _own_params(module, own)
    except (ValueError, TypeError) as error:
        defaults = _own_params(module, {}) | dict.fromkeys(host_names)
        raise UsageError(f"{algo}: {error}; it takes {', '.join(defaults)}") from None
    declared = {name: checked.get(name) or None for name in host_names} if own_algorithms.is_own(module) else {}
    return checked | resolve(algo, {name: given.get(name, declared.get(name)) for name in host_names}, HOST_SPECS)


def _own_params(module: ModuleType, given: dict[str, Any]) -> dict[str, Any]:
    if isinstance(getattr(module, "algo_params", None), list | tuple):
        switches = {each.name for each in module.algo_params if each.type == "bool"}
        read = {name: Spec(name, "true, false", boolean).check(given[name]) for name in switches & given.keys()}
        return algorithms.prepare_algo_params(given | read, module.algo_params)
    if hasattr(module, "algo_params"):
        return module.algo_params({name: str(value) for name, value in given.items()})
    if given:
        raise ValueError(f"unknown parameter {next(iter(given))}")
    return {}


def heeds_initial_values(algo: str) -> bool:
    """As far as its source shows. In a factor graph, the first messages overrule them."""
    module = load(algo)
    source = files.read_bytes(module.__file__ or "")
    return algo in SPECS or (
        b"initial_value" in source and (own_algorithms.is_own(module) or module.GRAPH_TYPE != "factor_graph")
    )


def define_run(algo: str, objective: str, params: Params) -> algorithms.AlgorithmDef:
    """The definition that computations get. A built-in's own `stop_cycle` stays off, as the host keeps the budget."""
    if algo in SPECS:
        return define(algo, objective, params)
    module = load(algo)
    defaults = _own_params(module, {})
    hidden = {spec.name for spec in HOST_SPECS} - (defaults.keys() if own_algorithms.is_own(module) else set())
    passed = {name: value for name, value in params.items() if name not in hidden}
    return define(module.__name__.rpartition(".")[2], objective, defaults | passed)
