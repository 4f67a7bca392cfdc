"""Runs and studies as things to take away: figures, animations, pages and snippets."""
