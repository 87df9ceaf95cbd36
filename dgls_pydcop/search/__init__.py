"""What one agent decides. Knows nothing of pyDCOP, threads or files.

`paper` is the published algorithm, `extended` holds our additions, and `protocol` carries either over messages. The
functions that `dgls_pydcop.compiling` lists are also compiled, so they keep to the Python that numba compiles.
"""
