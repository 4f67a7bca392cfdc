"""The long work that a page can ask of the host. `visitor` is whose turn at the workers it takes."""
