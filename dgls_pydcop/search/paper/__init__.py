"""DGLS as published: Algorithm 1 in `agent`, 2 and 4 in `modifiers`, and 3 in `violation`."""
