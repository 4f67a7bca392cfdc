"""Settings of Python, Bokeh and Panel that spare the event loop. Only the dashboard's own server has them."""

import ctypes
import gc
import sys
import threading
import time
import warnings
from functools import cache
from typing import Any

import panel as pn
from bokeh.core.has_props import HasProps
from bokeh.settings import settings as bokeh_settings
from panel.io import document as panel_document

_QUIET_SECONDS = 300
_NEW_OBJECTS = 50_000


def tune() -> None:
    """Call it once all is loaded."""
    pn.config.browser_info = False
    _tune_bokeh()
    # The event loop gives up the GIL at each send, and by default would wait 5 ms to get it back.
    sys.setswitchinterval(0.0005)
    _tune_collector()
    threading.Thread(target=_hand_back_memory, daemon=True).start()


def _tune_bokeh() -> None:
    # BokehJS returns a new model whole with its first message, as for each dialog, which does no harm.
    warnings.filterwarnings("ignore", "reference already known")
    bokeh_settings.perform_document_validation.set_value(False)  # every visitor gets the same document
    bokeh_settings.perform_error_diagnostics.set_value(False)  # Panel probes for attributes at each update
    # To read one default, Bokeh fails to find a theme and walks the model's classes: a twelfth of a page.
    models: Any = HasProps
    models.themed_values = lambda model: vars(model).get("__themed_values__")
    defaults: Any = cache(models._overridden_defaults.__func__)
    models._overridden_defaults = classmethod(defaults)


def _tune_collector() -> None:
    """A full collection holds up a whole class for tenths of a second, so it is made rare and short."""
    panel_document.GC_DEBOUNCE = _QUIET_SECONDS  # Panel makes one when no visit has ended for this long
    gc.collect()
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS, 4, 4)  # a page alone is thousands of lasting objects


def _hand_back_memory() -> None:
    """glibc keeps what threads have freed, so after a busy minute the server would stay at its peak."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    while trim:
        time.sleep(10)
        trim(0)
