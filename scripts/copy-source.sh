#!/bin/sh
# Usage: copy-source.sh DIRECTORY   Copies the checkout into a new directory, without history or build output.
set -eu
mkdir -p "$1"
tar -C "$(dirname "$0")/.." -c --exclude=./.git --exclude=./build --exclude='./build-*' \
	--exclude=__pycache__ . | tar -C "$1" -x --no-same-owner
