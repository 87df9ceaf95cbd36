"""The problem model: variables, constraints and the `Problem` that holds them."""
