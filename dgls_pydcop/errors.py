"""The error for a wrong request. A run that fails raises `RunError`, which stands with its `Result`."""


class UsageError(ValueError):
    """A parameter, an option or a distribution that cannot be used.

    Args:
        message: As for any exception.

    >>> solve("instances/triangle.yaml", gamma=2)
    Traceback (most recent call last):
    dgls_pydcop.errors.UsageError: parameter gamma cannot be 2; allowed: a number in (0, 1], or auto
    """
