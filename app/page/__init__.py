"""What an `Explorer` shows: a section for each card, with its widgets and its template."""
