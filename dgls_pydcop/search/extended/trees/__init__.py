"""Dynamic programming, which solves a component exactly if its factor graph has no cycle."""
