"""What one agent decides. Knows nothing of pyDCOP, threads or files.

The paper's Algorithm 1 is in `agent`, 2 and 4 in `modifiers`, and 3 in `violation`. The functions that
`sim.compiling` lists are also compiled into the lockstep engine, so they keep to the Python that numba compiles.
"""
