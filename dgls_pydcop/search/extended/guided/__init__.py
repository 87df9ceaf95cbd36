"""Guided local search with annealing: costs are reshaped by penalties, and values are drawn at a temperature."""
