"""Rounds over messages, and the agreement on the best of them."""
