"""The counterexample lab: hunt for growth, verify it, prove it."""
