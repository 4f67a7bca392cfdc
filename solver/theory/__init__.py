"""What is proved, and under which hypotheses. A statement is unproved unless a theorem claims it."""
