/* Recognising an environment, which has no magic number, and finding its form and size. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "crypto/digest.h"
#include "format/env/internal.h"

#define CHUNK_SIZE (16 * BP_KIB)
#define LONGEST_FIRST_ENTRY (64 * BP_KIB)
#define PADDING_SAMPLE 64
#define NAME_SAMPLE 128

/** What the bytes after one of the two possible headers look like. */
struct shape {
	struct bp_blob entries;
	size_t good, bad; /* entries that are, and are not, `name=text` */
	bool closed;	  /* by a second NUL */
	bool padded;	  /* and then by one byte repeated, or by nothing */
};

static bool is_name_byte(uint8_t byte)
{
	uint8_t letter = byte | 0x20;

	return (letter >= 'a' && letter <= 'z') || (byte >= '0' && byte <= '9') ||
	       (byte != 0 && strchr("_-.:#+@/,", byte));
}

static bool is_control(uint8_t byte)
{
	return byte != 0 && byte < ' ' && !strchr("\t\n\r\033", byte);
}

static bool is_well_formed(const uint8_t *entry)
{
	const uint8_t *at = entry;

	while (is_name_byte(*at))
		at++;
	if (at == entry || *at != '=')
		return false;
	while (*at && !is_control(*at))
		at++;
	return *at == 0;
}

bool bp_env_starts_with_variable(const uint8_t *bytes, size_t size)
{
	return is_name_byte(bytes[0]) && memchr(bytes, 0, size) && is_well_formed(bytes);
}

/** Reads up to the closing NUL. Gives up early on what is binary or plain text, which bounds the cost. */
static bool read_entries(struct bp_buffer *entries, struct bp_blob body, bool *closed, struct bp_error *err)
{
	uint8_t chunk[CHUNK_SIZE], previous = 0;
	size_t controls = 0, ends = 0;

	for (uint64_t offset = 0; offset < body.size; offset += CHUNK_SIZE) {
		size_t size = (size_t)bp_min(CHUNK_SIZE, body.size - offset), taken = 0;

		if (!bp_blob_read(body, offset, chunk, size, err))
			return false;
		for (; taken < size && (chunk[taken] || previous); taken++) {
			previous = chunk[taken];
			controls += is_control(previous);
			ends += previous == 0;
		}
		bp_buffer_add(entries, chunk, taken);
		*closed = taken < size;
		if (*closed || controls > entries->size / 16 || (ends == 0 && offset >= LONGEST_FIRST_ENTRY))
			break;
	}
	return bp_buffer_ok(entries, err);
}

static bool read_shape(struct bp_context *ctx, struct bp_blob body, struct shape *shape, struct bp_error *err)
{
	struct bp_buffer entries = { .ctx = ctx };
	uint8_t sample[PADDING_SAMPLE];
	const uint8_t *end;
	size_t size = 0;

	if (!read_entries(&entries, body, &shape->closed, err))
		return false;
	while (size < entries.size && (end = memchr(entries.bytes + size, 0, entries.size - size))) {
		if (is_well_formed(entries.bytes + size))
			shape->good++;
		else
			shape->bad++;
		size = (size_t)(end - entries.bytes) + 1;
	}
	shape->entries = bp_blob_memory(entries.bytes, size);
	if (!shape->closed)
		return true;
	body = bp_blob_slice(body, size + 1, sizeof(sample));
	if (!bp_blob_read(body, 0, sample, (size_t)body.size, err))
		return false;
	shape->padded = body.size == 0 || memcmp(sample, sample + 1, (size_t)body.size - 1) == 0;
	return true;
}

/** Sizes are tried ever more sparsely: each try is one more chance in 2^31 of passing a damaged image. */
static uint64_t next_size(uint64_t size)
{
	uint64_t step = size < BP_KIB ? 1 : size < 16 * BP_KIB ? 4 : size < BP_MIB ? 256 : 4096;

	return bp_round_up(size + 1, step);
}

/** Finds the smallest size for which the stored CRC is valid, in either byte order, in one pass. */
static bool find_size(struct bp_blob data, const uint8_t *head, struct bp_env *env, struct bp_error *err)
{
	uint64_t offset = bp_env_header_size(env->form.redundant);
	uint64_t least = bp_env_used_size(&env->form, env->entries);
	uint8_t chunk[CHUNK_SIZE];
	uint32_t crc = 0;

	while (offset < data.size) {
		uint64_t start = offset, end = bp_min(bp_round_up(offset + 1, CHUNK_SIZE), data.size);

		if (!bp_blob_read(data, start, chunk, (size_t)(end - start), err))
			return false;
		while (offset < end) {
			uint64_t size = bp_min(next_size(offset), end);

			crc = bp_crc32(crc, chunk + (offset - start), (size_t)(size - offset));
			offset = size;
			if (size < least || (crc != bp_le32(head) && crc != bp_be32(head)))
				continue;
			env->intact = true;
			env->crc = crc;
			env->form.size = size;
			env->form.big_endian = crc != bp_le32(head);
			env->form.padding = size > least ? chunk[size - 1 - start] : 0xff;
			return true;
		}
	}
	return true;
}

