#!/bin/sh
# Usage: packages.sh GROUP...   Installs the Debian packages that those jobs need and that are missing.
# On another system it lists them and lets the job try.
set -eu

packages_for() {
	case $1 in
	build)
		echo gcc libc6-dev make python3 meson ninja-build pkg-config libssl-dev libfdt-dev libjson-c-dev \
			libdeflate-dev libisal-dev zlib1g-dev libzstd-dev liblz4-dev liblzma-dev libbz2-dev \
			liblzo2-dev libcmocka-dev
		;;
	demo) echo openssl python3 ;;
	boot) echo qemu-system-arm u-boot-qemu debian-installer-12-netboot-arm64 ;;
	test)
		packages_for demo
		packages_for boot
		echo python3-pytest python3-pytest-xdist u-boot-tools device-tree-compiler cpio libarchive-tools \
			xz-utils bzip2 zstd lz4 lzop debian-installer-12-netboot-armhf softhsm2 \
			opensc libengine-pkcs11-openssl debian-installer-12-netboot-amd64 initramfs-tools-core \
			binutils g++ gdb git man-db qemu-system-x86 strace util-linux zsh
		;;
	deb) echo build-essential debhelper ;;
	lint) echo clang-format clang-tidy shellcheck flake8 mypy ;;
	bench) echo pigz ;;
	fuzz) echo clang libclang-rt-14-dev llvm-14 openssl util-linux ;;
	*)
		echo "packages.sh: no group $1" >&2
		exit 2
		;;
	esac
}

wanted=$(for group in "$@"; do packages_for "$group"; done | xargs)

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
	echo "This is not Debian. Make sure that the equivalents of these packages are installed:" >&2
	echo "$wanted" | fold -s -w 76 | sed 's/^/  /' >&2
	exit 0
fi

# shellcheck disable=SC2086 # one word for each package
installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null | sed -n 's/^installed //p' | xargs)
missing=
for package in $wanted; do
	case " $installed $missing " in
	*" $package "*) ;;
	*) missing="$missing $package" ;;
	esac
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing" | fold -s -w 79 >&2
as_root=
[ "$(id -u)" -eq 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
