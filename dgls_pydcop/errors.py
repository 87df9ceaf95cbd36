"""What dgls_pydcop raises, beside `dcop_formats.FormatError`."""


class UsageError(ValueError):
    """A parameter, an option or a distribution that cannot be used."""


class RunError(RuntimeError):
    """A run that failed: a computation crashed or an agent was lost."""
