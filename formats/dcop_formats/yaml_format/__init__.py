"""pyDCOP's YAML, in the dialects of release 0.1.1 and of git master."""

RECORD_KEY = "original_names"
