"""The algorithms that DGLS is compared with, one in each file."""
