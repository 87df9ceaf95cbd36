"""What the orchestrator and the agents tell each other, beyond pyDCOP's own management messages."""

from pydcop.infrastructure.computations import message_type

ORCHESTRATOR = "orchestrator"

# To an agent.
Settings = message_type("settings", ["collect_on", "period", "stop_cycle", "seed", "delay", "agent_timeout"])
Halt = message_type("halt", [])
Probe = message_type("probe", [])
Abort = message_type("abort", ["cause"])

# To the orchestrator.
Best = message_type("best", ["computation", "cycle", "value"])
Judged = message_type("judged", ["computation", "cycle", "improvements"])
Traffic = message_type("traffic", ["agent", "sent", "handled", "is_busy", "metrics"])
Failure = message_type("failure", ["cause"])
PeerLost = message_type("peer_lost", ["address", "cause", "witness"])
