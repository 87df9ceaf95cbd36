"""A comparison's results on disk. SQLite keeps each batch of runs whole through a crash, and each run only once."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.records import Record

FORMAT_VERSION = 1
FILE_NAME = "results.sqlite"
_SCHEMA = (
    "CREATE TABLE study (settings TEXT NOT NULL)",
    "CREATE TABLE runs (instance TEXT, algo TEXT, run INTEGER, seed INTEGER, status TEXT, objective TEXT, cost REAL, "
    "violation INTEGER, seconds REAL, error TEXT, notes TEXT, curve BLOB, PRIMARY KEY (instance, algo, run))",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def add(self, records: Sequence[Record]) -> None:
        with self._connection:
            self._connection.executemany(f"INSERT INTO runs VALUES ({', '.join('?' * len(Record._fields))})", records)

    def records(self) -> list[Record]:
        return [Record(*row) for row in self._connection.execute("SELECT * FROM runs")]


@contextmanager
def open_store(folder: Path, settings: dict[str, Any]) -> Iterator[Store]:
    """Create the store, or resume the one that was made with these same settings."""
    path = folder / FILE_NAME
    if not path.exists() and (foreign := [name for name in ("runs.csv", "report.html") if (folder / name).exists()]):
        raise UsageError(f"{folder}: it holds a {foreign[0]} that is not this comparison's; choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=1)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # held until the end, which keeps a second run out
            with connection:
                connection.execute("BEGIN EXCLUSIVE")
                _prepare(connection, path, settings)
            yield Store(connection)
    except sqlite3.Error as error:
        cause = "another comparison is using it" if "locked" in str(error) else error
        raise UsageError(f"{path}: {cause}") from None


def _prepare(connection: sqlite3.Connection, path: Path, settings: dict[str, Any]) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version == 0:
        for statement in _SCHEMA:
            connection.execute(statement)
        connection.execute("INSERT INTO study VALUES (?)", [json.dumps(settings)])
    elif version != FORMAT_VERSION:
        raise UsageError(f"{path}: it has format version {version}; upgrade dgls-pydcop to open it")
    stored = json.loads(connection.execute("SELECT settings FROM study").fetchone()[0])
    for params in stored["algorithms"].values():
        # Release 0.1.0 had no such parameter, and applied the additions wherever it is now true by default.
        if "gamma" in params and "extended" not in params:
            params["extended"] = (params["gamma"], params["manner"], params["scope"]) == ("auto", "M", "column")
    for key, wanted in settings.items():
        # A finished comparison can be reported on by any release, as nothing new is mixed into it.
        if stored.get(key) != wanted and not (key == "versions" and _is_complete(connection, stored)):
            difference = _difference(key, stored.get(key), wanted)
            raise UsageError(
                f"{path.parent}: it holds results with other settings ({difference}); choose another --out"
            )


def _is_complete(connection: sqlite3.Connection, settings: dict[str, Any]) -> bool:
    (count,) = connection.execute("SELECT count(*) FROM runs").fetchone()
    return count == len(settings["instances"]) * len(settings["algorithms"]) * settings["runs"]


def _difference(key: str, stored: Any, wanted: Any) -> str:
    if isinstance(stored, dict):
        changed = next(name for name in stored | wanted if stored.get(name) != wanted.get(name))
        how = "is new" if changed not in stored else "differs" if changed in wanted else "is missing"
        return f"{key}: {changed} {how}"
    return f"{key} was {stored}, and is now {wanted}"
