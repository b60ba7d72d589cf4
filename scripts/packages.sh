#!/bin/sh
# Usage: packages.sh GROUP...   Installs the packages that those jobs need and that are missing.
# The names are Debian 12's. On another system, or with no way to become root, it lists them and lets the
# job try.
set -eu

packages_for() {
	case $1 in
	build)
		echo gcc libc6-dev make python3 meson ninja-build pkg-config libssl-dev libfdt-dev libjson-c-dev \
			libdeflate-dev libisal-dev zlib1g-dev libzstd-dev liblz4-dev liblzma-dev libbz2-dev \
			liblzo2-dev libp11-kit-dev libext2fs-dev libsquashfs-dev libcmocka-dev
		;;
	demo) echo openssl python3 ;;
	card) echo fdisk mtools ;;
	boot) echo qemu-system-arm u-boot-qemu debian-installer-12-netboot-arm64 ;;
	test)
		packages_for demo
		packages_for boot
		echo binutils-aarch64-linux-gnu binutils-arm-linux-gnueabihf
		echo python3-pytest python3-pytest-xdist u-boot-tools device-tree-compiler cpio libarchive-tools \
			xz-utils bzip2 zstd lz4 lzop debian-installer-12-netboot-armhf softhsm2 \
			libubootenv-tool opensc libengine-pkcs11-openssl debian-installer-12-netboot-amd64 initramfs-tools-core \
			binutils g++ gdb git man-db qemu-system-x86 strace util-linux mount pseudo zsh xilinx-bootgen ed vim
		echo fdisk mtools dosfstools e2fsprogs squashfs-tools mtd-utils android-sdk-libsparse-utils cryptsetup-bin
		echo erofs-utils btrfs-progs f2fs-tools binwalk jq fakeroot
		;;
	deb) echo build-essential debhelper ;;
	lint) echo clang-format clang-tidy shellcheck flake8 mypy gcc-arm-linux-gnueabihf libc6-dev-armhf-cross ;;
	cross)
		echo qemu-user gcc-arm-linux-gnueabihf libc6-dev-armhf-cross gcc-s390x-linux-gnu libc6-dev-s390x-cross
		;;
	bench) echo pigz squashfs-tools-ng ;;
	fuzz) echo clang libclang-rt-14-dev llvm-14 openssl util-linux e2fsprogs squashfs-tools ;;
	*)
		echo "packages.sh: no group $1" >&2
		exit 2
		;;
	esac
}

# Elsewhere a name may be unknown, or stand for something else, even where there is apt.
names_are_known() {
	release=${OS_RELEASE:-/etc/os-release}
	grep -qsxE 'ID="?debian"?' "$release" && grep -qsxE 'VERSION_ID="?12"?' "$release"
}

# Without dpkg, every package counts as missing.
missing_of() {
	installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null | sed -n 's/^installed //p' | xargs)
	for package in "$@"; do
		case " $installed " in
		*" $package "*) ;;
		*) echo "$package" ;;
		esac
	done | sort -u | xargs
}

list_and_exit() {
	echo "$1" >&2
	echo "$missing" | fold -s -w 76 | sed 's/^/  /' >&2
	exit 0
}

wanted=$(for group in "$@"; do packages_for "$group"; done)
# shellcheck disable=SC2086 # one word for each package
missing=$(missing_of $wanted)
[ -n "$missing" ] || exit 0

names_are_known ||
	list_and_exit "This is not Debian 12, so nothing is installed. Make sure that you have the equivalents of:"
as_root=
if [ "$(id -u)" -ne 0 ]; then
	as_root=sudo
	sudo true 2>/dev/null || list_and_exit "Installing takes root, and sudo does not give it. Have these installed:"
fi

echo "Installing: $missing" | fold -s -w 79 >&2
$as_root apt-get update -qq
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
