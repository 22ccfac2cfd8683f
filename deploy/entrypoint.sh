#!/bin/sh
# Numba will not even read a cache folder that it cannot write to, so it gets a copy.
if ! cp -RT /opt/platformd/kernels "$NUMBA_CACHE_DIR"; then
    echo "error: $NUMBA_CACHE_DIR must be writable: mount a tmpfs or an emptyDir on /tmp" >&2
    exit 2
fi
exec platformd "$@"
