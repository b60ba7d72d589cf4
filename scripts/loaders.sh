#!/bin/sh
# Usage: loaders.sh         Prints the directory that holds Debian's boot loaders for ARM boards, as ARCH/BOARD/FILE.
#        loaders.sh linux   Prints the one with the Image of Debian's cloud kernel for arm64, which mounts ext4 from
#                           NVMe without modules.
# The first run downloads and unpacks them, which any user may do. $BOOTPACK_LOADERS names another directory.
set -eu
# shellcheck source=scripts/own_apt.sh
. "$(dirname "$0")/own_apt.sh"

packages='u-boot-sunxi:armhf u-boot-rockchip:armhf u-boot-imx:armhf u-boot-omap:armhf u-boot-stm32:armhf
	u-boot-sunxi:arm64 u-boot-rockchip:arm64'
loaders=${BOOTPACK_LOADERS:-${XDG_CACHE_HOME:-$HOME/.cache}/bootpack/loaders}
what=${1:-loaders}
[ "$what" = loaders ] || loaders=$loaders-$what

get() {
	if ! (cd "$work" && own_apt download "$@"); then
		cat "$work/log" >&2
		echo "loaders.sh: this takes Debian 12's apt sources; or set BOOTPACK_LOADERS to a copy" >&2
		exit 1
	fi
}

get_loaders() {
	# shellcheck disable=SC2086 # one word for each package
	get $packages
	for package in "$work"/*.deb; do
		arch=$(dpkg-deb --field "$package" Architecture)
		dpkg-deb --extract "$package" "$work/$arch"
		dpkg-deb --field "$package" Version >"$work/loaders/version"
	done
	for arch in armhf arm64; do
		mv "$work/$arch/usr/lib/u-boot" "$work/loaders/$arch"
	done
}

get_linux() {
	get linux-image-cloud-arm64:arm64
	package=$(dpkg-deb --field "$work"/linux-image-cloud-arm64_*.deb Depends | cut -d ' ' -f 1)
	get "$package:arm64"
	dpkg-deb --fsys-tarfile "$work/$package"_*.deb | tar -xO --wildcards './boot/vmlinuz-*' >"$work/loaders/Image"
}

download() {
	echo "Downloading Debian's $what to $loaders" >&2
	work=$(mktemp -d "$loaders.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	mkdir "$work/loaders"
	own_apt_start "$work" armhf arm64
	if [ "$what" = linux ]; then get_linux; else get_loaders; fi
	mv -T "$work/loaders" "$loaders"
}

if [ ! -d "$loaders" ]; then
	mkdir -p "$(dirname "$loaders")"
	exec 9>"$loaders.lock"
	flock 9
	[ -d "$loaders" ] || download >&2
fi
echo "$loaders"
