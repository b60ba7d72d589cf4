#!/bin/sh
# Usage: build.sh FOLDER [MESON-OPTION]...   Sets the folder up when it is new or the options change,
# then builds in it.
set -eu
cd "$(dirname "$0")/.."
folder=$1
shift
if [ ! -f "$folder/build.ninja" ] || [ "$*" != "$(cat "$folder/options" 2>/dev/null)" ]; then
	again=
	[ ! -f "$folder/build.ninja" ] || again=--reconfigure
	log=$(meson setup $again "$folder" "$@" 2>&1) || {
		echo "$log" >&2
		exit 1
	}
	echo "$*" >"$folder/options"
fi
# On a terminal, ninja shows its progress on one line.
if [ -t 1 ]; then ninja -C "$folder"; else ninja -C "$folder" --quiet; fi
