"""Judging whether a rise is real."""
