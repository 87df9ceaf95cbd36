"""The default search: two guided local searches and a form of Max-sum, which race each other.

The searches are kernels over a `FactorGraph`. An agent runs them on its own constraints and takes its neighbours' part
from their messages. The engine runs the same kernels on the whole problem, and so gets the same answer.
"""
