"""The explorer as a whole page, which is what `panel serve app` serves."""

from typing import Any

import panel as pn

from nonlocal_traffic.app.explorer import Explorer
from nonlocal_traffic.app.sources import compile_templates


class Dashboard(Explorer):
    _whole_page = True


def serve_dashboard() -> None:
    document: Any = pn.state.curdoc
    context = document.session_context
    path = context.request.path if context and context.request else "/app"
    static = f"./{path.rstrip('/').rpartition('/')[2]}/static/"
    document.template_variables.update(static=static, slashed=path.endswith("/"))
    document.config.reconnect_session = False  # the page makes a new session, which a restart cannot break
    document.config.notify_connection_status = False
    Dashboard().__panel__().server_doc(document, title="Nonlocal Traffic", location=False)


def warm_up_page() -> None:
    """Compile the templates, and link the scripts."""
    compile_templates()
    Dashboard().__panel__()
