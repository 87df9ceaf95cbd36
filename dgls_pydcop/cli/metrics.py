"""The CSV files of `--run_metrics` and `--end_metrics`."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from dgls_pydcop.host.version import metric_columns


class MetricsFile:
    """Opened at its first row, so a run that is refused leaves an older file as it was. Rows are written whole."""

    def __init__(self, path: str, collect_on: str, append: bool = False) -> None:
        self._path, self._append = Path(path), append
        self._columns = metric_columns(collect_on)
        self._stream: IO[str] | None = None

    def add(self, row: Mapping[str, Any]) -> None:
        if self._stream is None:
            self._open()
        self._writer.writerow(row)

    def _open(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        earlier = self._path.read_text("utf-8-sig", "replace") if self._append and self._path.is_file() else ""
        # The order of the columns depends on --collect_on and on the host, so an existing header decides.
        columns = next(csv.reader(earlier.splitlines()), None) or self._columns
        self._stream = self._path.open("a" if self._append else "w", buffering=1, encoding="utf-8", newline="")
        self._writer = csv.DictWriter(self._stream, columns, extrasaction="ignore", lineterminator="\n")
        if not earlier:
            self._writer.writeheader()
        elif not earlier.endswith("\n"):
            self._stream.write("\n")

    def __enter__(self) -> "MetricsFile":
        return self

    def __exit__(self, *_: object) -> None:
        if self._stream:
            self._stream.close()
