"""What a visitor could press, read from the cards' own HTML."""

from dataclasses import dataclass, field
from functools import lru_cache
from html.parser import HTMLParser

_TYPED = "2"
"""What a form's empty boxes are given."""


@dataclass(frozen=True)
class Action:
    card: str
    name: str
    value: str = ""
    form: dict = field(default_factory=dict, compare=False)


class _CardReader(HTMLParser):
    def __init__(self, card, html):
        super().__init__()
        self.card, self.actions, self.slots, self.dialog_open = card, [], [], False
        self._form, self._menu = {}, None
        self._hidden = []
        """The tags that have been opened inside an element that is not shown."""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if self._hidden or "hidden" in given or (tag == "dialog" and "data-open" not in given):
            self._hidden += [tag] * (tag != "input")
            return
        self.dialog_open |= tag == "dialog"
        if tag == "form":
            self._form = {}
        if tag == "input" and "name" in given:
            self._form[given["name"]] = given.get("value") or _TYPED
        if "data-slot" in given:
            self.slots.append(given["data-slot"])
        if tag == "select":
            self._menu = given.get("data-do")
        elif tag == "option" and self._menu:
            self.actions.append(Action(self.card, self._menu, given["value"]))
        elif "data-do" in given and _has_an_effect(given):
            self.actions.append(Action(self.card, given["data-do"], given.get("value") or "", self._form))

    def handle_endtag(self, tag):
        if self._hidden and self._hidden[-1] == tag:
            self._hidden.pop()


_read = lru_cache(maxsize=200)(_CardReader)


def _has_an_effect(given):
    """A button that is disabled has none, and nor has the one of a group that is already chosen."""
    chosen = "value" in given and "true" in (given.get("aria-pressed"), given.get("aria-selected"))
    return "disabled" not in given and not chosen


def cards_on_screen(card):
    """This card, and those in its slots that are not hidden."""
    yield card
    slots = _read(card.tags[0], card.html).slots
    for child in getattr(card, "widgets", ()):
        if hasattr(child, "html") and child.tags[0] in slots:
            yield from cards_on_screen(child)


def actions_on_screen(card):
    """An open dialog's alone, if there is one."""
    read = [_read(each.tags[0], each.html) for each in cards_on_screen(card)]
    return [action for each in [each for each in read if each.dialog_open] or read for action in each.actions]
