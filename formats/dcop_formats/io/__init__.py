"""`read` and `write`: finding problem files, telling their format, and calling its reader or writer."""
