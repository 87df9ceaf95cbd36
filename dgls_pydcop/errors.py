"""What dgls_pydcop raises, beside `dcop_formats.FormatError`."""

from dgls_pydcop.result import Result


class UsageError(ValueError):
    """A parameter, an option or a distribution that cannot be used.

    Args:
        message: As for any exception.

    >>> solve("instances/triangle.yaml", gamma=2)
    Traceback (most recent call last):
    dgls_pydcop.errors.UsageError: parameter gamma cannot be 2; allowed: a number in (0, 1], or auto
    """


class RunError(RuntimeError):
    """A computation crashed or an agent was lost.

    Args:
        message: The cause.
        result: The best assignment agreed until then.

    >>> RunError("lost agent 'a1'").result is None
    True
    """

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result
