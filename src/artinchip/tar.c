/* Writing and reading tar archives: a header of 512 bytes before each member, which is padded to that size.
 */
#include "artinchip/tar.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "artinchip/findings.h"
#include "base/bytes.h"
#include "text/number.h"

#define BLOCK 512
#define MAX_EXTENDED_HEADER 65536
#define MAX_MEMBERS 65536

struct header {
	char name[100], mode[8], uid[8], gid[8], size[12], mtime[12], checksum[8], type, link[100];
	char magic[8], owners_and_device[80], prefix[155], padding[12];
};

enum {
	TYPE_FILE = '0',
	TYPE_DIRECTORY = '5',
	/* These three hold data about other members. */
	TYPE_LONG_NAME = 'L',
	TYPE_PAX = 'x',
	TYPE_PAX_GLOBAL = 'g',
};

static unsigned sum_of(struct header header)
{
	unsigned sum = 0;

	memset(header.checksum, ' ', sizeof(header.checksum));
	for (size_t i = 0; i < sizeof(header); i++)
		sum += ((const uint8_t *)&header)[i];
	return sum;
}

static bool add_member(struct bp_output *output, const char *name, char type, struct bp_blob data,
		       struct bp_error *err)
{
	struct header header = {
		.uid = "0000000", .gid = "0000000", .mtime = "00000000000", .type = type, .magic = "ustar  "
	};

	if (data.size > UINT32_MAX)
		return bp_invalid(err, "%s has 4 GiB or more, which no image can hold", name);
	memcpy(header.name, name, strnlen(name, sizeof(header.name)));
	memcpy(header.mode, type == TYPE_DIRECTORY ? "0000755" : "0000644", sizeof(header.mode));
	snprintf(header.size, sizeof(header.size), "%011" PRIo32, (uint32_t)data.size);
	snprintf(header.checksum, sizeof(header.checksum), "%06o", sum_of(header) & 0777777);
	return bp_output_write(output, &header, sizeof(header), err) && bp_output_copy(output, data, err) &&
	       bp_output_fill(output, 0, bp_round_up(data.size, BLOCK) - data.size, err);
}

bool bp_tar_add(struct bp_output *output, const char *name, const struct bp_blob *data, struct bp_error *err)
{
	if (strlen(name) > sizeof((struct header){ 0 }.name) &&
	    !add_member(output, "././@LongLink", TYPE_LONG_NAME, bp_blob_memory(name, strlen(name) + 1), err))
		return false;
	return add_member(output, name, data ? TYPE_FILE : TYPE_DIRECTORY,
			  data ? *data : (struct bp_blob){ 0 }, err);
}

bool bp_tar_finish(struct bp_output *output, struct bp_error *err)
{
	return bp_output_fill(output, 0, 2ULL * BLOCK, err);
}

static bool read_octal(const char *field, size_t size, uint64_t *value)
{
	char copy[16] = "";
	const char *text = memcpy(copy, field, size);

	text += strspn(text, " ");
	return bp_scan_digits(&text, 8, value);
}

/** The value of the record "LENGTH path=NAME\n" in a pax header; NULL if there is none. */
static char *pax_path(char *records, size_t size)
{
	for (char *record = records; record < records + size;) {
		const char *key = record;
		uint64_t length;

		if (!bp_scan_digits(&key, 10, &length) || length <= (size_t)(key - record) + 1 ||
		    length > (size_t)(records + size - record))
			return NULL;
		record[length - 1] = '\0';
		if (strncmp(key, " path=", strlen(" path=")) == 0)
			return record + (key - record) + strlen(" path=");
		record += length;
	}
	return NULL;
}

struct reader {
	const struct bp_directory *directory;
	const char *place;
	struct bp_context *scope; /* of the member at hand */
	char *name;		  /* of the next member, if a header before it gave one */
};

static char *name_in(struct bp_context *ctx, const struct header *header, struct bp_error *err)
{
	bool has_prefix = memcmp(header->magic, "ustar", sizeof("ustar")) == 0 && header->prefix[0];

	return bp_printf(ctx, err, "%.*s%s%.100s", has_prefix ? (int)sizeof(header->prefix) : 0,
			 header->prefix, has_prefix ? "/" : "", header->name);
}

static bool write_member(const struct reader *reader, char type, char *name, struct bp_blob data,
			 struct bp_error *err)
{
	struct bp_directory entered;

	for (size_t length = strlen(name); length > 0 && name[length - 1] == '/'; length--)
		name[length - 1] = '\0';
	while (strncmp(name, "./", 2) == 0)
		name += 2;
	if (type == TYPE_FILE || type == '\0')
		return bp_directory_write(reader->directory, name, data, err);
	if (type == TYPE_DIRECTORY)
		return strcmp(name, ".") == 0 ||
		       bp_directory_enter(reader->scope, reader->directory, name, &entered, err);
	bp_report(reader->scope, BP_WARNING, reader->place, ID_AIC_MEMBER_LEFT_OUT,
		  "put it there yourself, if the config needs it",
		  "%s is neither a file nor a directory, and is left out", name);
	return true;
}

static bool take_member(struct reader *reader, const struct header *header, struct bp_blob data,
			struct bp_error *err)
{
	struct bp_context *before = reader->scope;
	bool names_next = header->type == TYPE_LONG_NAME || header->type == TYPE_PAX;
	bool ok = true;

	reader->scope = bp_scope_new(reader->directory->ctx, err);
	if (!reader->scope)
		return false;
	if (names_next && data.size > MAX_EXTENDED_HEADER)
		return bp_invalid(err, "an extended header passes the limit of 64 KiB");

	char *text = names_next	    ? (char *)bp_blob_load(reader->scope, data, err)
		     : reader->name ? reader->name
				    : name_in(reader->scope, header, err);

	if (!text)
		return false;
	reader->name = NULL;
	if (names_next)
		reader->name = header->type == TYPE_PAX ? pax_path(text, (size_t)data.size) : text;
	else if (header->type != TYPE_PAX_GLOBAL)
		ok = write_member(reader, header->type, text, data, err);
	if (before)
		bp_context_free(before);
	return ok;
}

bool bp_tar_extract(struct bp_blob archive, const char *place, const struct bp_directory *directory,
		    struct bp_error *err)
{
	struct reader reader = { .directory = directory, .place = place };
	struct header header;

	for (uint64_t at = 0, count = 0, size = 0, sum; at < archive.size;
	     at += BLOCK + bp_round_up(size, BLOCK)) {
		if (!bp_blob_read(archive, at, &header, sizeof(header), err))
			return bp_at(err, "%s", place);
		if (header.name[0] == '\0' && header.checksum[0] == '\0')
			break;
		if (!read_octal(header.checksum, sizeof(header.checksum), &sum) || sum != sum_of(header) ||
		    !read_octal(header.size, sizeof(header.size), &size) ||
		    !bp_fits(at + BLOCK, size, archive.size))
			bp_invalid(err,
				   "the tar header at %#" PRIx64 " is damaged, or the archive is cut short",
				   at);
		else if (++count > MAX_MEMBERS)
			bp_invalid(err, "the archive has more headers than the limit of %d", MAX_MEMBERS);
		else if (take_member(&reader, &header, bp_blob_slice(archive, at + BLOCK, size), err))
			continue;
		return bp_at(err, "%s", place);
	}
	return true;
}
