"""The lockstep engine: all agents of a problem in compiled kernels, one file per algorithm."""
