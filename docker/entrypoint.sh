#!/bin/sh
# Runs `gramloom ARGUMENTS` with the loops that were compiled when the image was built.
set -eu
here=$(dirname "$0")
. "$here/cpu-target.sh"

# /dev/shm can be written even when the root file system cannot.
[ -w "${TMPDIR:-/tmp}" ] || export TMPDIR=/dev/shm

# numba ignores a cache folder that it cannot write, so it gets a copy.
export NUMBA_CACHE_DIR="${NUMBA_CACHE_DIR:-${TMPDIR:-/tmp}/gramloom-loops-$(id -u)}"
if ! { mkdir -p "$NUMBA_CACHE_DIR" && cp -R "$here/loops/." "$NUMBA_CACHE_DIR"; } 2>/dev/null; then
    echo "warning: cannot write $NUMBA_CACHE_DIR, so this start compiles its loops again. Mount a tmpfs at /tmp." >&2
    export NUMBA_CACHE_DIR=
fi

# Kubernetes sets this variable to the address of any Service named gramloom.
case "${GRAMLOOM_PORT:-}" in tcp://*) unset GRAMLOOM_PORT ;; esac

# Models that are named as arguments take the place of these.
if [ -z "${GRAMLOOM_MODELS:-}" ]; then
    for model in /models/*.glm /models/*.arpa /models/*.arpa.gz; do
        [ -e "$model" ] || continue
        # Files of one stem would be served under one name. The first to exist of these is the quickest to load.
        stem=${model%.gz}
        for chosen in "${stem%.*}.glm" "${stem%.*}.arpa" "$model"; do
            [ -e "$chosen" ] && break
        done
        if [ "$chosen" = "$model" ]; then
            export GRAMLOOM_MODELS="${GRAMLOOM_MODELS:+$GRAMLOOM_MODELS:}$model"
        elif [ "${1:-}" = serve ]; then
            printf 'note: serving %s and not %s, which would have the same name.\n' "$chosen" "$model" >&2
        fi
    done
    if [ "$*" = serve ] && [ -z "${GRAMLOOM_MODELS:-}" ]; then
        echo "error: /models has no .glm or .arpa file that user $(id -u) can see. Mount a folder: -v FOLDER:/models:ro" >&2
        exit 1
    fi
fi

exec gramloom "$@"
