#!/bin/sh
# Usage: lint.sh [--fix] [PATH]...   Checks the code under the paths, or all of it; --fix only formats C.
set -eu
cd "$(dirname "$0")/.."

fix=false
if [ "${1:-}" = --fix ]; then
	fix=true
	shift
fi
[ $# -gt 0 ] || set -- .
code=$(find "$@" \( -path './build' -o -path './build-*' -o -path ./.git \) -prune -o -type f -print | sed 's|^\./||' | sort)

matching() {
	echo "$code" | grep -E "$1" || true
}

if $fix; then
	matching '\.[ch]$' | xargs -r clang-format -i
	exit
fi

matching '\.[ch]$' | xargs -r clang-format --dry-run --Werror
matching '\.sh$|\.bash$|^\.ci/run$' | xargs -r shellcheck
matching '\.py$' | xargs -r flake8
matching '\.py$' | grep -v '^tests/' | xargs -r mypy --no-error-summary --cache-dir build/mypy
matching '\.c$' | xargs -r python3 scripts/portability.py
# One file for each run, because clang-tidy 14 misjudges va_list in any later one. It also counts the
# warnings that it hides in system headers; that line is noise.
# shellcheck disable=SC2016 # the inner shell expands these
matching '\.c$' | xargs -r -n 1 -P "$(nproc)" sh -c \
	'said=$(clang-tidy -p build --quiet "$@" 2>&1) || { printf "%s\n" "$said" | grep -av "generated\.$"; exit 1; }' tidy
