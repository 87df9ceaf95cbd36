"""Applies the repairs as pyDCOP is imported, so that commands which never use pyDCOP never pay for loading it."""

import importlib.util
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

Hook = Callable[[Any], object]
# Names of repairs to leave out. The benchmarks use this to measure pyDCOP as it is.
SKIPPED: set[str] = set()


class _AfterImport:
    """A finder that lets the usual ones load a module, and then calls that module's hooks."""

    def __init__(self) -> None:
        self.hooks: dict[str, list[Hook]] = {}
        self._searching: set[str] = set()

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in self.hooks or name in self._searching:
            return None
        self._searching.add(name)
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching.discard(name)
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_with_hooks(module: ModuleType) -> None:
                execute(module)
                for hook in self.hooks.pop(name, []):
                    hook(module)

            spec.loader.exec_module = execute_with_hooks  # type: ignore[method-assign]
        return spec


_finder = _AfterImport()


def after_import(name: str, hook: Hook) -> None:
    if name in sys.modules:
        hook(sys.modules[name])
        return
    if _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)
    _finder.hooks.setdefault(name, []).append(hook)
