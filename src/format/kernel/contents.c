/* Getting at a kernel's code: through a codec around the file, and past its own decompressor. */
#include "format/kernel/contents.h"

#include "base/bytes.h"
#include "format/cpio.h"
#include "format/kernel/kernel.h"

/* The decompressor comes first, and is far smaller. Its own code has the magics too. */
#define LARGEST_DECOMPRESSOR BP_MIB
#define MOST_STREAMS_TRIED 32
/* A stream that has come this far is no chance match. */
#define LEAST_DAMAGED_SIZE (64 * BP_KIB)

static bool has_any(const struct bp_kernel_contents *contents)
{
	return contents->version || contents->config.size || contents->initramfs.size ||
	       contents->inner_damage;
}

static bool search_stream(struct bp_context *ctx, struct bp_blob data, struct bp_kernel_contents *contents,
			  struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	const struct bp_codec *codec;
	struct bp_error cause;
	size_t size = 0;

	if (!bp_codec_of(data, &codec, err) ||
	    (codec && !bp_decode_head(ctx, codec, data, head, sizeof(head), &size, err)))
		return false;
	/* In a kernel that is not compressed, the first stream may be its initramfs. */
	if (size == 0 || (size >= BP_CPIO_HEADER_SIZE && bp_cpio_starts_archive(head)))
		return true;
	if (bp_decode_at_most(ctx, codec, data, BP_KERNEL_MAX_SIZE, &data, NULL, &cause))
		return bp_vmlinux_search(ctx, data, contents, err);
	if (cause.kind != BP_ERROR_INVALID) {
		*err = cause;
		return false;
	}
	if (data.size >= LEAST_DAMAGED_SIZE && data.size < BP_KERNEL_MAX_SIZE &&
	    !(contents->inner_damage = bp_printf(ctx, err, "it cannot decompress itself: %s", cause.message)))
		return false;
	return bp_vmlinux_search(ctx, data, contents, err);
}

static bool search_behind_decompressor(struct bp_context *ctx, struct bp_blob data,
				       struct bp_kernel_contents *contents, struct bp_error *err)
{
	struct bp_blob start = bp_blob_slice(data, 0, LARGEST_DECOMPRESSOR);
	uint8_t *bytes = bp_blob_load(ctx, start, err);
	bool ok = bytes != NULL;

	for (size_t at = 0, tried = 0;
	     ok && at + BP_CODEC_MAGIC_SIZE <= start.size && tried < MOST_STREAMS_TRIED; at++) {
		if (!bp_kernel_may_start_stream(bytes + at) ||
		    !bp_codec_detect(bytes + at, BP_CODEC_MAGIC_SIZE))
			continue;
		tried++;
		ok = search_stream(ctx, bp_blob_from(data, at), contents, err);
		if (has_any(contents))
			break;
	}
	bp_release(ctx, bytes, (size_t)start.size + 1);
	return ok;
}

bool bp_kernel_read_contents(struct bp_context *ctx, struct bp_blob data, struct bp_kernel_contents *contents,
			     struct bp_error *err)
{
	const struct bp_codec *codec;
	struct bp_kernel kernel;

	*contents = (struct bp_kernel_contents){ .version = NULL };
	if (!bp_codec_of(data, &codec, err))
		return false;
	if (codec && !bp_decode_at_most(ctx, codec, data, BP_KERNEL_MAX_SIZE, &data, &contents->outer, err)) {
		if (err->kind != BP_ERROR_INVALID)
			return false;
		contents->outer = (struct bp_decoded){ 0 };
	}
	if (!bp_kernel_identify(ctx, data, &kernel, err))
		return false;
	if (kernel.kind == BP_KERNEL_ZBOOT)
		return search_stream(ctx, kernel.payload, contents, err);
	if (kernel.kind == BP_KERNEL_ZIMAGE && kernel.file_size)
		data = bp_blob_slice(data, 0, kernel.file_size);
	if (kernel.kind != BP_KERNEL_ZIMAGE && kernel.kind != BP_KERNEL_BZIMAGE)
		return bp_vmlinux_search(ctx, data, contents, err);
	if (!search_behind_decompressor(ctx, data, contents, err))
		return false;
	/* That it is cut short is the better diagnosis. */
	if (data.size < kernel.file_size)
		contents->inner_damage = NULL;
	return has_any(contents) || bp_vmlinux_search(ctx, data, contents, err);
}
