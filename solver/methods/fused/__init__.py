"""The fast path: the paper's scheme for the paper's equation, in two passes a step."""