/** Whether to take it for an environment although no CRC says so. */
static bool is_unmistakable(const struct shape *shape, const uint8_t *head)
{
	size_t letters = 0, erased = 0;

	/* Erased flash ahead of an environment reads as the start of its first entry. */
	while (erased < bp_min(shape->entries.size, NAME_SAMPLE) && shape->entries.bytes[erased] == 0xff)
		erased++;
	if (erased == NAME_SAMPLE)
		return false;
	/* A bare list of variables, as in /proc/PID/environ, has no CRC in front. */
	while (letters < BP_ENV_CRC_SIZE && is_name_byte(head[letters]))
		letters++;
	if (letters == BP_ENV_CRC_SIZE)
		return false;
	if (shape->good > 0 && shape->bad <= 1 && shape->padded)
		return true;
	return shape->good >= 3 && shape->bad <= shape->good / 3;
}

static bool try_form(struct bp_context *ctx, struct bp_blob data, const uint8_t *head, struct bp_env *env,
		     bool *found, struct bp_error *err)
{
	struct bp_blob window = bp_blob_slice(data, 0, BP_ENV_MAX_SIZE);
	bool blank_crc = env->crc == 0 || env->crc == UINT32_MAX;
	struct bp_blob body = bp_blob_from(window, bp_env_header_size(env->form.redundant));
	struct shape shape = { 0 }, after_nul = { 0 };

	if (!read_shape(ctx, body, &shape, err))
		return false;
	/* U-Boot ends at an empty entry only if it is not the first. */
	if (shape.closed && shape.entries.size == 0 &&
	    !read_shape(ctx, bp_blob_from(body, 1), &after_nul, err))
		return false;
	env->form.leading_nul = after_nul.good > 0;
	if (env->form.leading_nul)
		shape = after_nul;
	env->entries = shape.entries;
	/* When fw_setenv removes the last variable, it leaves whatever its buffer held. */
	bool emptied = env->form.redundant && shape.entries.size == 0 && data.size <= BP_MIB;

	if (shape.closed && (shape.good > 0 || ((shape.padded || emptied) && !blank_crc)) &&
	    !find_size(window, head, env, err))
		return false;
	*found = env->intact || (!(blank_crc && env->form.leading_nul) && is_unmistakable(&shape, head));
	return true;
}

bool bp_env_read_copy(struct bp_context *ctx, struct bp_blob data, struct bp_env *env, bool *found,
		      struct bp_error *err)
{
	uint8_t head[BP_ENV_CRC_SIZE + 1];
	struct bp_env other;
	bool other_found;

	*found = false;
	if (data.size < sizeof(head))
		return true;
	if (!bp_blob_read(data, 0, head, sizeof(head), err))
		return false;
	/* The likelier form goes first, and stands unless the CRC speaks for the other. */
	*env = (struct bp_env){ .form = bp_env_usual_form(data.size, !is_name_byte(head[BP_ENV_CRC_SIZE])),
				.crc = bp_le32(head) };
	env->form.flag = head[BP_ENV_CRC_SIZE];
	other = *env;
	other.form.redundant = !env->form.redundant;
	if (!try_form(ctx, data, head, env, found, err))
		return false;
	if (env->intact)
		return true;
	if (!try_form(ctx, data, head, &other, &other_found, err))
		return false;
	if (other.intact) {
		*env = other;
		*found = true;
	}
	return true;
}

bool bp_env_starts_like_copy(struct bp_blob data, bool *likely, struct bp_error *err)
{
	uint8_t head[NAME_SAMPLE + 1] = { 0 };
	const uint8_t *body = head + bp_env_header_size(true), *name, *at;

	if (!bp_blob_read(data, 0, head, (size_t)bp_min(data.size, NAME_SAMPLE), err))
		return false;
	at = name = body + (*body == 0);
	while (is_name_byte(*at))
		at++;
	/* Without variables, there is a CRC and then two NULs, or one and padding. */
	*likely = at > name ? *at == '='
			    : !*body && bp_le32(head) != 0 &&
				      (!body[1] || memcmp(body + 1, body + 2, PADDING_SAMPLE) == 0);
	return true;
}
