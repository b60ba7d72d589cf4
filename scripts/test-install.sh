#!/bin/sh
# Usage: test-install.sh git|deb DIRECTORY
# Installs this checkout below the new DIRECTORY as a user would, from a clone of a git URL: with
# `make install`, or by unpacking what `make deb` builds. With the clone gone, it then builds, signs and
# verifies a FIT with the installed program, drop-in commands and library. Nothing is installed system-wide.
set -eu
way=$1
mkdir "$2"
scratch=$(cd "$2" && pwd)
"$(dirname "$0")/copy-source.sh" "$scratch/origin"
cd "$scratch"

# Whatever make or git started this script must not steer the ones that it starts.
unset MAKEFLAGS MAKELEVEL DESTDIR GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
export GIT_CONFIG_GLOBAL=/dev/null
git -C origin init -q
git -C origin add .
git -C origin -c user.name=test -c user.email=test@example.org commit -q -m "The checkout under test"
git clone -q "file://$scratch/origin" clone

# Optimising would triple the time, and has no bearing on where files go.
case $way in
git)
	prefix=$scratch/prefix
	make -C clone install PREFIX="$prefix" MESON_OPTIONS=-Doptimization=0
	# The same build serves for DESTDIR and for uninstalling.
	make -C clone install PREFIX="$prefix" MESON_OPTIONS=-Doptimization=0 DESTDIR="$scratch/stage"
	diff -r --no-dereference "$prefix" "$scratch/stage$prefix"
	make -C clone uninstall
	[ -z "$(find stage ! -type d)" ]
	;;
deb)
	prefix=$scratch/root/usr
	DEB_BUILD_OPTIONS="noopt parallel=$(nproc)" make -C clone deb
	cp clone/build/*.deb .
	for package in ./*.deb; do dpkg-deb -x "$package" root; done
	export PKG_CONFIG_SYSROOT_DIR="$scratch/root"
	;;
*)
	echo "test-install.sh: the way is git or deb" >&2
	exit 2
	;;
esac
[ -z "$(git -C clone status --porcelain)" ]
rm -rf clone origin

library=$(dirname "$(find "$prefix" -name libbootpack.so)")
export PATH="$prefix/libexec/bootpack:$prefix/bin:$PATH" LD_LIBRARY_PATH="$library"
export PKG_CONFIG_PATH="$library/pkgconfig"
cp -r "$prefix/share/doc/bootpack/examples" work
cd work
mkdir keys
for name in dev other; do
	openssl req -x509 -newkey rsa:2048 -nodes -subj "/CN=$name" -keyout keys/$name.key -out keys/$name.crt 2>/dev/null
done
openssl rand -out firmware.bin 65536
for example in list make_signed; do
	# shellcheck disable=SC2046 # one word for each flag
	cc -o $example $example.c $(pkg-config --cflags --libs bootpack)
done

[ "$(command -v bootpack)" = "$prefix/bin/bootpack" ]
[ "$(realpath "$(command -v mkimage)")" = "$(realpath "$prefix/bin/bootpack")" ]
bootpack build fit firmware.its --key-dir keys -o program.fit
mkimage -f firmware.its -k keys tool.fit
./make_signed firmware.its keys/dev.key keys/dev.crt library.fit
for image in program.fit tool.fit library.fit; do
	bootpack verify $image --key keys/dev.crt
	if bootpack verify $image --key keys/other.crt >/dev/null; then
		echo "$image passed with the wrong key" >&2
		exit 1
	fi
	./list $image | grep firmware-1
done
echo "Installed by way of $way: built, signed and verified."
