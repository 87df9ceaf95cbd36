"""What every reader is given."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from dcop_formats.errors import warn
from dcop_formats.text import files

Objective = Literal["min", "max"]


class Source(NamedTuple):
    name: str
    text: str

    @property
    def stem(self) -> str:
        """A name for a problem that gives none."""
        return files.without_compression(self.name).stem


@dataclass(frozen=True)
class Options:
    trust_code: bool = False
    restore_names: bool = True
    format: str | None = None
    objective: Objective | None = None
    colors: int | None = None

    def objective_for(self, file: str, stated: Objective | None) -> Objective:
        """The user's choice, else the file's, else to minimise."""
        if not self.objective and not stated:
            warn(file, "it does not give its objective, so it is minimised; --objective max would maximise it")
        return self.objective or stated or "min"
