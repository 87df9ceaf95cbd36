"""The CSV files of `--run_metrics` and `--end_metrics`."""

import csv
import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from dgls_pydcop.host.version import metric_columns


class MetricsFile:
    """Opened at its first row, so a run that is refused leaves an older file as it was. Rows are written whole.

    A file that cannot be written must not end the run, so it only gets a `failure`, and no more rows.
    """

    def __init__(self, path: str, collect_on: str, append: bool = False) -> None:
        self._path, self._append = Path(path), append
        self._columns = metric_columns(collect_on)
        self._stream: io.FileIO | None = None
        self.failure: str | None = None

    def add(self, row: Mapping[str, object]) -> None:
        if self.failure is None:
            try:
                self._write(self._open() if self._stream is None else "", row)
            except OSError as error:
                self.failure = f"{self._path}: cannot write it: {error.strerror or error}"

    def _open(self) -> str:
        """Returns what must come before the first row."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        earlier = self._path.read_text("utf-8-sig", "replace") if self._append and self._path.is_file() else ""
        # The order of the columns depends on --collect_on and on the host, so an existing header decides.
        self._columns = next(csv.reader(earlier.splitlines()), []) or self._columns
        self._stream = io.FileIO(self._path, "a" if self._append else "w")
        return "\n" * (not earlier.endswith("\n")) if earlier else ",".join(self._columns) + "\n"

    def _write(self, before: str, row: Mapping[str, object]) -> None:
        assert self._stream
        text = io.StringIO()
        csv.DictWriter(text, self._columns, extrasaction="ignore", lineterminator="\n").writerow(row)
        data, written = (before + text.getvalue()).encode(), 0
        try:
            while written < len(data):
                written += self._stream.write(data[written:]) or 0
        except OSError:
            with suppress(OSError):
                self._stream.truncate(self._stream.tell() - written)
            raise

    def __enter__(self) -> "MetricsFile":
        return self

    def __exit__(self, *_: object) -> None:
        if self._stream:
            self._stream.close()
