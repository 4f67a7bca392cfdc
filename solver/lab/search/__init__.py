"""Hunting for data that grow."""
