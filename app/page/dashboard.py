"""The explorer as a whole page, which is what `panel serve app` serves."""

from typing import Any

import panel as pn

from nonlocal_traffic.app.page.page import Page
from nonlocal_traffic.app.sources import compile_templates
from nonlocal_traffic.app.state.state import ExplorerState


def dashboard() -> Page:
    return Page(ExplorerState(), whole_page=True)


def serve_dashboard() -> None:
    document: Any = pn.state.curdoc
    context = document.session_context
    path = context.request.path if context and context.request else "/app"
    static = f"./{path.rstrip('/').rpartition('/')[2]}/static/"
    document.template_variables.update(static=static, slashed=path.endswith("/"))
    document.config.reconnect_session = False  # the page makes a new session, which a restart cannot break
    document.config.notify_connection_status = False
    dashboard().card.server_doc(document, title="Nonlocal Traffic", location=False)


def warm_up_page() -> None:
    """Compile the templates, and link the scripts."""
    compile_templates()
    dashboard()
