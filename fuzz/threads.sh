#!/bin/sh
# Runs all that uses threads under ThreadSanitizer, at -j 4. It builds in build-tsan/.
set -eu
cd "$(dirname "$0")/.."
CC=clang scripts/build.sh build-tsan -Db_sanitize=thread -Db_lundef=false -Doptimization=1 \
	-Dtests=disabled -Dmanual=disabled
program=$PWD/build-tsan/bootpack
keys=$PWD/tests/vectors/fit/keys
aic_keys=$PWD/tests/vectors/artinchip/07-aicboot-secure/in/keys
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export TSAN_OPTIONS=halt_on_error=1:exitcode=99

# Usage: expect STATUS ARGUMENT...
expect() {
	wanted=$1
	shift
	echo "bootpack $*"
	status=0
	"$program" "$@" -j 4 >log 2>&1 || status=$?
	[ $status -eq "$wanted" ] || {
		cat log
		echo "exited $status, not $wanted"
		exit 1
	}
}

damage() {
	cp "$1" damaged
	printf damage | dd of=damaged bs=1 seek=$(($(wc -c <"$1") / 2)) conv=notrunc status=none
}

# Large enough for several pieces in every codec, and with more files than stay open.
mkdir -p root/many
yes "$(seq 20000)" | head -c 36000000 >large
seq 1500000 >root/medium
seq 400000 | split -l 2000 - root/many/
cp large root/large

for codec in none gzip zstd xz lz4 lzo lzma bzip2; do
	[ $codec = none ] && level= || level=:1
	expect 0 build initramfs root --compress "$codec$level" --checksums -o $codec.img
	expect 0 extract $codec.img -C out
	diff -r root out
	rm -r out
	damage $codec.img
	[ $codec = lz4 ] || expect 1 extract damaged -C out
	rm -rf out
done
expect 0 replace gzip.img many/aa root/medium -o edited.img

for codec in none gzip zstd lz4 lzo lzma bzip2; do
	[ $codec = none ] && level= || level=:1
	expect 0 build uimage large --type firmware --arch arm --compress "$codec$level" -o large.uimage
	expect 0 verify large.uimage
done

image() {
	echo "$1 { data = /incbin/(\"$2\"); type = \"firmware\"; compression = \"none\"; $3"
	echo 'hash-1 { algo = "sha256"; }; hash-2 { algo = "crc32"; }; };'
}
configuration() {
	echo "$1 { loadables = \"a\", \"b\", \"c\";"
	for key in dev prod; do
		echo "signature-$key { algo = \"sha256,rsa2048\"; key-name-hint = \"$key\"; sign-images = \"loadables\"; };"
	done
	echo '};'
}
cat >board.its <<END
/dts-v1/;
/ { description = "threads";
images { $(image a large '') $(image b gzip.img '')
	$(image c root/medium 'cipher { algo = "aes256"; key-name-hint = "aeskey"; iv-name-hint = "aesiv"; };') };
configurations { default = "c1"; $(for n in 1 2 3 4 5 6 7 8; do configuration c$n; done) }; };
END
for layout in --align=512 --timestamp=1; do
	expect 0 build fit board.its $layout --key-dir "$keys" -o board.fit
	expect 0 verify board.fit --key "$keys/dev.crt" --key "$keys/prod.crt" --key-dir "$keys" --deep
done
expect 0 sign board.fit --key-dir "$keys" -o signed.fit
expect 0 replace board.fit b/many/aa root/medium --key-dir "$keys" -o edited.fit
expect 1 diff board.fit edited.fit
damage board.fit
expect 1 verify damaged --key "$keys/dev.crt"

seq 400000 >loader
expect 0 build aicboot loader --load 0x1000 --key "$aic_keys/rsa_priv.der" --aes-key "$aic_keys/aes.key" \
	--iv "$aic_keys/aes.iv" -o boot.aic
cat >image_cfg.json <<END
{ "mmc": { "size": "256m", "partitions": { "a": { "size": "16m" }, "b": { "size": "64m" }, "c": { "size": "64m" } } },
"image": { "info": { "platform": "d21x", "product": "board", "version": "1", "media": { "type": "mmc" } },
"updater": {}, "target": { "a": { "file": "boot.aic", "attr": ["required"], "part": ["a"] },
	"b": { "file": "large", "attr": ["required"], "part": ["b"] },
	"c": { "file": "board.fit", "attr": ["required"], "part": ["c"] } } } }
END
expect 0 build aicfw image_cfg.json --burner
expect 0 verify d21x_board_v1.img
expect 0 replace d21x_board_v1.img target/b root/medium -o edited.img
echo "ThreadSanitizer reported nothing."
