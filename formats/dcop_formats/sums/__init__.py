"""Expressions as functions of sums, in which each term reads one variable.

`tracer` runs an expression on symbolic values and gives a graph of `nodes`. That graph is plain data: it prices an
assignment as the expression does, travels between machines, and is taken apart by `conditions`.
"""
