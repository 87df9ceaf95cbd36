"""pyDCOP's scenarios: what happens to a run's agents and to its external variables, and when."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dcop_formats import Domain, FormatError
from dcop_formats.errors import excerpt, suggestion, warn
from dcop_formats.model.variables import original
from dcop_formats.text import files
from dcop_formats.text.sources import Source
from dcop_formats.yaml_format import scalars, tree
from dcop_formats.yaml_format.pasted import tidied

# Each with its keys.
ACTIONS = {"remove_agent": ("agent",), "add_agent": ("agent",), "set_external": ("variable", "value")}


class Event(NamedTuple):
    """A wait, or what changes at one moment. An agent that is added can host from then on."""

    name: str
    delay: float = 0.0
    removed: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    origin: str = "the scenario"
    externals: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, name: str, actions: Sequence[tuple[str, Sequence[Any]]], origin: str) -> "Event":
        """Each action comes with the values of its keys."""
        removed, added, externals = ([given for kind, given in actions if kind == each] for each in ACTIONS)
        agents = (tuple(agent for (agent,) in each) for each in (removed, added))
        return cls(name, 0.0, next(agents), next(agents), origin, tuple((name, value) for name, value in externals))

    @property
    def has_actions(self) -> bool:
        return bool(self.removed or self.added or self.externals)


def read_scenario(path: str) -> list[Event]:
    documents = tree.parse(tidied(Source(path, files.decode(files.read_bytes(path), path))).text, path)
    if len(documents) != 1:
        raise FormatError(f"{path}: a scenario is one YAML document with a list of `events`")
    fields = documents[0].fields()
    listing = fields.get("events") or documents[0].require(fields, "events")
    return [event for number, node in enumerate(listing.items(), 1) for event in _events(node, str(number))]


def _events(node: tree.Node, number: str) -> list[Event]:
    fields = node.fields()
    tree.check_keys(fields, ("id", "delay", "actions"))
    name = fields["id"].text() if "id" in fields else number
    if ("delay" in fields) == ("actions" in fields):
        raise node.error(f"event {name!r} needs either a `delay` or `actions`")
    if "delay" in fields:
        return [Event(name, _seconds(fields["delay"]))]
    actions = []
    for action in fields["actions"].items():
        given = _action_fields(action)
        if (kind := action.require(given, "type").text()) not in ACTIONS:
            raise action.error(f"there is no action {excerpt(kind)}; there are {', '.join(ACTIONS)}")
        tree.check_keys(given, ("type", *ACTIONS[kind]))
        actions.append((kind, [action.require(given, key).text() for key in ACTIONS[kind]]))
    return [Event.of(name, actions, node.origin)]


def _action_fields(action: tree.Node) -> dict[str, tree.Node]:
    """pyDCOP's own tutorial names two agents in one action, of which pyDCOP takes the last."""
    given: dict[str, tree.Node] = {}
    for key, content, line in action.pairs():
        node = tree.Node(content, action.file, line)
        if earlier := given.get(key):
            if key != "agent":
                raise node.error(f"{key!r} is given twice, first on line {earlier.line}")
            warn(earlier.place, f"agent {excerpt(earlier.text())} is ignored, as in pyDCOP: an action takes one agent")
        given[str(key)] = node
    return given


def _seconds(node: tree.Node) -> float:
    try:
        seconds = float(node.text())
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < 1e9:
        raise node.error(f"a delay is a number of seconds, not {excerpt(node.text())}")
    return seconds


def check_agents(events: Iterable[Event], agents: Collection[str]) -> None:
    there, gone = set(agents), set()
    for event in events:
        for name in event.added:
            if name in gone:
                raise FormatError(
                    f"{event.origin}: event {event.name!r} adds {name!r}, which cannot return once removed"
                )
            there.add(name)
        for name in event.removed:
            if name not in there:
                cause = "has left already" if name in gone else "is not an agent of this run"
                raise FormatError(f"{event.origin}: event {event.name!r} removes {name!r}, which {cause}")
            there.remove(name)
            gone.add(name)


def with_true_values(events: Iterable[Event], externals: Mapping[str, Domain]) -> list[Event]:
    """A file gives a value as text. This checks it against its domain, and gives it as that has it."""

    def true_value(event: Event, name: str, value: Any) -> Any:
        if name not in externals:
            cause = f", which is not an external variable{suggestion(str(name), externals)}"
        elif (
            position := (scalars.locate if isinstance(value, str) else Domain.position)(externals[name], value)
        ) is None:
            cause = f" to {excerpt(value)}, which is not in its domain"
        else:
            return original(externals[name].values[position])
        raise FormatError(f"{event.origin}: event {event.name!r} sets {excerpt(name)}{cause}")

    return [
        event._replace(externals=tuple((name, true_value(event, name, value)) for name, value in event.externals))
        for event in events
    ]
