#!/bin/sh
# Usage: uninstall.sh LOG   Removes the files and links in Meson's log of an install, and bootpack's own directories.
set -eu
if [ ! -f "$1" ]; then
	echo "Nothing was installed from this directory: $1 is missing." >&2
	exit 1
fi
grep -v '^#' "$1" | while IFS= read -r path; do
	[ -d "$path" ] || rm -f -- "$path"
done
# The log names only the directories that the last install made, so they are found from the files.
grep -v '^#' "$1" | sed -n 's|^\(.*/bootpack\)/.*|\1|p' | grep -E '/(doc|include|libexec)/bootpack$' | sort -u |
	while IFS= read -r directory; do
		[ ! -d "$directory" ] || find "$directory" -type d -empty -delete
	done
