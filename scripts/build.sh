#!/bin/sh
# Usage: build.sh FOLDER [MESON-OPTION]...   Sets the folder up on first use, then builds in it.
set -eu
cd "$(dirname "$0")/.."
folder=$1
shift
if [ ! -f "$folder/build.ninja" ]; then
	log=$(meson setup "$folder" "$@" 2>&1) || {
		echo "$log" >&2
		exit 1
	}
fi
listing=$(find src tests/unit -name '*.c' | sort | cksum)
if [ "$listing" != "$(cat "$folder/listing" 2>/dev/null)" ]; then
	meson setup --reconfigure "$folder" >/dev/null
	echo "$listing" >"$folder/listing"
fi
ninja -C "$folder" --quiet
