"""Changes what a module's own code finds under a name, and not what others import from it."""

import builtins
from types import ModuleType
from typing import Any


def stand_in(module: ModuleType, name: str, replacement: object) -> None:
    """So `from module import *` does not replace the importer's `yaml` or `np` by ours."""
    shown = [getattr(module, name) if hasattr(module, name) else getattr(builtins, name)]

    def assign(_: ModuleType, value: Any) -> None:
        shown[0] = vars(module)[name] = value

    module.__class__ = type("module", (type(module),), {name: property(lambda _: shown[0], assign)})
    vars(module)[name] = replacement
