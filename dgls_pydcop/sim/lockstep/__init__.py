"""What the paper's DGLS and the baselines share: a problem in flat arrays, and the steps of a round."""
