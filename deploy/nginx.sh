#!/bin/sh
# Starts nginx with these arguments, and reloads it whenever Compose adds or removes a replica.
# nginx looks up the name `app` only when it loads its configuration. A reload keeps open pages connected.

replicas() {
    getent ahosts app | cut -d ' ' -f 1 | sort -u
}

known=$(replicas)
while sleep 2 && kill -0 $$ 2>/dev/null; do
    found=$(replicas)
    if [ -n "$found" ] && [ "$found" != "$known" ]; then
        kill -HUP $$
        known=$found
    fi
done &

exec nginx "$@"
