/* What is built into a kernel. Finding it takes decompressing all of the kernel. */
#ifndef BP_FORMAT_KERNEL_CONTENTS_H
#define BP_FORMAT_KERNEL_CONTENTS_H

#include "base/bytes.h"
#include "base/limits.h"
#include "format/format.h"

/* So much of a kernel is searched, once it is decompressed. */
#define BP_KERNEL_MAX_SIZE (256 * BP_MIB)
#define BP_KERNEL_MAX_CONFIG_SIZE (4 * BP_MIB)

/** Each is empty, or NULL, unless it was found. */
struct bp_kernel_contents {
	const char *version;	  /* its banner, after "Linux version " */
	struct bp_blob config;	  /* of CONFIG_IKCONFIG, decompressed */
	struct bp_blob initramfs; /* as stored */
	const char *inner_damage; /* why the kernel's own decompressor will not reach the end of its stream */
	struct bp_decoded outer;  /* a stream around the whole file, if that was decoded to its end */
};

/** For a kernel of any kind, also one without a header. Only failing to read it is an error. */
bool bp_kernel_read_contents(struct bp_context *ctx, struct bp_blob data, struct bp_kernel_contents *contents,
			     struct bp_error *err);

/** Those of a kernel image; empty until it has been indexed. */
const struct bp_kernel_contents *bp_kernel_contents_of(const struct bp_image *image);

/** As bp_kernel_read_contents(), for code that is not compressed. */
bool bp_vmlinux_search(struct bp_context *ctx, struct bp_blob code, struct bp_kernel_contents *contents,
		       struct bp_error *err);

/** Whether a stream of Linux's build may start with these BP_CODEC_MAGIC_SIZE bytes. It is quick to say no.
 */
static inline bool bp_kernel_may_start_stream(const uint8_t *bytes)
{
	switch (bytes[0] << 8 | bytes[1]) {
	case 0x5d00: /* lzma, whose magic is all over a kernel's tables: the dictionary and the size have to
			fit */
		return bp_is_power_of_two(bp_le32(bytes + 1)) &&
		       (bp_le64(bytes + 5) == UINT64_MAX || (bp_le32(bytes + 5) && !bp_le32(bytes + 9)));
	case 0x1f8b: /* gzip */
	case 0x425a: /* bzip2 */
	case 0xfd37: /* xz */
	case 0x894c: /* lzo */
	case 0x0221: /* lz4 */
	case 0x28b5: /* zstd */
		return true;
	default:
		return false;
	}
}

#endif
