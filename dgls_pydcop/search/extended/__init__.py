"""The default search: a portfolio of two guided local searches and split Max-sum, which race each other.

The searches are kernels over a `FactorGraph`. An agent runs them on its own constraints, and fills in the rest from its
neighbours' messages. The engine runs the same kernels on the whole problem, and so gets the same answer.

Each folder keeps its tuned constants in `tuning.py`. docs/algorithm.md has the formulas.
"""
