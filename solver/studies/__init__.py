"""Families of runs: the paper's experiments, convergence paths and the (ε, h) plane."""
