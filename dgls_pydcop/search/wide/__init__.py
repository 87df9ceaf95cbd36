"""Constraints that are not tables: functions of sums, and functions that are evaluated on demand."""
