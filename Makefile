# A thin front for Meson and the scripts. README.md says what each target does.

.PHONY: all sanitized demo test lint format bench fuzz clean

all:
	@scripts/packages.sh build
	@scripts/build.sh build

sanitized:
	@scripts/packages.sh build
	@scripts/build.sh build-asan -Db_sanitize=address,undefined -Doptimization=1 -Dc_args=-fno-sanitize-recover=all

demo: all
	@scripts/demo.sh

test:
	@scripts/packages.sh build test
	@$(MAKE) --no-print-directory all sanitized
	@scripts/test.sh

lint:
	@scripts/packages.sh build test lint
	@$(MAKE) --no-print-directory all
	@scripts/lint.sh

format:
	@scripts/lint.sh --fix

bench: all
	@scripts/packages.sh test bench
	@/usr/bin/env python3 bench/run.py $(BENCH)

fuzz:
	@scripts/packages.sh build fuzz
	@fuzz/run.sh $(FUZZ)

clean:
	rm -rf build build-*
