"""The only code that knows pyDCOP's versions and faults.

Each folder imports only those before it: `model`, `agents`, `network`, `orchestrator`, `repairs`.
"""
