import json
import math
from collections import Counter
from pathlib import Path

import pytest

from dgls_pydcop import compiling

# Tests of small problems would otherwise run plain or compiled by the chance of their order.
compiling.foresee(math.inf)


def pytest_addoption(parser):
    parser.addoption("--corpus", type=Path, help="a folder of problem files with a manifest.json of proven optima")
    parser.addoption("--slow", action="store_true", help="also run the long tests")


def pytest_collection_modifyitems(config, items):
    """`slow(beyond=N)` keeps the first N cases of a test among the quick ones."""
    seen, quick, slow = Counter(), [], []
    for item in items:
        mark, test = item.get_closest_marker("slow"), (item.path, item.originalname)
        seen[test] += 1
        is_slow = mark and seen[test] > mark.kwargs.get("beyond", 0) and not config.getoption("slow")
        (slow if is_slow else quick).append(item)
    config.hook.pytest_deselected(items=slow)
    items[:] = quick


def pytest_generate_tests(metafunc):
    """A test that takes `entry` runs on each corpus file that its mark `entries(where=...)` accepts."""
    if "entry" in metafunc.fixturenames:
        folder = metafunc.config.getoption("corpus")
        entries = json.loads((folder / "manifest.json").read_text()) if folder else []
        wanted = metafunc.definition.get_closest_marker("entries").kwargs["where"]
        chosen = [entry | {"path": folder / entry["file"]} for entry in entries if wanted(entry)]
        metafunc.parametrize("entry", chosen, ids=[entry["file"] for entry in chosen])


@pytest.fixture
def corpus(request):
    return request.config.getoption("corpus") or pytest.skip("needs --corpus FOLDER")


@pytest.fixture
def applied(corpus):
    """Application models with their optima, in the folder `applied` beside the corpus."""
    folder = corpus.parent / "applied"
    return folder if folder.is_dir() else pytest.skip("needs the folder `applied` beside the corpus")


@pytest.fixture
def cases(corpus):
    """Inputs that are easy to get wrong, in the folder `cases` beside the corpus."""
    folder = corpus.parent / "cases"
    return folder if folder.is_dir() else pytest.skip("needs the folder `cases` beside the corpus")


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file in the test's folder, and gives its path."""

    def write(content, name="problem.yaml"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
