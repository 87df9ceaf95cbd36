"""Seeds an algorithm from outside: each computation draws from its own generators, however the threads interleave."""

import random
import sys
import threading
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from dgls_pydcop.host.stand_ins import stand_in

_DRAWING_MODULES = ("pydcop.dcop.objects", "pydcop.dcop.relations", "pydcop.infrastructure.computations")


class Generators:
    def __init__(self, seed: int, computation: str) -> None:
        self.python = random.Random(f"{seed} {computation}")
        self._numpy_seed = random.Random(f"{seed} numpy {computation}").getrandbits(32)

    @cached_property
    def numpy(self) -> np.random.RandomState:
        return np.random.RandomState(self._numpy_seed)


class _Current(threading.local):
    """The generators of the computation that this thread is in."""

    generators: Generators | None = None


current = _Current()


class _StandIn:
    """Takes the place of `random` or `numpy.random` among a module's names."""

    def __init__(self, kind: str, module: ModuleType) -> None:
        self._kind, self._module = kind, module

    def __getattr__(self, name: str) -> Any:
        return getattr(getattr(current.generators, self._kind, None), name, None) or getattr(self._module, name)


class _Numpy:
    random = _StandIn("numpy", np.random)

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)


_STAND_INS = {id(random): _StandIn("python", random), id(np.random): _Numpy.random}
# For `from random import choice`: the hidden generators whose methods those functions are.
_BY_OWNER = {id(vars(random)["_inst"]): _STAND_INS[id(random)], id(np.random.mtrand._rand): _Numpy.random}


def generators_for(algo: str, computation: str, seed: int | None) -> Generators | None:
    if seed is None:
        return None
    module = sys.modules[f"pydcop.algorithms.{algo}"]
    for each in (module, *filter(None, map(sys.modules.get, _DRAWING_MODULES))):
        if not vars(each).get("_is_seeded"):
            _redirect(each, with_numpy=each is module)
    return Generators(seed, computation)


def _redirect(module: ModuleType, with_numpy: bool) -> None:
    for name, value in list(vars(module).items()):
        if on := _BY_OWNER.get(id(getattr(value, "__self__", None))):
            stand_in(
                module, name, lambda *args, _on=on, _name=value.__name__, **more: getattr(_on, _name)(*args, **more)
            )
        elif replacement := _Numpy() if value is np and with_numpy else _STAND_INS.get(id(value)):
            stand_in(module, name, replacement)
    vars(module)["_is_seeded"] = True
