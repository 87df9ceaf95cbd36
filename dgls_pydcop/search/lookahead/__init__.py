"""Extended DGLS for soft costs on pairs: an agent allows for the move that each neighbour would make in reply."""
