#!/bin/sh
# Usage: test.sh PASS...   Runs those passes, and ends with their totals. No two run a test on the same build.
#   quick      the optimised build, without the tests marked `slow` or `root`
#   rest       the optimised build, with only those
#   sanitized  the build with ASan and UBSan, without the tests marked `boot` or `heavy`
set -eu
cd "$(dirname "$0")/.."

# The distribution's pytest belongs to the distribution's Python, which need not be first on PATH.
python=python3
if /usr/bin/python3 -c 'import pytest' 2>/dev/null; then python=/usr/bin/python3; fi

status=0
for pass in "$@"; do
	case $pass in
	quick) build=build markers='not slow and not root' ;;
	rest) build=build markers='slow or root' ;;
	sanitized) build=build-asan markers='not boot and not heavy' ;;
	*)
		echo "test.sh: no pass $pass" >&2
		exit 2
		;;
	esac
	echo "== $build: $markers"
	rm -f "build/results-$pass.xml"
	BOOTPACK_BUILD=$build "$python" -m pytest -q -n auto -m "$markers" --junitxml="build/results-$pass.xml" || status=1
done
"$python" scripts/totals.py "$@" || status=1
exit $status
