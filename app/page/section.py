"""One card of the page: some parameters, a template that shows them, and the actions of its buttons."""

from collections.abc import Callable, Coroutine, Mapping
from functools import partial
from typing import Any, ClassVar

import param
from panel.viewable import Viewable

from nonlocal_traffic.app.page.components import Card, Messenger
from nonlocal_traffic.app.page.visit import Visit, explained
from nonlocal_traffic.app.sources import html
from nonlocal_traffic.app.state.about import About

Message = Mapping[str, Any]
"""What a script sent: `do`, and perhaps a button's `value`, its `form` and a `file`."""


class Section(param.Parameterized):
    """A button with `data-do="pin"` calls `on_pin`. The card is drawn again after each action."""

    key: ClassVar[str]
    """The name of its template, and of its slot in the card around it."""
    follows: ClassVar[tuple[str, ...]] = ("scenario",)
    """What `follow` is called for: the explorer's parameters, or the page's `query` and `fragment`."""

    def __init__(self, visit: Visit, card: Card | None = None) -> None:
        super().__init__()
        self.visit, self.explorer, self.host = visit, visit.explorer, visit.host
        self.card = card or Card(tags=[self.key])
        self._error: About[str] = About()
        self.listen(self.card)

    def follow(self) -> None:
        """Something in `follows` has changed."""

    def question(self) -> object:
        """What the card's results are about now. A result for another question is not shown."""
        return None

    @property
    def error(self) -> str:
        return self._error.given(self.question()) or ""

    @error.setter
    def error(self, words: str) -> None:
        self._error = About(self.question(), words)

    def listen(self, component: Messenger) -> None:
        component.listen(self.hear)

    def hear(self, message: Message) -> None:
        self.visit.heard(message)
        self.visit.inbox.put(partial(self._act, message))

    def _act(self, message: Message) -> None:
        try:
            if action := getattr(self, f"on_{message.get('do')}".replace("-", "_"), None):
                action(message)
        except Exception as error:
            self.fail(explained(error))
        self.visit.inbox.then(self.refresh)

    def on_undo(self, message: Message) -> None:
        """A value that was refused is the first thing to take back."""
        if not self.explorer.edits.take_back():
            self.explorer.undo()
        self.visit.say("")

    def on_redo(self, message: Message) -> None:
        self.explorer.redo()

    def fail(self, words: str) -> None:
        self.error = words

    def refresh(self) -> None:
        self.card.html = html(f"{self.key}.html", view=self, visit=self.visit, explorer=self.explorer)

    def hold(self, *widgets: Viewable) -> None:
        self.card.widgets = [*self.card.widgets, *widgets]

    def widget(self, slot: str) -> Any:
        """The one in this slot of the card or of a card inside it, or None."""
        found = [self.card]
        for each in found:
            found += getattr(each, "widgets", [])
        return next((each for each in found if each.tags[0] == slot), None)

    def start(self, name: str, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Do long work aside, in place of any earlier work of that name. Its failure is shown."""
        question = self.question()

        async def guarded() -> None:
            try:
                await work()
            except Exception as error:
                words = explained(error)
                if question == self.question():
                    self.fail(words)
            self.visit.tasks.finished(name)
            self.refresh()

        self.error = ""
        self.visit.tasks.start(name, guarded)

    def busy(self, name: str) -> bool:
        return name in self.visit.tasks

    def download(self, name: str, mime: str, *pieces: bytes) -> None:
        for piece in pieces:
            self.card.post({"piece": piece})
        self.card.post({"download": name, "mime": mime})


class Tab(Section):
    is_open = False

    def follow(self) -> None:
        if self.is_open:
            self.refresh()

    def enter(self, link: Mapping[str, str] | None) -> None:
        """Its tab has been opened: by a link, or by the visitor."""

    def leave(self) -> None:
        pass

    def place(self) -> dict[str, Any]:
        """What it adds to the link while it is open."""
        return {}


class Dialog(Section):
    _count = 0

    @property
    def opened(self) -> int:
        """How often it has been opened, or 0 while it is closed."""
        return self._count if self.key in self.visit.open_dialogs else 0

    def open(self) -> None:
        self._count, self.error = self._count + 1, ""
        self.visit.open_dialogs.add(self.key)

    def close(self) -> None:
        self.visit.open_dialogs.discard(self.key)

    def on_close(self, message: Message | None = None) -> None:
        self.close()
        self.visit.tasks.cancel(self.key)
