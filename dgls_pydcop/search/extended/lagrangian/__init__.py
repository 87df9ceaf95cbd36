"""Hard and wide constraints as rows, which are bounds on sums, and the augmented Lagrangian that prices them."""
