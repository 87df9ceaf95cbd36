"""Local search on costs that penalties and prices reshape."""
