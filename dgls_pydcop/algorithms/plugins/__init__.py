"""This folder is added to `pydcop.algorithms.__path__`, so every module in it is an algorithm."""
