"""The paper's pseudo-code for one agent, in plain Python. The tests hold the kernels to it, bit for bit."""
