"""What dgls_pydcop raises, beside `dcop_formats.FormatError`."""

from dgls_pydcop.result import Result


class UsageError(ValueError):
    """A parameter, an option or a distribution that cannot be used."""


class RunError(RuntimeError):
    """A computation crashed or an agent was lost. `result` holds the best assignment agreed until then."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result
