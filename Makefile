# A thin front for Meson and the scripts. CONTRIBUTING.md and docs/install.md say what each target does.

.PHONY: all sanitized demo test test-full truth lint docs format bench fuzz release static install uninstall deb clean

PREFIX ?= /usr/local
LIBDIR ?= lib
DESTDIR ?=
MESON_OPTIONS ?=

all:
	@scripts/packages.sh build
	@scripts/build.sh build $(MESON_OPTIONS)

# UBSan's messages are 6 MB of data, which each of the tests' runs would relocate and scan for leaks. So it
# traps, unless `make sanitized UBSAN=-fno-sanitize-recover=all` asks for them.
UBSAN ?= -fsanitize-undefined-trap-on-error
sanitized:
	@scripts/packages.sh build
	@scripts/build.sh build-asan -Db_sanitize=address,undefined -Doptimization=1 -Dc_args=$(UBSAN) -Dc_link_args=$(UBSAN)

demo: all
	@scripts/demo.sh

test:
	@scripts/packages.sh build test
	@$(MAKE) --no-print-directory all
	@scripts/test.sh quick

test-full:
	@scripts/packages.sh build test deb
	@$(MAKE) --no-print-directory all sanitized
	@scripts/test.sh quick rest sanitized

truth: all
	@scripts/packages.sh test
	@PYTHONPATH=tests /usr/bin/python3 -m truth $(TRUTH)

lint:
	@scripts/packages.sh build test lint
	@$(MAKE) --no-print-directory all
	@scripts/lint.sh

docs: all
	@python3 -B man/findings.py build/bootpack markdown >docs/findings.md

format:
	@scripts/lint.sh --fix

bench: all
	@scripts/packages.sh test bench
	@/usr/bin/env python3 bench/run.py $(BENCH)

fuzz:
	@scripts/packages.sh build fuzz
	@fuzz/run.sh $(FUZZ)

# What users install is built apart, where a newer compiler's new warning is no error.
release:
	@scripts/packages.sh build
	@scripts/build.sh build-release --prefix="$(PREFIX)" --libdir="$(LIBDIR)" -Dwerror=false -Dtests=disabled \
		$(MESON_OPTIONS)

# Debian has no static ISA-L.
static:
	@scripts/packages.sh build
	@scripts/build.sh build-static -Dstatic=true -Disal=disabled -Dwerror=false $(MESON_OPTIONS)
	@echo "Made build-static/bootpack. Its licences are in build-static/LICENSES.txt."

install: release
	@DESTDIR="$(DESTDIR)" meson install -C build-release --no-rebuild --quiet
	@if [ "$(DESTDIR)$(PREFIX)" = /usr/local ] && [ -w /etc/ld.so.cache ]; then /sbin/ldconfig; fi
	@echo "Installed in $(DESTDIR)$(PREFIX)"

uninstall:
	@scripts/uninstall.sh build-release/meson-logs/install-log.txt

deb:
	@scripts/packages.sh build deb
	@scripts/deb.sh

clean:
	rm -rf build build-*
