"""A comparison's results on disk. SQLite keeps each batch of runs whole through a crash, and each run only once."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.running.records import Record

FORMAT_VERSION = 1
FILE_NAME = "results.sqlite"
_SCHEMA = (
    "CREATE TABLE study (settings TEXT NOT NULL)",
    "CREATE TABLE runs (instance TEXT, algo TEXT, run INTEGER, seed INTEGER, status TEXT, objective TEXT, cost REAL, "
    "violation INTEGER, seconds REAL, error TEXT, notes TEXT, curve BLOB, PRIMARY KEY (instance, algo, run))",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
# Stores of earlier releases lack these tables, and gain them when they are opened. Each holds one field of a record.
_ADDED = {"volumes": "volume", "loads": "loaded", "timings": "clocks"}


class Store:
    def __init__(self, connection: sqlite3.Connection, edited: Sequence[str], release_note: str) -> None:
        self._connection = connection
        self.edited, self.release_note = edited, release_note

    def add(self, records: Sequence[Record]) -> None:
        """In place of any failed attempt."""
        places = ", ".join(f":{field}" for field in Record._fields if field not in _ADDED.values())
        with self._connection as connection:
            connection.executemany(f"REPLACE INTO runs VALUES ({places})", [each._asdict() for each in records])
            for table, field in _ADDED.items():
                rows = [(*record[:3], getattr(record, field)) for record in records]
                connection.executemany(f"REPLACE INTO {table} VALUES (?, ?, ?, ?)", rows)

    def records(self) -> list[Record]:
        joins = "".join(f" LEFT JOIN {table} USING (instance, algo, run)" for table in _ADDED)
        query = f"SELECT runs.*, {', '.join(_ADDED.values())} FROM runs{joins}"
        return [Record(*row) for row in self._connection.execute(query)]


@contextmanager
def open_store(folder: Path, settings: dict[str, Any]) -> Iterator[Store]:
    """Create the store, or open one whose runs can stand beside those of these settings."""
    path = folder / FILE_NAME
    if not path.exists() and (foreign := [name for name in ("runs.csv", "report.html") if (folder / name).exists()]):
        raise UsageError(f"{folder}: it holds a {foreign[0]} that is not this comparison's; choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=1)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # held until the end, which keeps a second run out
            with connection:
                connection.execute("BEGIN EXCLUSIVE")
                store = _prepare(connection, path, settings)
            yield store
    except sqlite3.Error as error:
        cause = "another comparison is using it" if "locked" in str(error) else error
        raise UsageError(f"{path}: {cause}") from None


def _prepare(connection: sqlite3.Connection, path: Path, settings: dict[str, Any]) -> Store:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version == 0:
        for statement in _SCHEMA:
            connection.execute(statement)
        connection.execute("INSERT INTO study VALUES (?)", [json.dumps(settings)])
    elif version != FORMAT_VERSION:
        raise UsageError(f"{path}: it has format version {version}; upgrade dgls-pydcop to open it")
    stored = json.loads(connection.execute("SELECT settings FROM study").fetchone()[0])
    for table, field in _ADDED.items():
        key = "instance, algo, run"
        connection.execute(f"CREATE TABLE IF NOT EXISTS {table} ({key}, {field}, PRIMARY KEY ({key}))")
    sources = stored.get("sources", {})
    edited = [label for label, digest in settings["sources"].items() if sources.get(label, digest) != digest]
    # A file that could not be read has no results to protect, and may have been mended since.
    solved = {name for (name,) in connection.execute("SELECT instance FROM runs WHERE cost IS NOT NULL")}
    stored["instances"] = {name: each for name, each in stored["instances"].items() if name in solved}
    stored["algorithms"] = {label: each for label, each in stored["algorithms"].items() if label not in edited}
    if difference := _difference(stored, settings):
        raise UsageError(f"{path.parent}: it holds results with other settings ({difference}); choose another --out")
    connection.executemany("DELETE FROM runs WHERE algo = ?", [[label] for label in edited])
    grown = {key: stored.get(key, {}) | settings[key] for key in ("instances", "algorithms", "names", "sources")}
    grown |= {
        "runs": max(stored["runs"], settings["runs"]),
        "timeout": settings["timeout"],
        "latency": settings["latency"],
    }
    connection.execute("UPDATE study SET settings = ?", [json.dumps(stored | grown)])
    return Store(connection, edited, _release_note(stored["versions"], settings["versions"]))


def _difference(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    """Why the stored runs cannot stand beside the wanted ones."""
    for key in ("cycles", "seed", "latency"):
        if stored.get(key, wanted[key]) != wanted[key]:
            return f"{key} was {stored[key]}, and is now {wanted[key]}"
    for key in ("instances", "names"):
        for name, content in wanted[key].items():
            if stored.get(key, {}).get(name, content) != content:
                return f"{key}: {name} differs"
    for label, params in wanted["algorithms"].items():
        # A later release may add a parameter.
        if any(params.get(name) != value for name, value in stored["algorithms"].get(label, {}).items()):
            return f"algorithms: {label} differs"
    return None


def _release_note(first: dict[str, str], present: dict[str, str]) -> str:
    changes = [f"{name} {first.get(name)} and {now}" for name, now in present.items() if first.get(name) != now]
    return f"the folder holds runs from different releases: {'; '.join(changes)}" if changes else ""
