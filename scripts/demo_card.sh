#!/bin/sh
# Usage: demo_card.sh   Makes card.img for a NanoPi NEO2 from the demo's Image and initramfs.gz, and boot.cmd beside it.
set -eu
top=$(cd "$(dirname "$0")/.." && pwd)
board=$("$top/scripts/loaders.sh")/arm64/nanopi_neo2
drive=card.img@@1M

cat >boot.cmd <<'END'
setenv bootargs console=ttyS0,115200
load mmc 0 ${kernel_addr_r} Image
load mmc 0 ${fdt_addr_r} board.dtb
load mmc 0 ${ramdisk_addr_r} initrd
booti ${kernel_addr_r} ${ramdisk_addr_r}:${filesize} ${fdt_addr_r}
END
"$top/build/bootpack" build uimage boot.cmd --type script -o boot.scr >/dev/null

rm -f card.img
truncate -s 64M card.img
echo 'start=1MiB, type=c, bootable' | /sbin/sfdisk -q card.img
dd if="$board/sunxi-spl.bin" of=card.img bs=1K seek=8 conv=notrunc status=none
dd if="$board/u-boot-sunxi-with-spl.fit.itb" of=card.img bs=1K seek=40 conv=notrunc status=none
mformat -i $drive -T $((63 * 2048)) -h 4 -s 32
mcopy -i $drive boot.scr Image ::
mcopy -i $drive initramfs.gz ::initrd
mcopy -i $drive "$board/sun50i-h5-nanopi-neo2.dtb" ::board.dtb
