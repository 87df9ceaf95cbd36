"""One table of specs, which yields the checks, the help and pyDCOP's `algo_params`."""

import math
import numbers
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dgls_pydcop.errors import UsageError
from dgls_pydcop.search.paper.scopes import SCOPES
from dgls_pydcop.search.paper.violation import RULES

# Under `gamma:auto`, the evaporation of general-valued tables and of structured ones.
_PAPER_GAMMAS = (0.5, 0.9)
# Any algorithm's parameters, by name. `Parameters` holds those of our own searches.
Params = Mapping[str, Any]


@dataclass(frozen=True)
class Spec:
    name: str
    allowed: str
    convert: Callable[[Any], Any]
    default: Any = None
    default_text: str = ""

    def check(self, value: Any) -> Any:
        try:
            return self.convert(value.strip() if isinstance(value, str) else value)
        except (ValueError, TypeError, KeyError, OverflowError):
            raise UsageError(f"parameter {self.name} cannot be {value!r}; allowed: {self.allowed}") from None

    def describe(self) -> str:
        return f"{self.name}: {self.allowed} (default: {self.default_text or str(self.default)})"


def choice(name: str, options: Iterable[str], default: str, **aliases: str) -> Spec:
    spellings = {option.lower(): option for option in options}
    allowed = ", ".join(spellings.values()) + (f" (or {', '.join(aliases)})" if aliases else "")
    return Spec(name, allowed, lambda value: (spellings | aliases)[str(value).lower()], default)


def number(accepts: Callable[[float], bool]) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        if isinstance(value, bool) or not accepts(float(value)):
            raise ValueError
        return float(value)

    return convert


def _integer(lowest: float = -math.inf, highest: float = math.inf) -> Callable[[Any], int]:
    def convert(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
            raise TypeError
        if not lowest <= int(value) <= highest:
            raise ValueError
        return int(value)

    return convert


def boolean(value: object) -> bool:
    return {"true": True, "false": False, "1": True, "0": False}[str(value).lower()]


def _gamma(value: object) -> float | str:
    return "auto" if str(value).lower() == "auto" else number(lambda gamma: 0 < gamma <= 1)(value)


def _boolean_or_auto(value: object) -> bool | str:
    return "auto" if str(value).lower() == "auto" else boolean(value)


STOP_CYCLE = Spec("stop_cycle", "rounds; 0 runs until the time-out or Ctrl-C", _integer(0, 2**53), 1000)
SEED = Spec("seed", "an integer", _integer(), default_text="drawn")
_MANNER = choice("manner", ["M", "A"], "M", multiplicative="M", additive="A")
_SCOPE_ALIASES = {"cel": "cell", "tab": "table", "col": "column"}

SPECS: dict[str, Sequence[Spec]] = {
    "dgls": (
        _MANNER,
        Spec("gamma", "a number in (0, 1], or auto", _gamma, "auto"),
        choice("scope", SCOPES, "column", **_SCOPE_ALIASES),
        choice("violation", RULES, "adaptive"),
        Spec("sync", "true, false", boolean, True, "true"),
        Spec("shift", "true, false", boolean, default_text="true when gamma is auto"),
        Spec("extended", "true, false", boolean, default_text="true with the default gamma, manner and scope"),
        Spec("lookahead", "true, false, auto", _boolean_or_auto, "auto", "auto: Max-sum competes with guided search"),
        Spec("walls", "true, false, auto", _boolean_or_auto, "auto", "auto: big-M costs are tried as hard and as soft"),
        Spec("warm", "true, false", boolean, False, "true with --initial: keep close to the initial values"),
        Spec("change_cost", "what it costs a variable to leave its initial value", number(lambda c: 0 <= c < 1e15), 0),
        STOP_CYCLE,
        SEED,
    ),
    "gdba_anytime": (
        _MANNER,
        choice("violation", [rule for rule in RULES if rule != "adaptive"], "NM"),
        choice("scope", SCOPES, "table", **_SCOPE_ALIASES),
        STOP_CYCLE,
        SEED,
    ),
}


def resolve(algo: str, given: Mapping[str, Any], specs: Sequence[Spec] | None = None) -> dict[str, Any]:
    """The checked parameters in effect, with the defaults filled in and a seed drawn if none is given."""
    by_name = {spec.name: spec for spec in specs or SPECS[algo]}
    for name in given:
        if name not in by_name:
            listing = "".join(f"\n  {spec.describe()}" for spec in by_name.values())
            raise UsageError(f"{algo} has no parameter {name!r}; it takes{listing}")
    values = {n: spec.default if given.get(n) is None else spec.check(given[n]) for n, spec in by_name.items()}
    if values["seed"] is None:
        values["seed"] = secrets.randbelow(2**31)
    if "shift" in values and values["shift"] is None:
        values["shift"] = values["gamma"] == "auto"
    if "extended" in values:
        can_extend = (values["gamma"], values["manner"], values["scope"]) == ("auto", "M", "column")
        if values["extended"] and not can_extend:
            raise UsageError("extended:true needs gamma:auto, manner:M and scope:column, for which it is tuned")
        values["extended"] = can_extend and values["extended"] is not False
        if not (values["extended"] and values["violation"] == "adaptive" and values["sync"] and values["shift"]):
            if values["lookahead"] is True:
                raise UsageError("lookahead:true needs extended DGLS with the default violation, sync and shift")
            values["lookahead"] = False
        if not values["extended"]:
            if values["walls"] is True:
                raise UsageError("walls:true needs extended DGLS")
            values["walls"] = values["warm"] = False
    return values


def describe(algo: str, params: Params) -> str:
    """Which algorithm a name and its parameters come to, where that needs saying."""
    if algo != "dgls":
        return ""
    if not params["extended"]:
        return "the paper's DGLS"
    guided, max_sum = "guided local search", "a form of split Max-sum (Cohen, Galiki and Zivan, 2020)"
    searches = {True: max_sum, False: guided}.get(params.get("lookahead", False), f"{guided} together with {max_sum}")
    return f"extended DGLS, not the published algorithm: it runs {searches}; extended:false gives the paper's DGLS"


@dataclass(frozen=True)
class Parameters:
    """The search's settings. Those that `gdba_anytime` lacks default to what makes DGLS into GDBA."""

    manner: str
    scope: str
    violation: str
    stop_cycle: int
    seed: int
    gamma: float | str = 1.0
    sync: bool = False
    shift: bool = False
    extended: bool = False
    lookahead: bool | str = False
    walls: bool | str = False
    warm: bool = False
    change_cost: float = 0.0

    @property
    def gammas(self) -> tuple[float, float]:
        """The evaporation rate of general-valued tables, and of structured ones."""
        return _PAPER_GAMMAS if isinstance(self.gamma, str) else (self.gamma, self.gamma)
