"""Whatever happens to the cache of compiled code, a run calls the right code or compiles it again."""

import os
import pty
import resource
import shutil
import signal
import stat

import pytest

from commands import finish, run, start

# Costs below 256 are kept as bytes, so the two scales need different code for the same kernels.
SOLVE = """
import math, sys
from dcop_formats import Problem, Table
from dgls_pydcop import compiling, generate, solve
if len(sys.argv) > 2:
    exec(sys.argv[2])
compiling.foresee(math.inf)
lattice, scale = generate("lattice", 1, size=16), int(sys.argv[1])
tables = [Table(each.name, each.scope, scale * each.table()) for each in lattice.constraints]
print(solve(Problem("p", lattice.variables, tables), "dsa", mode="sim", seed=1, cycles=50).cost // scale)
"""


def solving(cache, scale, *more, **options):
    env = {"NUMBA_CACHE_DIR": str(cache)} | options.pop("env", {})
    return start("python", "-c", SOLVE, scale, *more, env=env, **options)


def costs(cache, *more, **options):
    """Of two processes at once."""
    return {finish(each)[0] for each in [solving(cache, scale, *more, **options) for scale in (1, 1000)]}


def entries(cache):
    return {path.name: path.stat().st_mtime_ns for path in sorted(cache.rglob("*")) if path.is_file()}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A cache that two processes filled at once, and the cost that plain Python finds."""
    cache = tmp_path_factory.mktemp("cache")
    true_cost = finish(solving(cache, 1, env={"NUMBA_DISABLE_JIT": "1"}))[0]
    assert costs(cache) == {true_cost}
    return cache, {true_cost}


@pytest.fixture
def cache(filled, tmp_path):
    return shutil.copytree(filled[0], tmp_path / "cache")


@pytest.mark.slow
def test_what_two_processes_stored_at_once_is_loaded_and_right(filled, cache):
    before = entries(cache)
    assert (costs(cache), entries(cache), len(before)) == (filled[1], before, 4)


@pytest.mark.parametrize(
    "damage",
    [lambda own, _: own[: len(own) // 2], lambda own, _: own[:4096] + bytes(4096) + own[8192:], lambda _, other: other],
    ids=["cut", "zeroed", "exchanged"],
)
@pytest.mark.slow
def test_a_damaged_entry_is_compiled_again(filled, cache, damage):
    paths = sorted(cache.rglob("*.kernel"))
    contents = [path.read_bytes() for path in paths]
    damaged = [damage(own, other) for own, other in zip(contents, contents[::-1])]
    for path, content in zip(paths, damaged):
        path.write_bytes(content)
    assert costs(cache) == filled[1]
    assert not {path.read_bytes() for path in paths} & set(damaged)


@pytest.mark.parametrize(
    ("change", "env"),
    [("from dgls_pydcop.search import moves; moves._NOISE /= 2", {}), ("", {"NUMBA_CPU_NAME": "generic"})],
    ids=["a constant", "the processor"],
)
@pytest.mark.slow
def test_other_code_or_another_processor_gets_entries_of_its_own(filled, cache, change, env):
    before = entries(cache)
    assert {finish(solving(cache, 1, change, env=env))[0]} == filled[1]
    assert before.items() < entries(cache).items()


@pytest.mark.slow
def test_a_full_disk_leaves_nothing_behind(filled, tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    assert {finish(solving(tmp_path, 1, preexec_fn=limit, env={"PYTHONDONTWRITEBYTECODE": "1"}))[0]} == filled[1]
    assert entries(tmp_path) == {}


@pytest.mark.slow
def test_compiling_is_announced_on_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    solving(tmp_path, 1, stderr=theirs).communicate()
    assert b"compiling for first use" in os.read(ours, 1000)


def test_compiled_code_is_kept_in_a_private_folder_where_no_other_can_be_written(tmp_path):
    script = "from dgls_pydcop.compiling.native import cache; cache._places = list; print(cache.folder(), end='')"
    private = tmp_path / f"dgls-pydcop-{os.getuid()}"
    assert run("python", "-c", script, env={"TMPDIR": str(tmp_path)}).stdout == str(private)
    assert stat.S_IMODE(private.stat().st_mode) == 0o700
