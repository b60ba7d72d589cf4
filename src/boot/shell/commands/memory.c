/* Commands that copy, fill, compare and decompress memory. */
#include "boot/shell/memory.h"

#include "base/bytes.h"
#include "boot/shell/commands/commands.h"
#include "boot/shell/script.h"
#include "codec/codec.h"
#include "devicetree/flat.h"

/* A larger fill with more than one byte's value is left unknown. */
#define LARGEST_PATTERN (64 * BP_KIB)

/** The bytes that a command's count stands for. */
static uint64_t size_of(struct bp_words words, uint64_t count)
{
	return bp_min(count, UINT32_MAX) * (uint64_t)bp_shell_width(words.word[0]);
}

static struct bp_view view_at(struct bp_shell *shell, const char *address)
{
	struct bp_view view = bp_shell_view(shell, bp_shell_address(shell, address));

	if (!view.load && !view.unknown && !view.failed)
		view.unknown = bp_shell_unknown(shell, NULL, "what memory holds at %s", address);
	return view;
}

/** A load of what was made from `from`, which may be NULL. */
static struct bp_load derived(struct bp_shell *shell, enum bp_load_kind kind, const struct bp_load *from,
			      const char *address)
{
	return (struct bp_load){ .kind = kind,
				 .result = from ? BP_LOADED : BP_LOAD_BAD_DATA,
				 .name = from ? from->name : NULL,
				 .place = from ? from->place : NULL,
				 .from = from,
				 .address = bp_shell_address(shell, address) };
}

/** cp SOURCE TARGET COUNT */
struct bp_status bp_uboot_cp(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_view source = view_at(shell, words.word[1]);
	const struct bp_unknown *unknown =
		source.unknown ? source.unknown : bp_shell_unknown_in(shell, words.word[3]);
	struct bp_load load = derived(shell, BP_LOAD_COPY, source.load, words.word[2]);

	if (words.count != 4 || bp_shell_width(words.word[0]) <= 0 || (!unknown && !bp_word_hex(words, 3)))
		return bp_shell_usage(shell);
	load.data = bp_blob_slice(source.data, 0, size_of(words, bp_word_hex(words, 3)));
	if (unknown)
		bp_shell_write_unknown(shell, BP_LOAD_COPY, words.word[2], unknown);
	else
		bp_shell_record(shell, load);
	return BP_SUCCESS;
}

/** mw ADDRESS VALUE [COUNT] */
struct bp_status bp_uboot_mw(struct bp_shell *shell, struct bp_words words)
{
	int width = bp_shell_width(words.word[0]);
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, bp_words_after(words, 2));
	struct bp_load load = { BP_LOAD_OTHER, .address = bp_shell_address(shell, words.word[1]) };
	uint8_t value[8];

	if (words.count > 4 || width <= 0)
		return bp_shell_usage(shell);
	uint64_t size = size_of(words, words.count == 4 ? bp_word_hex(words, 3) : 1);

	bp_put_le(value, (size_t)width, bp_word_hex(words, 2));

	bool is_one_byte = memcmp(value, value + 1, (size_t)width - 1) == 0;

	if (!unknown && !is_one_byte && size > LARGEST_PATTERN)
		unknown = bp_shell_unknown(shell, NULL, "what `%s` writes", shell->command);
	if (unknown) {
		bp_shell_write_unknown(shell, BP_LOAD_OTHER, words.word[1], unknown);
		return BP_SUCCESS;
	}
	struct bp_buffer pattern = { .ctx = shell->ctx };

	while (!is_one_byte && pattern.size < size && !pattern.failed)
		bp_buffer_add(&pattern, value, (size_t)width);
	load.data = bp_buffer_blob(&pattern);
	if (bp_shell_ok(shell, is_one_byte ? bp_blob_fill(shell->ctx, value[0], size, &load.data, shell->err)
					   : bp_buffer_ok(&pattern, shell->err)) &&
	    bp_shell_spend(shell, pattern.capacity))
		bp_shell_record(shell, load);
	return BP_SUCCESS;
}

/** cmp ADDRESS ADDRESS COUNT */
struct bp_status bp_uboot_cmp(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_view a = view_at(shell, words.word[1]), b = view_at(shell, words.word[2]);
	bool is_equal = false;

	if (bp_shell_width(words.word[0]) <= 0)
		return bp_shell_usage(shell);
	uint64_t size = size_of(words, bp_word_hex(words, 3));

	if (a.unknown || b.unknown || bp_shell_unknown_in(shell, words.word[3]) ||
	    size > bp_min(a.data.size, b.data.size))
		return bp_shell_board_status(shell);
	if (bp_shell_spend(shell, size / 16))
		bp_shell_ok(shell, bp_blob_equal(bp_blob_slice(a.data, 0, size),
						 bp_blob_slice(b.data, 0, size), &is_equal, shell->err));
	return bp_status_of(is_equal);
}

