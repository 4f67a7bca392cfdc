"""The page's one Panel component. It draws nothing: it carries requests and replies."""

from typing import Any

import panel as pn
from panel.custom import JSComponent

from nonlocal_traffic.app.page.shell import shell_variables
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.server.verbs import VERBS
from nonlocal_traffic.app.server.visit import Visit


class Bridge(JSComponent):
    _esm = """
    export function render({ model, view }) {
      window.dispatchEvent(new CustomEvent("bridge", { detail: { model, document: view.model.document } }))
    }
    """


def open_page() -> None:
    """Building Bokeh models is what makes a page dear, so the plots are built in the browser."""
    document: Any = pn.state.curdoc
    context = document.session_context
    path = context.request.path if context and context.request else "/app"
    static = f"./{path.rstrip('/').rpartition('/')[2]}/static/"
    document.template_variables.update(shell_variables(), static=static, slashed=path.endswith("/"))
    document.config.reconnect_session = False  # the page makes a new session, which a restart cannot break
    document.config.notify_connection_status = False

    bridge = Bridge(margin=0)
    visit = Visit(the_host(), VERBS, bridge._send_msg, lambda: _connected(context))
    bridge.on_msg(lambda event: visit.receive(event.data))
    document.on_session_destroyed(lambda _: visit.close())
    bridge.server_doc(document, title="Nonlocal Traffic", location=False)


def _connected(context: Any) -> bool:
    return not context.destroyed and context.session.connection_count > 0
