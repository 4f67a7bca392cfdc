"""The finite-volume scheme of De Nitti and Huang, compiled."""
