"""What one agent decides. Knows nothing of pyDCOP, threads or files.

`paper` is the published algorithm, `extended` is the default search, and `protocol` carries either over messages.
Kernels, and the functions marked `inlined` or `called`, are also compiled, so they keep to numba's Python.
"""