/** Records `load` with the first stream of `data` decompressed, and sets `filesize`. */
static struct bp_status unpack(struct bp_shell *shell, struct bp_load load, const char *codec_name,
			       struct bp_blob data)
{
	const struct bp_codec *codec = bp_codec_named(codec_name);
	struct bp_decoded decoded = { 0 };

	if (!bp_shell_spend(shell, BP_MIB + data.size / 16))
		return BP_FAILURE;
	if (!codec || !load.from) {
		load.result = BP_LOAD_BAD_DATA;
	} else if (bp_decode_blob(shell->ctx, codec, data, &load.data, &decoded, shell->err)) {
		load.data = bp_blob_slice(load.data, 0, decoded.first_size);
		bp_shell_set_hex(shell, "filesize", load.data.size);
		bp_shell_spend(shell, decoded.size / 16);
	} else {
		load.result = BP_LOAD_BAD_DATA;
		bp_shell_ok(shell, shell->err->kind == BP_ERROR_INVALID);
	}
	return bp_load_status(bp_shell_record(shell, load));
}

static struct bp_status unpack_unknown(struct bp_shell *shell, const char *address,
				       const struct bp_unknown *unknown)
{
	bp_shell_set_unknown(shell, "filesize", unknown);
	return address ? bp_shell_write_unknown(shell, BP_LOAD_UNPACKED, address, unknown)
		       : bp_status_unknown(unknown);
}

/** unzip|lzmadec|unlz4 SOURCE TARGET [SIZE] */
struct bp_status bp_uboot_unzip(struct bp_shell *shell, struct bp_words words)
{
	const char *codec = bp_word_is(words, 0, "unzip")   ? "gzip"
			    : bp_word_is(words, 0, "unlz4") ? "lz4"
							    : "lzma";
	const struct bp_view source = view_at(shell, words.word[1]);

	if (source.unknown)
		return unpack_unknown(shell, words.word[2], source.unknown);
	return unpack(shell, derived(shell, BP_LOAD_UNPACKED, source.load, words.word[2]), codec,
		      source.data);
}

/** iminfo [ADDRESS] */
struct bp_status bp_uboot_iminfo(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_view view =
		view_at(shell, words.count > 1 ? words.word[1] : bp_shell_load_address(shell));

	if (view.unknown || words.count > 2 || bp_shell_read_be32(shell, view.data, 0) == BP_DT_MAGIC)
		return bp_shell_board_status(shell);
	return bp_status_of(bp_shell_is_sound_uimage(shell, view.data));
}

/** imxtract [ADDRESS [PART [TARGET]]] */
struct bp_status bp_uboot_imxtract(struct bp_shell *shell, struct bp_words words)
{
	const char *address = words.count > 1 ? words.word[1] : bp_shell_load_address(shell),
		   *target = bp_word(words, 3);
	const struct bp_address start = bp_shell_address(shell, address);
	const struct bp_view source = view_at(shell, address);
	const struct bp_unknown *unknown =
		source.unknown ? source.unknown : bp_shell_unknown_in(shell, bp_word(words, 2));

	if (unknown) {
		bp_shell_set_unknown(shell, "fileaddr", unknown);
		return unpack_unknown(shell, target, unknown);
	}
	const struct bp_shell_part part = bp_shell_find_part(shell, source.data, bp_word(words, 2));

	if (part.refusal || (part.compression && !target))
		return bp_shell_fail(shell, "%s",
				     part.refusal ? part.refusal : "a compressed part needs a target");
	const struct bp_blob data = bp_blob_slice(source.data, part.offset, part.size);

	if (start.unknown)
		bp_shell_set_unknown(shell, "fileaddr", start.unknown);
	else
		bp_shell_set_hex(shell, "fileaddr", start.value + part.offset);
	bp_shell_set_hex(shell, "filesize", part.size);
	if (!target)
		return BP_SUCCESS;
	struct bp_load load =
		derived(shell, part.compression ? BP_LOAD_UNPACKED : BP_LOAD_COPY, source.load, target);

	load.offset = part.offset;
	load.data = data;
	return part.compression ? unpack(shell, load, part.compression, data)
				: bp_load_status(bp_shell_record(shell, load));
}
