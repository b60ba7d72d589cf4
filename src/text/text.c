/* Undoing what editors do to text files. */
#include "text/text.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/unicode.h"
#include "base/units.h"
#include "io/file.h"

/* No script or value comes near this, so a larger payload is not loaded to be looked at. */
#define LARGEST_PAYLOAD (4 * BP_MIB)

enum encoding {
	BYTES,
	UTF16_LITTLE,
	UTF16_BIG,
	UTF32,
};

/* Without a mark, UTF-16 shows in the NUL half of its first character, which is always ASCII. */
static enum encoding detect(const uint8_t *bytes, size_t size, size_t *mark_size)
{
	*mark_size = 0;
	if (size >= 4 && (bp_le32(bytes) == 0xfeff || bp_be32(bytes) == 0xfeff))
		return UTF32;
	if (size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0) {
		*mark_size = 3;
		return BYTES;
	}
	if (size >= 2 && (bp_le16(bytes) == 0xfeff || bp_be16(bytes) == 0xfeff)) {
		*mark_size = 2;
		return bytes[0] == 0xff ? UTF16_LITTLE : UTF16_BIG;
	}
	if (size < 4 || size % 2 != 0)
		return BYTES;
	if (bytes[0] && bytes[0] < 0x80 && !bytes[1] && !bytes[3])
		return UTF16_LITTLE;
	return !bytes[0] && bytes[1] && bytes[1] < 0x80 && !bytes[2] ? UTF16_BIG : BYTES;
}

static bool from_utf16(struct bp_context *ctx, struct bp_text *text, enum encoding encoding,
		       struct bp_error *err)
{
	const uint8_t *from = (const uint8_t *)text->bytes;
	char *to = bp_alloc(ctx, text->size / 2 * 3 + 1, err);
	size_t size = 0;

	if (!to)
		return false;
	for (size_t i = 0, length; i < text->size; i += length) {
		uint32_t character;

		length = bp_utf16_decode(from + i, text->size - i, encoding == UTF16_BIG, &character);
		if (!length) {
			bp_invalid(err, "the file starts as UTF-16, but is not valid UTF-16 near byte %zu",
				   i);
			return bp_remedy(err, "save it as UTF-8");
		}
		size += bp_utf8_encode(to + size, character);
	}
	text->bytes = to;
	text->size = size;
	return true;
}

static void unify_line_ends(struct bp_text *text)
{
	bool has_lf = memchr(text->bytes, '\n', text->size) != NULL;
	size_t size = 0;

	if (!memchr(text->bytes, '\r', text->size))
		return;
	for (size_t i = 0; i < text->size; i++) {
		/* Converting a CRLF file once more gives CR CR LF. */
		size_t run = text->bytes[i] == '\r' && has_lf ? strspn(text->bytes + i, "\r") : 0;

		if (run && (text->bytes[i + run] == '\n' || i + run == text->size)) {
			i += run - 1;
		} else if (run) {
			memset(text->bytes + size, '\r', run);
			size += run;
			i += run - 1;
		} else if (text->bytes[i] == '\r') {
			text->bytes[size++] = '\n';
		} else {
			text->bytes[size++] = text->bytes[i];
		}
	}
	text->bytes[size] = '\0';
	text->size = size;
}

bool bp_text_refuse_nul(const struct bp_text *text, size_t offset, struct bp_error *err)
{
	size_t length = offset + strlen(text->bytes + offset), line, column;

	if (length == text->size)
		return true;
	bp_text_position(text, length, &line, &column);
	bp_invalid(err, "a NUL byte: this is not a text file");
	bp_at(err, "%s:%zu:%zu", text->name, line, column);
	return bp_remedy(err,
			 "a source belongs here, not an image or a kernel; if it is one, save it as UTF-8");
}

static bool decode(struct bp_context *ctx, struct bp_blob blob, struct bp_text *text, struct bp_error *err)
{
	size_t mark_size;

	if (blob.size > BP_MAX_TEXT_SIZE)
		return bp_invalid(err, "it has %s; the limit for a text file is %s",
				  bp_size_text(blob.size).text, bp_size_text(BP_MAX_TEXT_SIZE).text);

	uint8_t *bytes = bp_blob_load(ctx, blob, err);

	if (!bytes)
		return false;

	enum encoding encoding = detect(bytes, (size_t)blob.size, &mark_size);

	if (encoding == UTF32) {
		bp_invalid(err, "the file is in UTF-32");
		return bp_remedy(err, "save it as UTF-8");
	}
	text->bytes = (char *)bytes + mark_size;
	text->size = (size_t)blob.size - mark_size;
	if (encoding != BYTES) {
		if (!from_utf16(ctx, text, encoding, err))
			return false;
		bp_release(ctx, bytes, (size_t)blob.size + 1);
	}
	unify_line_ends(text);
	return true;
}

bool bp_text_decode(struct bp_context *ctx, struct bp_blob blob, const char *name, struct bp_text *text,
		    struct bp_error *err)
{
	*text = (struct bp_text){ .name = name };
	return (decode(ctx, blob, text, err) && bp_text_refuse_nul(text, 0, err)) || bp_at(err, "%s", name);
}

bool bp_text_read(struct bp_context *ctx, const char *path, struct bp_text *text, struct bp_error *err)
{
	struct bp_blob blob;

	return bp_file_open(ctx, path, &blob, err) && bp_text_decode(ctx, blob, path, text, err);
}

bool bp_text_read_with_nuls(struct bp_context *ctx, const char *path, struct bp_text *text,
			    struct bp_error *err)
{
	struct bp_blob blob;

	*text = (struct bp_text){ .name = path };
	return bp_file_open(ctx, path, &blob, err) &&
	       (decode(ctx, blob, text, err) || bp_at(err, "%s", path));
}

/* Binary data may lack NULs too, but seldom the other controls that no script has. */
static bool reads_as_text(const struct bp_text *text)
{
	return !strpbrk(text->bytes,
			"\x01\x02\x03\x04\x05\x06\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1f");
}

bool bp_text_make_plain(struct bp_context *ctx, struct bp_blob blob, struct bp_blob *plain, const char **flaw,
			struct bp_error *err)
{
	uint8_t head[4];
	size_t head_size = (size_t)bp_min(blob.size, sizeof(head)), mark_size;
	struct bp_text text;
	bool same;

	*plain = blob;
	*flaw = NULL;
	if (blob.size > LARGEST_PAYLOAD)
		return true;
	if (!bp_text_decode(ctx, blob, "", &text, err))
		return err->kind == BP_ERROR_INVALID;

	struct bp_blob decoded = bp_blob_memory(text.bytes, text.size);

	if (!bp_blob_equal(blob, decoded, &same, err) || !bp_blob_read(blob, 0, head, head_size, err))
		return false;
	if (same || !reads_as_text(&text))
		return true;
	*plain = decoded;
	if (detect(head, head_size, &mark_size) != BYTES)
		*flaw = "UTF-16";
	else
		*flaw = mark_size ? "a byte-order mark" : "CRLF line ends";
	return true;
}

void bp_text_position(const struct bp_text *text, size_t offset, size_t *line, size_t *column)
{
	*line = 1;
	*column = 1;
	for (size_t i = 0; i < offset && i < text->size; i++) {
		*line += text->bytes[i] == '\n';
		*column = text->bytes[i] == '\n' ? 1 : *column + 1;
	}
}

char *bp_text_next_line(char **cursor)
{
	char *line = *cursor;
	size_t length = strcspn(line, "\n");

	if (!line[0])
		return NULL;
	*cursor = line + length + (line[length] == '\n');
	line[length] = '\0';
	return line;
}
