"""Exact proofs about the equation: the rate at which a target starts to change, for step data."""
