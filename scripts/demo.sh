#!/bin/sh
# Usage: demo.sh [DIRECTORY]
# Makes a key, an initramfs and a signed FIT in the directory (build/demo), shows and verifies the FIT, and boots it.
# Then makes a flash dump for the manual. Last, it makes an SD card, checks it, and breaks it.
set -eu
top=$(cd "$(dirname "$0")/.." && pwd)
directory=${1:-$top/build/demo}
installer=${INSTALLER:-/usr/lib/debian-installer/images/12/arm64/text/debian-installer/arm64}
u_boot=/usr/lib/u-boot/qemu_arm64/u-boot.bin
machine="-cpu cortex-a53 -m 1024 -nographic -nic none -no-reboot -bios $u_boot"
marker="Hello from /init: the signed FIT has booted."

"$top/scripts/packages.sh" demo
"$top/scripts/packages.sh" boot || true # without them there is still something to show

step() {
	printf '\n$ %s\n' "$*"
	"$@"
}

bootpack() {
	"$top/build/bootpack" "$@"
}

rm -rf "$directory/Image" "$directory/root" "$directory/keys/dev.key" "$directory/keys/dev.crt"
mkdir -p "$directory/root"
cd "$directory"
printf '#!/bin/busybox sh\necho "%s"\n/bin/busybox poweroff -f\n' "$marker" >root/init
chmod +x root/init

can_boot=false
if [ -f "$installer/linux" ] && [ -f "$u_boot" ] && command -v qemu-system-aarch64 >/dev/null; then
	can_boot=true
	ln -s "$installer/linux" Image
	for file in bin/busybox lib/ld-linux-aarch64.so.1 lib/aarch64-linux-gnu/libc.so.6; do
		mkdir -p "root/$(dirname $file)"
		bootpack cat "$installer/initrd.gz" $file >root/$file
		chmod +x root/$file
	done
	# shellcheck disable=SC2086 # several words
	qemu-system-aarch64 -M virt,dumpdtb=board.dtb $machine 2>/dev/null
else
	echo "Debian's arm64 kernel, QEMU or U-Boot is not to be had here, so a stand-in takes the"
	echo "kernel's place and nothing is booted. The packages are debian-installer-12-netboot-arm64,"
	echo "qemu-system-arm and u-boot-qemu."
	echo "This is not a kernel." >Image
	cp "$top/tests/vectors/fit/src/board.dtb" board.dtb
	chmod u+w board.dtb
fi
cp board.dtb u-boot.dtb
cp "$top/examples/demo.its" .

step bootpack keygen keys/dev
step bootpack build initramfs root --owner 0:0 --compress gzip -o initramfs.gz
step bootpack build fit demo.its -o demo.fit --key-dir keys --export-key u-boot.dtb --required
step bootpack show demo.fit
step bootpack cat demo.fit ramdisk-1/init
step bootpack verify demo.fit --key u-boot.dtb

if $can_boot; then
	printf '\nBooting it: U-Boot under QEMU, with u-boot.dtb as its control DTB.\n'
	# shellcheck disable=SC2086 # several words
	python3 "$top/scripts/demo_boot.py" "$marker" qemu-system-aarch64 -M virt $machine -dtb u-boot.dtb \
		-device loader,file=demo.fit,addr=0x50000000,force-raw=on
	"$top/scripts/demo_flash.sh" $u_boot
fi

printf '\nNow an SD card for a real board, with Debian'"'"'s boot loader and the same kernel.\n'
if $can_boot && "$top/scripts/packages.sh" card && "$top/scripts/demo_card.sh"; then
	step bootpack show card.img --boot
	step bootpack check card.img
	printf '\nBreaking it: the script is to load the ramdisk 15 MiB behind the kernel'"'"'s start.\n'
	# shellcheck disable=SC2016 # U-Boot's variable
	sed 's/${ramdisk_addr_r}/0x41000000/' boot.cmd >broken.cmd
	step bootpack replace card.img p1/boot.scr/0 broken.cmd -o broken.img
	if step bootpack check broken.img; then exit 1; fi
else
	echo "It is left out, for want of that kernel or loader, or of sfdisk and mtools."
fi
printf '\nThe files are in %s, and the program is build/bootpack.\n' "${directory#"$top"/}"
