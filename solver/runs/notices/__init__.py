"""Things a user should know about a run that goes ahead all the same."""
