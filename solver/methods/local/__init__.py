"""The local (LWR) model, which the nonlocal one approaches as ε → 0."""
