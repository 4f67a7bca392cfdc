"""The page's Panel components. Each draws inside its own element, with a script from app/static."""

import json
import logging
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import param
from bokeh.models import ColumnDataSource, CustomJS
from panel.custom import Children, JSComponent
from panel.io.notebook import push
from panel.io.state import set_curdoc, state
from panel.models.esm import ESMEvent

from nonlocal_traffic.app.export.plots import picture_menu
from nonlocal_traffic.app.page.deferred_updates import DefersUpdates
from nonlocal_traffic.app.sources import html, script, style

log = logging.getLogger(__name__)
_MOST_EARLY = 20


class Messenger(DefersUpdates, JSComponent):
    """Its script sends JSON objects with a `do`, and hears what is posted, in that order.

    The script must speak first. Until then, all that is meant for it waits.
    """

    __abstract = True

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._early: deque[dict[str, Any]] | None = deque(maxlen=_MOST_EARLY)

    def listen(self, hear: Callable[[dict[str, Any]], None]) -> None:
        def parse(event: Any) -> None:
            try:
                message = dict(json.loads(event.data))
            except (ValueError, TypeError, RecursionError):
                log.warning("Ignored a message that is no JSON object")
                return
            if state.curdoc and state.curdoc.session_context:
                # Panel drops updates until the whole page has reported, and a script may speak before that.
                state._connected[state.curdoc] = True
            self.drawn()
            if message.get("do") == "drawn":
                for widget in getattr(self, "widgets", ()):
                    if widget.tags[0] in message.get("value", ()) and not isinstance(widget, Messenger):
                        widget.drawn()
            else:
                hear(message)

        self.on_msg(parse)

    def drawn(self) -> None:
        super().drawn()
        early, self._early = self._early, None
        for message in early or ():
            self.post(message)

    def post(self, message: dict[str, Any]) -> None:
        """Panel's `_send_msg` will not do. On a server it may overtake what it has queued, and in an
        ipywidget it sends to a document that nobody shows."""
        if self._early is not None:
            return self._early.append(message)
        for model, comm in self.shown_models():
            document = model.document
            send = partial(document.callbacks.send_event, ESMEvent(model=model, data=message))
            if document.session_context:
                document.add_next_tick_callback(send)
            else:
                send()
                if comm:
                    push(document, comm)

    def connected(self) -> bool:
        contexts = [model.document.session_context for model, _ in self.shown_models()]
        sessions = [getattr(context, "session", None) for context in contexts]
        return any(session is None or session.connection_count > 0 for session in sessions)

    def shown_models(self) -> list[tuple[Any, Any]]:
        """Each with its notebook's channel, if any. A template lists a model again, under a fake root."""
        return [
            (model, state._views[ref][3])
            for ref, (model, _) in self._models.items()
            if model.document and ref in state._views and ref not in state._fake_roots
        ]

    # The next four spare the server work that Panel does for each visitor or message, and no card needs.

    _bundle_path = None

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return ()

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str) -> None:
        """Without a search through all the children, which tag themselves."""
        if (tag := f"__ref:{ref}") not in props.tags:
            props.tags.append(tag)

    def _process_bokeh_event(self, doc: Any, event: Any) -> None:
        """Without the count of busy sessions."""
        with set_curdoc(doc):
            self._process_event(event)

    def _update_model(self, events: Any, msg: dict[str, Any], *args: Any) -> None:
        """An update that was queued must not bring back a value that a later one has replaced."""
        own = {name: getattr(self, name) for name in msg if isinstance(self.param[name], param.String)}
        super()._update_model(events, msg | own, *args)


class Card(Messenger):
    """HTML with slots. A widget goes into the `data-slot` that its first tag names."""

    html = param.String()
    widgets = Children()

    _esm = script("page/card.js")
    _render_policy = "manual"
    _stylesheets: ClassVar[list[str]] = [style("inner", "base", "cards")]


class Shell(Card):
    whole_page = param.Boolean()
    theme = param.String(doc="Empty for the visitor's own preference.")
    query = param.String()
    fragment = param.String()

    _esm = script("page/shell.js")
    _stylesheets: ClassVar[list[str]] = [style("theme", "base", "layout")]

    def __init__(self, shown: Callable[[bool], None], **params: Any) -> None:
        """`shown` hears when it is first drawn, and when the last place that shows it has gone."""
        super().__init__(**params)
        self._shown = shown

    def _get_model(self, *args: Any, **kwargs: Any) -> Any:
        if not self._models:
            self._shown(True)
        return super()._get_model(*args, **kwargs)

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        if not self._models:
            self._shown(False)


class LivePlayer(Messenger):
    html = param.String(html("player.html", pictures=picture_menu()))
    settings = param.String("{}")

    _esm = script("player/live.js")
    _stylesheets: ClassVar[list[str]] = [style("inner", "base", "player")]

    def _get_model(self, *args: Any, **kwargs: Any) -> Any:
        """The script keeps the frame on screen in a data source, for other scripts to read."""
        model: Any = super()._get_model(*args, **kwargs)
        source = ColumnDataSource({"x": [], "rho": [], "w": []}, name="profile", syncable=False)
        model.data.js_event_callbacks = {"profile": [CustomJS(args={"profile": source}, code="")]}
        return model


class Drawing(Messenger):
    scene = param.String()

    _esm = script("editor/editor.js")
    _stylesheets: ClassVar[list[str]] = [style("drawing")]


class Figures(Messenger):
    _esm = script("page/figures.js")
    _stylesheets: ClassVar[list[str]] = [style("base", "figures")]
