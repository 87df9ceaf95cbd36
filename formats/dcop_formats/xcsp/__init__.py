"""FRODO's XCSP, and its relatives XCSP 2.0 and 2.1, WCSP and XDisCSP 1.0."""

RECORD_NAME = "original names"
