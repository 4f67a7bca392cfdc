"""Kernels, velocity laws and initial data. Nothing here knows the scheme."""
