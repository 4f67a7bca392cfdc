"""A visitor's actions, in their order. While an edit is checked off the event loop, the later ones wait."""

import logging
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from panel.io.state import set_curdoc, state

from nonlocal_traffic.app.server.tasks import Tasks, Work

Action = Callable[[], object]

log = logging.getLogger(__name__)
_CHECK = "check"
_MOST_WAITING = 200


class _Waiting(NamedTuple):
    action: Action
    gesture: object = None


class Inbox:
    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self._waiting: deque[_Waiting] = deque(maxlen=_MOST_WAITING)

    @property
    def busy(self) -> bool:
        return _CHECK in self._tasks

    def put(self, action: Action, gesture: object = None) -> None:
        """Of the moves of one gesture that wait together, only the last is made."""
        if not self.busy:
            action()
        elif gesture is not None and self._waiting and self._waiting[-1].gesture is gesture:
            self._waiting[-1] = _Waiting(action, gesture)
        else:
            self._waiting.append(_Waiting(action, gesture))

    def check(self, work: Work) -> None:
        """For an action to call, at most once."""
        self._tasks.start(_CHECK, partial(self._go_on_after, work, state.curdoc))

    def then(self, rest: Action) -> None:
        """For an action to call: its `rest` follows its check, if it has begun one."""
        if self.busy:
            self._waiting.appendleft(_Waiting(rest))
        else:
            rest()

    async def emptied(self) -> None:
        await self._tasks.ended(_CHECK)

    async def _go_on_after(self, work: Work, document: Any) -> None:
        """Within its document, Panel sends a change at once. It would else queue it, to be overtaken."""
        with set_curdoc(document):
            await work()
            self._tasks.finished(_CHECK)
            while self._waiting and not self.busy:
                try:
                    self._waiting.popleft().action()
                except Exception:
                    log.exception("Failed to do what a page asked")
