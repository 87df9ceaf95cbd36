"""The families of the wide benchmark. Each takes a `Model` with a seeded generator and fills it.

Constants may be tuned on `TUNED`, and never on `SET_ASIDE`. Both count in deciding which mechanisms stay.
"""

from families import classic, plans
from families.model import SET_ASIDE, TUNED

__all__ = ["SET_ASIDE", "TUNED", "classic", "plans"]
