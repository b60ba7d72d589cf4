/* Searching a kernel's code for its banner, its configuration and its initramfs. No symbol says where they
 * are. */
#include <string.h>

#include "base/bytes.h"
#include "format/cpio.h"
#include "format/kernel/contents.h"

#define WINDOW_SIZE (256 * BP_KIB)
#define BANNER "Linux version "
#define LONGEST_BANNER 512
#define CONFIG_MARK "IKCFG_ST"
/* The linker aligns the initramfs to this at least. */
#define ALIGNMENT 4
#define MOST_STREAMS_TRIED 256
#define MOST_CONFIGS_TRIED 4

struct search {
	struct bp_context *ctx;
	struct bp_blob code;
	struct bp_kernel_contents *contents;
	unsigned configs_tried, streams_tried;
	uint64_t base, next; /* where the window starts; and where the initramfs ends */
	size_t size;	     /* of the window, which has a margin of LONGEST_BANNER more, and then a NUL */
	char *window;
};

static const char *find(const struct search *search, const char *from, const char *text)
{
	const char *end = search->window + search->size;

	return from < end ? memmem(from, (size_t)(end - from) + strlen(text) - 1, text, strlen(text)) : NULL;
}

static bool is_digit(char character)
{
	return character >= '0' && character <= '9';
}

/* Since Linux 6.1 a first banner lacks the build's number, and is not the one that is printed. */
static bool is_final(const char *version)
{
	const char *number = version ? strstr(version, " #") : NULL;

	return number && is_digit(number[2]);
}

static bool find_version(const struct search *search, struct bp_error *err)
{
	const char **version = &search->contents->version;

	for (const char *at = search->window; !is_final(*version) && (at = find(search, at, BANNER));) {
		char line[LONGEST_BANNER] = "";

		at += strlen(BANNER);
		for (size_t i = 0; i + 1 < sizeof(line) && (uint8_t)at[i] >= ' '; i++)
			line[i] = at[i];
		if (is_digit(line[0]) && (!*version || is_final(line)) &&
		    !(*version = bp_copy(search->ctx, line, strlen(line), err)))
			return false;
	}
	return true;
}

static bool find_config(struct search *search, struct bp_error *err)
{
	struct bp_blob *config = &search->contents->config;

	for (const char *at = search->window; !config->size && search->configs_tried < MOST_CONFIGS_TRIED &&
					      (at = find(search, at, CONFIG_MARK));) {
		at += strlen(CONFIG_MARK);

		const struct bp_codec *codec = bp_codec_detect((const uint8_t *)at, BP_CODEC_MAGIC_SIZE);
		struct bp_blob rest =
			bp_blob_from(search->code, search->base + (size_t)(at - search->window));

		search->configs_tried += codec != NULL;
		if (!codec ||
		    bp_decode_at_most(search->ctx, codec, rest, BP_KERNEL_MAX_CONFIG_SIZE, config, NULL, err))
			continue;
		if (err->kind != BP_ERROR_INVALID)
			return false;
		config->size = 0;
	}
	return true;
}

/* The linker puts the archive's size behind it, aligned to a pointer. `*size` is 0 if no word could be that.
 */
static bool find_recorded_size(struct bp_blob rest, uint64_t *size, struct bp_error *err)
{
	uint8_t piece[4096];

	*size = 0;
	for (uint64_t at = 0; !*size && bp_fits(at, ALIGNMENT, rest.size); at += ALIGNMENT) {
		const uint8_t *word = piece + at % sizeof(piece);

		if (word == piece &&
		    !bp_blob_read(rest, at, piece, (size_t)bp_min(sizeof(piece), rest.size - at), err))
			return false;
		if (at - bp_le32(word) < sizeof(uint64_t))
			*size = bp_le32(word);
		else if (at - bp_be32(word) < sizeof(uint64_t))
			*size = bp_be32(word);
	}
	return true;
}

