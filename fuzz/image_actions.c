/* All that can be done with an image from a stranger. */
#include <string.h>

#include "base/buffer.h"
#include "base/units.h"
#include "builders/fit.h"
#include "check/check.h"
#include "io/file.h"
#include "ops/diff.h"
#include "ops/edit/edit.h"
#include "ops/edit/unpacked.h"
#include "ops/extract.h"
#include "ops/image.h"
#include "ops/registry.h"
#include "ops/verify.h"
#include "target.h"

#define NEW_CONTENTS "new contents"
/* A few bytes of a sparse image can stand for terabytes of zeros. */
#define MOST_READ ((uint64_t)4 << 20)

static struct bp_image *open_input(struct trial *trial, struct bp_keyring *keys)
{
	struct bp_image *image = bp_image_open_blob(trial->ctx, trial->input, "input", keys, trial->err);

	return tried(trial, image) ? image : NULL;
}

static void read_fields(struct trial *trial, const struct bp_fields *fields)
{
	struct bp_short_text room;

	bp_list_each(section, &fields->sections) {
		bp_list_each(field, &section->fields)
			require(trial, field->key && strlen(bp_field_text(field, &room)) < SIZE_MAX,
				"a field has a key and a value");
	}
}

static void walk(struct trial *trial, struct bp_image *image);

static void visit(struct trial *trial, const struct bp_part *part)
{
	struct bp_fields fields = { .ctx = part->image->ctx };
	struct bp_location location = { 0 };
	struct bp_image *inner;
	struct bp_digest digest;
	struct bp_blob data;

	if (part->image->format->describe_part)
		part->image->format->describe_part(part, &fields);
	read_fields(trial, &fields);
	if (tried(trial, bp_part_readable(part, &data, trial->err)))
		tried(trial, bp_digest_blob(trial->ctx, BP_CRC32, bp_blob_slice(data, 0, MOST_READ), &digest,
					    trial->err));
	if (tried(trial, bp_locate(part->image, part->name, &location, trial->err)) &&
	    location.found == BP_FOUND_NOTHING)
		tried(trial, bp_location_missing(&location, trial->err));
	if (tried(trial, bp_part_try_open(part, BP_REACH_ALL, &inner, trial->err)) && inner) {
		walk(trial, inner);
		bp_image_close(inner);
	}
}

static void walk(struct trial *trial, struct bp_image *image)
{
	struct bp_fields fields = { .ctx = image->ctx };

	if (!tried(trial, image->format->describe(image, &fields, trial->err)) ||
	    !tried(trial, bp_image_index(image, trial->err)))
		return;
	read_fields(trial, &fields);
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		visit(trial, &part);
	}
}

static void show(struct trial *trial)
{
	struct bp_image *image = open_input(trial, &trial->plain_keys);

	if (image)
		walk(trial, image);
}

static void show_second_segment(struct trial *trial)
{
	struct bp_image *image = open_input(trial, &trial->stored_keys);
	struct bp_location location = { .segment = 2 };

	if (image && tried(trial, bp_locate(image, "", &location, trial->err)))
		walk(trial, location.image);
}

static void verify_with(struct trial *trial, struct bp_keyring *keys, struct bp_verify_request request)
{
	struct bp_image *image = open_input(trial, keys);
	enum bp_trust trust;

	if (image && tried(trial, bp_verify_image(image, &request, &trust, trial->err)))
		require(trial, trust == BP_TRUST_NONE || (keys && bp_report_worst(trial->ctx, 0) < BP_ERROR),
			"trust takes a key, and no error");
}

static void verify(struct trial *trial)
{
	verify_with(trial, NULL, (struct bp_verify_request){ .deep = true });
}

static void verify_with_key_files(struct trial *trial)
{
	verify_with(trial, &trial->plain_keys, (struct bp_verify_request){ 0 });
}

static void verify_with_control_dtb(struct trial *trial)
{
	verify_with(trial, &trial->stored_keys, (struct bp_verify_request){ .configuration = "conf-1" });
}

static void check(struct trial *trial)
{
	const struct bp_check_options options = { 0 };
	struct bp_image *image = open_input(trial, NULL);

	if (image)
		tried(trial, bp_check_image(image, &options, trial->err));
}

static void check_for_board(struct trial *trial)
{
	const char *compatible = "acme,board";
	const struct bp_check_options options = {
		.board = { .uboot.ram_start = 0x40000000,
			   .uboot.ram_size = 0x10000000,
			   .has_address = true,
			   .address = 0x40400000,
			   .uboot.bootm_len = 0x800000,
			   .uboot.env_size = 256,
			   .uboot.compatible = { &compatible, 1, 1 },
			   .kernel_config = FILES "/kconfig",
			   .tree = FILES "/board.dtb" },
	};
	struct bp_image *image = open_input(trial, &trial->stored_keys);

	if (image)
		tried(trial, bp_check_image(image, &options, trial->err));
}

static void compare(struct trial *trial, struct bp_image *a, struct bp_image *b)
{
	struct bp_differences differences = { 0 };

	if (tried(trial, bp_diff(trial->ctx, a, b, &differences, trial->err)) && !a->wrapper && !b->wrapper)
		require(trial, (differences.count == 0) == same_bytes(trial, a->data, b->data),
			"diff finds something exactly if the bytes differ");
}

