"""What one agent decides. Knows nothing of pyDCOP, threads or files.

`paper` is the published algorithm, `extended` and `lookahead` hold our additions, and `protocol` carries any of them
over messages. The functions that `dgls_pydcop.compiling` lists are also compiled, so they keep to numba's Python.
"""
