"""This package's version, and those of what its results depend on."""

__version__ = "0.5.0"


def versions() -> dict[str, str]:
    import importlib.metadata  # slow to import
    import platform

    packages = {name: importlib.metadata.version(name) for name in ("pydcop", "numpy", "numba", "scipy")}
    return {"dgls-pydcop": __version__, **packages, "python": platform.python_version()}
