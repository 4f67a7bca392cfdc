"""What is proved about a run, and what is observed on it."""
