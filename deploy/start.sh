#!/bin/sh
# The container's entry point. Its arguments are flags of `panel serve`.
set -eu

# numba reads only a cache that it could also write to, and the image may be read-only.
mkdir -p "$NUMBA_CACHE_DIR" && cp -R /opt/numba/. "$NUMBA_CACHE_DIR" ||
    echo "Cannot write to $NUMBA_CACHE_DIR, so the solver is compiled anew. Add --tmpfs /tmp." >&2

exec nonlocal-traffic serve --address 0.0.0.0 --port 5006 "$@"
