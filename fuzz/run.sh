#!/bin/sh
# Usage: run.sh [-t SECONDS] [-n] [TARGET]...   Fuzzes each target, or all, for 180 seconds or as told.
#        run.sh [-n] -m FILE TARGET             Minimises an input that fails.
# -n leaves out the build. The corpus, the logs and what was found stay in build-fuzz/.
set -eu
cd "$(dirname "$0")/.."
build=$PWD/build-fuzz
seconds=180
rebuild=true
failing=
while getopts t:m:n option; do
	case $option in
	t) seconds=$OPTARG ;;
	m) failing=$OPTARG ;;
	n) rebuild=false ;;
	*) exit 2 ;;
	esac
done
shift $((OPTIND - 1))

if $rebuild; then
	CC=clang scripts/build.sh build-fuzz -Db_sanitize=address,undefined -Db_lundef=false -Doptimization=1 \
		-Dtests=disabled -Dmanual=disabled -Dc_args='-fsanitize=fuzzer-no-link -fno-sanitize-recover=all'
	ninja -C build-fuzz --quiet fuzz/fuzzer
	python3 fuzz/seeds.py "$build/bootpack" "$build/inputs"
fi
# shellcheck disable=SC2046 # one word for each target
[ $# -gt 0 ] || set -- $("$build/fuzz/replay")

place=/dev/shm
[ -w $place ] || place=${TMPDIR:-/tmp}
work=$(mktemp -d "$place/bootpack-fuzz.XXXXXX")
trap 'chmod -R u+rwX "$work"; rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
cp -r "$build/fuzz/fuzzer" "$build/inputs/files" "$work"

# The fuzzer confines itself, but that does not cover modes and owners; so it never runs as root.
fuzzer() {
	as_nobody=
	if [ "$(id -u)" -eq 0 ]; then
		chown -R 65534:65534 "$work"
		as_nobody="setpriv --reuid=65534 --regid=65534 --clear-groups"
	fi
	(cd "$work" && $as_nobody env -i PATH=/usr/bin FUZZ_TARGET="$target" ${failing:+FUZZ_ALL_ACTIONS=1} \
		ASAN_OPTIONS=quarantine_size_mb=32:malloc_context_size=8 UBSAN_OPTIONS=print_stacktrace=1 \
		./fuzzer -artifact_prefix=found/ -handle_xfsz=0 -timeout=10 -report_slow_units=2 \
		-malloc_limit_mb=512 -rss_limit_mb=1024 -max_total_time="$seconds" "$@") >>"$log" 2>&1
}

minimise() {
	cp "$failing" "$work/found/smallest"
	fuzzer -minimize_crash_internal_step=1 -exact_artifact_path=found/smaller found/smallest || true
	while [ -f "$work/found/smaller" ]; do
		mv "$work/found/smaller" "$work/found/smallest"
		fuzzer -minimize_crash_internal_step=1 -exact_artifact_path=found/smaller found/smallest || true
	done
	mv "$work/found/smallest" "$failing"
	echo "$failing: $(wc -c <"$failing") bytes"
}

fuzz() {
	for directory in "$build/inputs/seeds" fuzz/findings "$build/corpus"; do
		[ ! -d "$directory/$target" ] || cp -r "$directory/$target/." "$work/corpus"
	done
	started=$(date +%s)
	verdict=passed
	fuzzer -print_final_stats=1 -len_control=0 corpus && [ -z "$(ls "$work/found")" ] || verdict=FAILED
	cp -r "$work/corpus/." "$build/corpus/$target"
	cp -r "$work/found/." "$build/found/$target"
	printf '%-10s %4s s %9s runs  %s\n' "$target" $(($(date +%s) - started)) \
		"$(sed -n 's/^stat::number_of_executed_units: *//p' "$log")" $verdict
	[ $verdict = passed ] || echo "  see $log and $build/found/$target"
	[ $verdict = passed ]
}

status=0
for target in "$@"; do
	log=$build/logs/$target${failing:+-minimise}.log
	chmod -R u+rwX "$work"
	rm -rf "$work/corpus" "$work/found" "$work/scratch" "$log"
	mkdir -p "$work/corpus" "$work/found" "$build/logs" "$build/corpus/$target" "$build/found/$target"
	if [ -n "$failing" ]; then minimise; else fuzz || status=1; fi
done
exit $status
