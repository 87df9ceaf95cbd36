"""What the orchestrator and the agents tell each other, beyond pyDCOP's own management messages."""

from pydcop.infrastructure.computations import message_type

# To an agent. After agents have left, `first_cycle` is the round that the computations resume from.
# `infinity` is None where the problem has its true infinities already.
Settings = message_type(
    "settings", ["collect_on", "period", "stop_cycle", "seed", "delay", "agent_timeout", "infinity", "first_cycle"]
)
Halt = message_type("halt", [])
Probe = message_type("probe", [])
Abort = message_type("abort", ["cause"])
# Each of these is answered with Done.
Confirm = message_type("confirm", [])
Reset = message_type("reset", ["stage"])
PrepareReplication = message_type("prepare_replication", ["method", "definition", "addresses"])

# To the orchestrator.
Done = message_type("done", ["agent", "metrics"])
Best = message_type("best", ["computation", "cycle", "value"])
Judged = message_type("judged", ["computation", "cycle", "improvements"])
# `addressees` are the computations for which the agent holds messages, since it does not know their hosts.
Traffic = message_type("traffic", ["agent", "sent", "handled", "queued", "addressees", "has_timers", "metrics"])
Spent = message_type("spent", [])  # a computation has used up its rounds
Failure = message_type("failure", ["cause"])
ReplicationFailure = message_type("replication_failure", ["cause"])
PeerLost = message_type("peer_lost", ["address", "cause", "witness"])
