"""Max-sum on a split factor graph (Cohen, Galiki and Zivan, 2020), with a rising split: the parameter `lookahead`."""
