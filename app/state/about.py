"""A result that knows what it is about, so that nothing has to remember to clear it."""

from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class About(Generic[T]):
    subject: object = None
    content: T | None = None

    def given(self, subject: object) -> T | None:
        """The content, if this is what it is about."""
        return self.content if subject == self.subject else None