/* Legacy lz4 has no end mark, so its decoder may take what follows for another block. */
static bool decode_whole(struct search *search, const struct bp_codec *codec, struct bp_blob rest,
			 struct bp_decoded *decoded, struct bp_error *err)
{
	uint64_t size;

	return bp_decode(search->ctx, codec, rest, NULL, decoded, err) ||
	       (err->kind == BP_ERROR_INVALID && find_recorded_size(rest, &size, err) && size &&
		bp_decode(search->ctx, codec, bp_blob_slice(rest, 0, size), NULL, decoded, err));
}

/* An archive that is damaged takes all the rest, so that whoever opens it hears of that. */
static bool take_compressed(struct search *search, const struct bp_codec *codec, struct bp_blob rest,
			    struct bp_error *err)
{
	uint8_t head[BP_CPIO_HEADER_SIZE];
	struct bp_decoded decoded;
	size_t size;

	search->streams_tried++;
	if (!bp_decode_head(search->ctx, codec, rest, head, sizeof(head), &size, err))
		return false;
	if (size < sizeof(head) || !bp_cpio_starts_archive(head))
		return true;

	bool whole = decode_whole(search, codec, rest, &decoded, err);

	search->contents->initramfs = bp_blob_slice(rest, 0, whole ? decoded.consumed : rest.size);
	return whole || err->kind == BP_ERROR_INVALID;
}

static bool take_plain(struct search *search, struct bp_blob rest, struct bp_error *err)
{
	uint64_t size, zeros;
	bool whole;

	search->streams_tried++;
	if (!bp_cpio_measure(rest, &size, &whole, err) ||
	    !bp_blob_span(bp_blob_slice(rest, size, -size % BP_CPIO_BLOCK_SIZE), 0, &zeros, err))
		return false;
	if ((size + zeros) % BP_CPIO_BLOCK_SIZE == 0)
		size += zeros;
	search->contents->initramfs = bp_blob_slice(rest, 0, whole || !size ? size : rest.size);
	return true;
}

static bool find_initramfs(struct search *search, struct bp_error *err)
{
	const uint8_t *bytes = (const uint8_t *)search->window;

	for (size_t at = 0; at < search->size; at += ALIGNMENT) {
		bool is_plain = memcmp(bytes + at, "0707", ALIGNMENT) == 0;

		if (!is_plain && !bp_kernel_may_start_stream(bytes + at))
			continue;
		if (search->contents->initramfs.size || search->streams_tried >= MOST_STREAMS_TRIED)
			break;

		const struct bp_codec *codec = bp_codec_detect(bytes + at, BP_CODEC_MAGIC_SIZE);
		struct bp_blob rest = bp_blob_from(search->code, search->base + at);

		if (codec ? !take_compressed(search, codec, rest, err)
			  : bp_cpio_starts_archive(bytes + at) && !take_plain(search, rest, err))
			return false;
		search->next = search->base + at + search->contents->initramfs.size;
	}
	return true;
}

bool bp_vmlinux_search(struct bp_context *ctx, struct bp_blob code, struct bp_kernel_contents *contents,
		       struct bp_error *err)
{
	const size_t room = WINDOW_SIZE + LONGEST_BANNER + 1;
	struct search search = {
		.ctx = ctx, .code = code, .contents = contents, .window = bp_alloc(ctx, room, err)
	};
	uint64_t end = bp_min(code.size, BP_KERNEL_MAX_SIZE);
	bool ok = search.window != NULL;

	for (; ok && search.base < end; search.base += WINDOW_SIZE) {
		size_t size = (size_t)bp_min(room - 1, code.size - search.base);

		search.size = (size_t)bp_min(WINDOW_SIZE, size);
		memset(search.window + size, 0, room - size);
		ok = bp_blob_read(code, search.base, search.window, size, err) &&
		     find_version(&search, err) && find_config(&search, err) && find_initramfs(&search, err);
		/* A plain initramfs may hold another kernel, as for kexec. */
		if (search.next > search.base + WINDOW_SIZE)
			search.base = search.next - WINDOW_SIZE;
	}
	bp_release(ctx, search.window, room);
	return ok;
}
