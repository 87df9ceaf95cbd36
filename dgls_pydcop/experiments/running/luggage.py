"""The user's files that a task needs beside its problem. They travel with it, as a cluster's workers may lack them."""

import json
import os
import re
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dcop_formats import FormatError
from dcop_formats.text import files
from dcop_formats.xcsp.relation_files import folder_of
from dgls_pydcop.experiments.running import loaded_files
from dgls_pydcop.experiments.running.apart import call_apart
from dgls_pydcop.experiments.running.instances import FileInstance, Instance
from dgls_pydcop.experiments.running.records import Record
from dgls_pydcop.experiments.running.tasks import Task, perform
from dgls_pydcop.run.specs import is_file

# In a problem's text, these may lead to other files.
_LEADS_OUTSIDE = re.compile(r"\b(source|import|open|__import__)\b")


class Luggage(NamedTuple):
    contents: dict[str, bytes]  # by absolute path
    folder: str  # the client's working folder
    import_folders: list[str]


class Packer:
    """Finds out which files a task reads by loading its problem and its algorithm in a fresh process."""

    def __init__(self) -> None:
        self._paths: dict[Instance | str, list[str]] = {}

    def luggage(self, task: Task) -> Luggage | None:
        paths = [*self._read_by(task.instance), *self._read_by(task.algorithm.name)]
        folders = [os.path.abspath(each) for each in sys.path if loaded_files.is_users(os.path.join(each, "module"))]
        return Luggage({path: files.read_bytes(path) for path in paths}, os.getcwd(), folders) if paths else None

    def _read_by(self, item: Instance | str) -> list[str]:
        if item not in self._paths:
            self._paths[item] = []
            if isinstance(item, FileInstance) and folder_of(item.path).is_dir():
                self._paths[item] = [os.path.abspath(p) for p in folder_of(item.path).iterdir() if files.is_regular(p)]
            elif is_file(item) if isinstance(item, str) else _may_read_files(item):
                with suppress(ChildProcessError):  # then it will fail on the worker too
                    self._paths[item] = call_apart(_paths_read, item)
        return self._paths[item]


def _may_read_files(instance: Instance) -> bool:
    with suppress(FormatError):
        if isinstance(instance, FileInstance):
            return bool(_LEADS_OUTSIDE.search(files.unpack(instance.data, "").replace(b"\0", b"").decode("latin-1")))
    return False


def _paths_read(item: Instance | str) -> list[str]:
    loaded_files.watch()
    with suppress(Exception):  # which the task will report
        if isinstance(item, str):
            from dgls_pydcop.host.model import own_algorithms

            own_algorithms.load(item)
        else:
            for term in item.load().terms:
                term.cost((0,) * len(term.scope))
    return list(json.loads(loaded_files.so_far()))


def perform_with(task: Task, luggage: Luggage | None) -> list[Record]:
    """On a worker. A process of its own sees the files as they are now, whatever earlier tasks have imported."""
    if luggage is None:
        return perform(task)
    with tempfile.TemporaryDirectory(prefix="dgls-") as scratch:
        root = "" if _is_at_hand(luggage) else os.path.realpath(scratch)
        for path, content in luggage.contents.items() if root else ():
            Path(_under(root, path)).parent.mkdir(parents=True, exist_ok=True)
            Path(_under(root, path)).write_bytes(content)
        try:
            records = call_apart(_perform_under, root, task, luggage.folder, luggage.import_folders)
        except ChildProcessError as error:
            return task.records("ERROR", error=str(error))
    return [_as_at_home(record, root, luggage.contents) for record in records]


def _is_at_hand(luggage: Luggage) -> bool:
    """As on a shared disk, where the task also finds what it reads only now and then."""
    is_same = (
        os.path.isfile(path) and Path(path).read_bytes() == content for path, content in luggage.contents.items()
    )
    return os.path.isdir(luggage.folder) and all(is_same)


def _under(root: str, path: str) -> str:
    return os.path.join(root, *Path(path).parts[1:]) if root and os.path.isabs(path) else path


def _perform_under(root: str, task: Task, folder: str, import_folders: list[str]) -> list[Record]:
    os.makedirs(_under(root, folder), exist_ok=True)
    os.chdir(_under(root, folder))
    sys.path += [_under(root, each) for each in import_folders]
    if isinstance(task.instance, FileInstance):
        task = task._replace(instance=replace(task.instance, path=_under(root, task.instance.path)))
    return perform(task._replace(algorithm=replace(task.algorithm, name=_under(root, task.algorithm.name))))


def _as_at_home(record: Record, root: str, paths: Iterable[str]) -> Record:
    """With the client's paths, by which it tells later whether a file has changed."""
    homes = {_under(root, path): path for path in paths}
    loaded = record.loaded and json.dumps({homes.get(p, p): digest for p, digest in json.loads(record.loaded).items()})
    return record._replace(loaded=loaded, error=record.error.replace(root, ""), notes=record.notes.replace(root, ""))
