"""Updates that wait until the browser has drawn what they are for."""

from typing import Any


class DefersUpdates:
    """For a Panel widget or component inside a card.

    A card's script is loaded asynchronously, and draws its children later still. A Bokeh view that hears of
    a change before then throws, and the rest of that message from the server is lost.
    """

    def drawn(self) -> None:
        held = vars(self).pop("_held", {})
        for ref, (events, changes) in held.items():
            if (events or changes) and ref in self._models:  # type: ignore[attr-defined]
                self._apply_update(events, changes, self._models[ref][0], ref)  # type: ignore[attr-defined]

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = super()._get_model(doc, root, parent, comm)  # type: ignore[misc]
        vars(self).setdefault("_held", {})[(root or model).ref["id"]] = {}, {}
        return model

    def _update_properties(self, *events: Any, doc: Any) -> Any:
        """Without a search for the design's stylesheets, which never change."""
        return self._process_param_change({event.name: event.new for event in events})  # type: ignore[attr-defined]

    def _apply_update(self, events: dict[str, Any], msg: dict[str, Any], model: Any, ref: str) -> bool:
        if held := vars(self).get("_held", {}).get(ref):
            held[0].update(events)
            held[1].update(msg)
            return True
        return super()._apply_update(events, msg, model, ref)  # type: ignore[misc]
