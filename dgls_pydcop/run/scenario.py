"""pyDCOP's scenarios: what happens to a run's agents, and when."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from dcop_formats import FormatError
from dcop_formats.errors import excerpt, warn
from dcop_formats.text import files
from dcop_formats.text.sources import Source
from dcop_formats.yaml_format import tree
from dcop_formats.yaml_format.pasted import tidied

ACTIONS = ("remove_agent", "add_agent")


class Event(NamedTuple):
    """A wait, or agents that leave and come at one moment. An agent that is added can host from then on."""

    name: str
    delay: float = 0.0
    removed: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    origin: str = "the scenario"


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
    agents: dict[str, list[str]] = {kind: [] for kind in ACTIONS}
    for action in fields["actions"].items():
        given = _action_fields(action)
        if (kind := action.require(given, "type").text()) not in agents:
            raise action.error(f"there is no action {excerpt(kind)}; there are {' and '.join(ACTIONS)}")
        tree.check_keys(given, ("type", "agent"))
        agents[kind].append(action.require(given, "agent").text())
    return [Event(name, 0.0, tuple(agents["remove_agent"]), tuple(agents["add_agent"]), node.origin)]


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
