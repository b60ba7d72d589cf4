#!/bin/sh
# Runs the tests on the optimised build and again under ASan and UBSan, and ends with the totals.
set -eu
cd "$(dirname "$0")/.."

# The distribution's pytest belongs to the distribution's Python, which need not be first on PATH.
python=python3
if /usr/bin/python3 -c 'import pytest' 2>/dev/null; then python=/usr/bin/python3; fi

status=0
rm -f build/results.xml build-asan/results.xml
echo "== optimised build"
BOOTPACK_BUILD=build "$python" -m pytest -q -n auto --junitxml=build/results.xml || status=1
echo "== ASan and UBSan build"
BOOTPACK_BUILD=build-asan "$python" -m pytest -q -n auto --junitxml=build-asan/results.xml \
	-m 'not boot and not heavy' || status=1
"$python" scripts/totals.py build/results.xml build-asan/results.xml
exit $status
