"""Hard and wide constraints as rows with bounds, and the prices of those rows."""
