#!/bin/sh
# Builds the Debian packages into build/. It works on a copy, since dpkg wants debian/ at the top of the
# source, and writes beside it.
set -eu
cd "$(dirname "$0")/.."
rm -rf build/deb build/*.deb
scripts/copy-source.sh build/deb/source
mv build/deb/source/packaging/debian build/deb/source/
if ! (cd build/deb/source && dpkg-buildpackage --build=binary --no-sign) >build/deb/log 2>&1; then
	tail -n 40 build/deb/log >&2
	echo "The whole log is build/deb/log." >&2
	exit 1
fi
mv build/deb/*.deb build/
ls build/*.deb
