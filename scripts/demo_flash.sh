#!/bin/sh
# Usage: demo_flash.sh U-BOOT   Makes spi-flash.bin, as if it had been read from a board's 4 MiB flash chip: U-Boot,
# an environment, and the demo's initramfs.gz as a uImage.
set -eu
bootpack=$(dirname "$0")/../build/bootpack

write_at_kib() {
	dd of=spi-flash.bin bs=1K seek="$1" conv=notrunc status=none
}

head -c 4M /dev/zero | tr '\0' '\377' >spi-flash.bin
write_at_kib 0 <"$1"
"$bootpack" build env - --size 64K -o - <<'END' | write_at_kib 1472
bootcmd=run distro_bootcmd
bootdelay=2
mtdparts=mtdparts=spi0.0:1472k(loader),64k(env),-(rescue)
END
"$bootpack" build uimage initramfs.gz --type ramdisk --arch arm64 --name rescue -o - | write_at_kib 1536
