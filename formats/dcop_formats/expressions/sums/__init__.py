"""Functions of sums, in which each term reads one variable.

Such a function is a graph of `nodes`. That graph is plain data: it prices an assignment as its expression does, travels
between machines, and is taken apart by `conditions`.
"""
