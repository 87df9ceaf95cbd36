"""Generators, comparison runs, statistics and reports."""
