"""How a scenario is run, and what comes back."""
