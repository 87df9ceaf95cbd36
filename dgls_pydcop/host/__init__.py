"""The only code that knows pyDCOP's versions and faults.

Each folder imports only those before it: `model`, `agents`, `network`, `orchestrator`, `master_api`,
`repairs`. The loose modules do not import pyDCOP until they need it, so commands that never use it start sooner.
"""
