"""A formula's text while it is being rewritten, with each character's place in what the user typed."""

import re
from collections.abc import Callable


class Source:
    def __init__(self, text: str) -> None:
        self.text = text
        self.places = list(range(1, len(text) + 2))
        """Counted from 1. The last is the place of the end."""

    def splice(self, start: int, end: int, new: str) -> None:
        self.text = self.text[:start] + new + self.text[end:]
        self.places[start:end] = [self.places[start]] * len(new)

    def sub(self, pattern: str, new: str | Callable[[re.Match[str]], str]) -> None:
        for match in reversed(list(re.finditer(pattern, self.text))):
            self.splice(*match.span(), match.expand(new) if isinstance(new, str) else new(match))
