#!/bin/sh
# Usage: build.sh DIRECTORY [MESON-OPTION]...   Sets the directory up when it is new or the options change,
# then builds in it.
set -eu
cd "$(dirname "$0")/.."
directory=$1
shift
if [ ! -f "$directory/build.ninja" ] || [ "$*" != "$(cat "$directory/options" 2>/dev/null)" ]; then
	again=
	[ ! -f "$directory/build.ninja" ] || again=--reconfigure
	log=$(meson setup $again "$directory" "$@" 2>&1) || {
		echo "$log" >&2
		exit 1
	}
	echo "$*" >"$directory/options"
fi
# On a terminal, ninja shows its progress on one line.
if [ -t 1 ]; then ninja -C "$directory"; else ninja -C "$directory" --quiet; fi
