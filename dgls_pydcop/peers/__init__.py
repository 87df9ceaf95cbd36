"""Agents with no orchestrator, on their user's own network. `peer.py` opens with the theory of operation."""
