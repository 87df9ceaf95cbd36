"""Carries out a study on worker processes, and stores each run."""
