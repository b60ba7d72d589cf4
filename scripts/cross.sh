#!/bin/sh
# Usage: cross.sh armhf|s390x [PYTEST-ARGUMENT]...
# Builds for 32-bit ARM or for big-endian s390x in build-ARCHITECTURE, and tests that program under qemu-user:
# by default against the vectors, and with every tenth test of the formats, the codecs and whole cards.
# $BOOTPACK_CROSS_STEP replaces the ten. It takes Debian 12's apt sources.
set -eu
cd "$(dirname "$0")/.."
# shellcheck source=scripts/own_apt.sh
. scripts/own_apt.sh

architecture=${1:-}
case $architecture in
armhf) triplet=arm-linux-gnueabihf cpu=arm endian=little ;;
s390x) triplet=s390x-linux-gnu cpu=s390x endian=big ;;
*)
	echo "cross.sh: the architecture is armhf or s390x" >&2
	exit 2
	;;
esac
shift
top=$PWD/build-$architecture
sysroot=$top/sysroot

unpack_sysroot() {
	rm -rf "$top/apt"
	own_apt_start "$top/apt" "$architecture"
	own_apt install --download-only --no-install-recommends -y libc6-dev libssl-dev libfdt-dev libjson-c-dev \
		libdeflate-dev zlib1g-dev libzstd-dev liblz4-dev liblzma-dev libbz2-dev liblzo2-dev libext2fs-dev \
		libsquashfs-dev libcmocka-dev
	for package in "$top"/apt/cache/archives/*.deb; do
		dpkg-deb --extract "$package" "$top/apt/root"
	done
	# An absolute link would lead to this machine's own files.
	find "$top/apt/root" -lname '/*' | while read -r link; do
		ln -sfnr "$top/apt/root$(readlink "$link")" "$link"
	done
	mv "$top/apt/root" "$sysroot"
	rm -rf "$top/apt"
}

write_cross_file() {
	cat >"$top/cross.ini" <<-END
		[binaries]
		c = ['$triplet-gcc', '--sysroot=$sysroot']
		ar = '$triplet-ar'
		strip = '$triplet-strip'
		pkgconfig = 'pkg-config'
		[properties]
		sys_root = '$sysroot'
		pkg_config_libdir = '$sysroot/usr/lib/$triplet/pkgconfig'
		[host_machine]
		system = 'linux'
		cpu_family = '$cpu'
		cpu = '$cpu'
		endian = '$endian'
	END
}

# The tests start these scripts in place of the programs. A drop-in command is chosen by the name in -0.
write_launchers() {
	mkdir -p "$top/launchers/tests/unit"
	(cd "$top/build" && find bootpack tests/unit -maxdepth 1 -type f -executable) | while read -r program; do
		cat >"$top/launchers/$program" <<-END
			#!/bin/sh
			exec $(command -v "qemu-$cpu") -L '$sysroot' -0 "\$0" '$top/build/$program' "\$@"
		END
		chmod +x "$top/launchers/$program"
	done
}

run_tests() {
	BOOTPACK_BUILD=$top/launchers /usr/bin/python3 -m pytest -q -m 'not (heavy or boot or root or slow)' "$@"
}

test_vectors() {
	run_tests -k 'vector or test_stored or 2026_10' tests/artinchip/test_aic_vectors.py tests/ops/test_stored.py \
		tests/cli/compat/test_mkimage_fit.py tests/cli/compat/test_mkimage_legacy.py \
		tests/cli/compat/test_mkimage_rom.py tests/format/fit/test_fit_sign.py \
		tests/format/fit/test_fit_verify.py tests/format/rom/test_simple_headers.py
}

# The sysroot has no PKCS#11 module.
test_sample() {
	run_tests --collect-only -k 'not (token or pin_opens)' tests/format tests/codec tests/check/chain >"$top/tests"
	grep :: "$top/tests" | awk "NR % ${BOOTPACK_CROSS_STEP:-10} == 0" | {
		while read -r test; do set -- "$@" "$test"; done
		run_tests "$@"
	}
}

scripts/packages.sh build test cross
[ -d "$sysroot" ] || unpack_sysroot
[ -f "$top/cross.ini" ] || write_cross_file
scripts/build.sh "$top/build" --cross-file "$top/cross.ini" -Doptimization=0 -Ddebug=false
write_launchers
if [ $# -gt 0 ]; then
	run_tests "$@"
else
	test_vectors
	test_sample
fi
