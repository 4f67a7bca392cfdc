"""The notices of many runs, in few words."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"-?\d[\d.,]*(e[-+]?\d+)?")


def digest(notices: Sequence[str], noun: str = "runs") -> str:
    """`notices` has a text for each run. Of sentences that differ only in their numbers, the first stays."""
    if not (given := list(filter(None, notices))):
        return ""
    kinds: dict[str, str] = {}
    for text in dict.fromkeys(given):
        for sentence in re.split(r"(?<=\.) ", text):
            kinds.setdefault(_NUMBER.sub("", sentence), sentence)
    count = f"Notices at {len(given):,} of {len(notices):,} {noun}."
    return f"{count} The first of each kind: {' '.join(kinds.values())}"