static bool is_sound(struct trial *trial, struct bp_image *image)
{
	const struct bp_verify_request request = { 0 };
	size_t first = bp_finding_count(trial->ctx);
	enum bp_trust trust;

	return tried(trial, bp_verify_image(image, &request, &trust, trial->err)) &&
	       bp_report_worst(trial->ctx, first) < BP_ERROR;
}

static void replace_at(struct trial *trial, struct bp_image *image, const char *path, bool with_keys)
{
	const struct bp_request request = { BP_REQUEST_REPLACE, path,
					    .data = bp_blob_memory(NEW_CONTENTS, strlen(NEW_CONTENTS)) };
	struct bp_output *output = new_output(trial);

	if (!tried(trial,
		   bp_edit_image(image, &request, 1, NULL, new_signer(trial, with_keys), output, trial->err)))
		return;
	/* A dump whose only image was replaced by other bytes is no dump any more. */
	if (image->format != bp_fallback_format() && is_sound(trial, image) &&
	    bp_report_worst(trial->ctx, 0) < BP_WARNING)
		compare(trial, image, open_built(trial, output));
}

static void replace_part(struct trial *trial, bool last, bool with_keys)
{
	struct bp_image *image = open_input(trial, NULL);

	if (image && tried(trial, bp_image_index(image, trial->err)) && image->part_count > 0)
		replace_at(trial, image, bp_image_part(image, last ? image->part_count - 1 : 0).name,
			   with_keys);
}

static void replace_first_part(struct trial *trial)
{
	replace_part(trial, false, false);
}

static void replace_last_part(struct trial *trial)
{
	replace_part(trial, true, true);
}

/* It goes as deep as the first parts lead. */
static void add_part(struct trial *trial)
{
	struct bp_image *image = open_input(trial, NULL), *inner = image;
	struct bp_buffer path = { .ctx = trial->ctx };

	while (inner && tried(trial, bp_image_index(inner, trial->err)) && inner->part_count > 0) {
		struct bp_part part = bp_image_part(inner, 0);

		if (!tried(trial, bp_part_open(&part, BP_REACH_ALL, &inner, trial->err)) || !inner)
			break;
		bp_buffer_printf(&path, "%s/", part.name);
	}
	bp_buffer_add_text(&path, "added");
	if (image)
		replace_at(trial, image, bp_buffer_text(&path), false);
}

static void sign(struct trial *trial)
{
	struct bp_image *image = open_input(trial, NULL);
	struct bp_output *output = new_output(trial);

	if (image && tried(trial, bp_sign(image, "", new_signer(trial, true), output, trial->err)))
		compare(trial, image, open_built(trial, output));
}

static void build_for_spl(struct trial *trial)
{
	const struct bp_fit_recipe recipe = { .firmware = pretend(trial, FILES "/program", trial->input),
					      .arch = "arm" };
	const struct bp_fit_options options = { .signer = new_signer(trial, false) };
	struct bp_output *output = new_output(trial);

	if (tried(trial, bp_build_fit_recipe(trial->ctx, &recipe, &options, output, trial->err)))
		open_built(trial, output);
}

static void extract(struct trial *trial)
{
	struct bp_image *image = open_input(trial, NULL);
	struct bp_location location = { 0 };

	if (image && tried(trial, bp_locate(image, "", &location, trial->err)))
		tried(trial, bp_extract(&location, OUT, trial->err));
}

/* With the fingerprints spoilt, every layer counts as edited and is built from its sources. */
static void spoil_fingerprints(struct trial *trial)
{
	const char *path = OUT "/" BP_UNPACKED_MANIFEST, *key = "\"sources\": \"";
	struct bp_blob manifest;
	char *text = bp_file_open(trial->ctx, path, &manifest, trial->err)
			     ? (char *)bp_blob_load(trial->ctx, manifest, trial->err)
			     : NULL;

	require(trial, text && strstr(text, key), "the manifest has a fingerprint");
	for (char *at = text; (at = strstr(at, key));) {
		at += strlen(key);
		*at = *at == '"' ? '"' : 'x';
	}
	pretend(trial, path, bp_blob_memory(text, strlen(text)));
}

static void unpack_and_repack(struct trial *trial)
{
	struct bp_image *image = open_input(trial, NULL);
	struct bp_output *output = new_output(trial);

	if (!image || !tried(trial, bp_unpack(image, OUT, trial->err)))
		return;
	bp_context_set_max_size(trial->ctx, UINT32_MAX); /* what unpack decoded is decoded twice more */
	require(trial, bp_repack(trial->ctx, OUT, new_signer(trial, false), output, trial->err),
		"what was unpacked can be repacked");
	require(trial, same_bytes(trial, bp_output_blob(output), trial->input),
		"repack gives the same bytes");
	spoil_fingerprints(trial);
	tried(trial, bp_repack(trial->ctx, OUT, new_signer(trial, false), new_output(trial), trial->err));
}

/* A mutation seldom survives a decoder's checksum, so the input is compressed after it. */
static void show_compressed(struct trial *trial)
{
	const struct bp_compression compression = { .codec = bp_codec_named("lz4"), .level = 1 };

	require(trial, bp_encode_blob(trial->ctx, &compression, trial->input, &trial->input, trial->err),
		"any bytes can be compressed");
	show(trial);
	add_part(trial);
}

action *const image_actions[] = {
	show,
	show_second_segment,
	show_compressed,
	verify,
	verify_with_key_files,
	verify_with_control_dtb,
	add_part,
	replace_first_part,
	replace_last_part,
	sign,
	extract,
	unpack_and_repack,
	check,
	check_for_board,
	build_for_spl,
	NULL,
};
