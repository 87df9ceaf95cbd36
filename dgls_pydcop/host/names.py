"""Names that mean something to pyDCOP."""

import re

ORCHESTRATOR = "orchestrator"
LOOPBACK = "127.0.0.1"
REPLICATION_METHOD = "dist_ucs_hostingcosts"  # the only one that pyDCOP has
# The computations that pyDCOP itself runs on every agent.
_TECHNICAL = re.compile(r"_(directory$|discovery_|mgt_|replication_|resilience_|ui_)")


def is_technical(name: str) -> bool:
    return bool(_TECHNICAL.match(name))
