"""What one agent decides. Knows nothing of pyDCOP, threads or files.

`paper` is the published algorithm, `extended` is the default search, and `protocol` carries either over messages.
`wide` holds the constraints that are too large for a table.
Kernels, and the functions marked `inlined` or `called`, are also compiled, so they keep to numba's Python.
"""
