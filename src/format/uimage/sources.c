/* A uImage as a header.json and one file for each part, and back. */
#include <string.h>

#include "base/bytes.h"
#include "format/script.h"
#include "format/uimage/internal.h"
#include "io/file.h"
#include "io/missing.h"
#include "io/path.h"
#include "text/json_setting.h"
#include "text/json_writer.h"

#define SOURCE_FORMAT "bootpack-uimage"
#define SOURCE_VERSION 1

/* U-Boot runs the first part. One with a NUL near its start is no text, and may be an image. */
bool bp_uimage_text(struct bp_image *image, struct bp_text_form *form, struct bp_error *err)
{
	const struct bp_uimage *uimage = image->state;
	uint8_t head[BP_PROBE_SIZE];

	if (uimage->header.type != BP_UIMAGE_SCRIPT || image->part_count == 0)
		return true;
	form->text = bp_image_part(image, 0).data;
	if (!bp_read_head(image->ctx, form->text, NULL, head, err))
		return false;
	if (!memchr(head, 0, (size_t)bp_min(form->text.size, sizeof(head))))
		form->file_name = "0.bin";
	return true;
}

bool bp_uimage_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	const struct bp_uimage *uimage = image->state;
	const struct bp_uimage_header *header = &uimage->header;
	struct bp_buffer text = { .ctx = image->ctx }, name = { .ctx = image->ctx };
	struct bp_json_writer json = { .out = &text };

	bp_uimage_print_name(&name, header);
	if (!bp_buffer_ok(&name, err) || !bp_uimage_require_sound(uimage, err))
		return false;
	bp_json_begin_object(&json, NULL);
	bp_json_add_string(&json, "format", SOURCE_FORMAT);
	bp_json_add_number(&json, "version", SOURCE_VERSION);
	bp_json_add_string(&json, "name", bp_buffer_text(&name));
	bp_json_add_string(&json, "type", bp_uimage_code_text(BP_CODE_TYPE, header->type).text);
	bp_json_add_string(&json, "arch", bp_uimage_code_text(BP_CODE_ARCH, header->arch).text);
	bp_json_add_string(&json, "os", bp_uimage_code_text(BP_CODE_OS, header->os).text);
	bp_json_add_string(&json, "compression",
			   bp_uimage_code_text(BP_CODE_COMPRESSION, header->compression).text);
	bp_json_add_address(&json, "load", header->load);
	bp_json_add_address(&json, "entry", header->entry);
	bp_json_add_number(&json, "time", header->time);
	bp_json_add_address(&json, "magic", header->magic);
	bp_json_begin_array(&json, "parts");
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);
		const char *file = i == 0 && unpacker->text_file ? unpacker->text_file
								 : unpacker->payload(unpacker, &part, err);

		if (!file)
			return false;
		bp_json_add_string(&json, NULL, file);
	}
	bp_json_end_array(&json);
	bp_json_end_object(&json);
	return bp_buffer_ok(&text, err) &&
	       bp_directory_write(&unpacker->directory, BP_UIMAGE_SOURCE_NAME, bp_buffer_blob(&text), err);
}

static bool read_code(struct bp_setting setting, enum bp_code_table table, uint8_t *number,
		      struct bp_error *err)
{
	const char *text = bp_setting_text(setting, err);

	if (!text)
		return false;
	if (bp_uimage_parse_code(table, text, number, err))
		return true;
	err->kind = BP_ERROR_INVALID; /* the word came from a file, not from the caller */
	return bp_at(err, "%s", setting.place);
}

static bool read_header(struct bp_setting source, struct bp_uimage_header *header, struct bp_error *err)
{
	const char *name = bp_setting_text(bp_setting_get(source, "name"), err);

	return name && bp_uimage_parse_name(source.file->ctx, header, name, err) &&
	       read_code(bp_setting_get(source, "type"), BP_CODE_TYPE, &header->type, err) &&
	       read_code(bp_setting_get(source, "arch"), BP_CODE_ARCH, &header->arch, err) &&
	       read_code(bp_setting_get(source, "os"), BP_CODE_OS, &header->os, err) &&
	       read_code(bp_setting_get(source, "compression"), BP_CODE_COMPRESSION, &header->compression,
			 err) &&
	       bp_setting_address(bp_setting_get(source, "load"), &header->load, err) &&
	       bp_setting_address(bp_setting_get(source, "entry"), &header->entry, err) &&
	       bp_setting_number(bp_setting_get(source, "time"), &header->time, err) &&
	       bp_setting_number(bp_setting_get(source, "magic"), &header->magic, err);
}

static bool repack_source(struct bp_image *image, struct bp_setting source, const char *directory,
			  const struct bp_signer *signer, struct bp_output *output, struct bp_error *err)
{
	const struct bp_uimage *old = image->state;
	struct json_object *files = bp_json_member(source.json, "parts", json_type_array);
	struct bp_uimage_header header = old->header;
	BP_LIST(struct bp_blob) payloads = { 0 };
	struct bp_missing missing = { 0 };

	if (!read_header(source, &header, err))
		return false;
	if (!files)
		return bp_invalid(err, "\"parts\" is missing, or is not a list");
	for (size_t i = 0; i < json_object_array_length(files); i++) {
		const char *file = bp_json_as_string(json_object_array_get_idx(files, i));
		struct bp_blob payload;
		const char *path;

		if (!file)
			return bp_invalid(err, "entry %zu of \"parts\" is not a file name", i);
		path = bp_path_join(image->ctx, directory, file, err);
		if (!path)
			return false;
		if (bp_file_open(image->ctx, path, &payload, err)
			    ? !bp_list_add(image->ctx, &payloads, payload, err)
			    : !bp_missing_add(image->ctx, &missing, err))
			return false;
	}
	if (!bp_missing_none(&missing, err))
		return false;
	if (header.type == BP_UIMAGE_SCRIPT && payloads.count > 0 &&
	    !bp_script_clean_edited(image->ctx, image->place,
				    old->part_count ? old->parts[0].data : (struct bp_blob){ 0 },
				    &payloads.items[0], err))
		return false;
	return bp_uimage_rewrite(image, &header, payloads.items, payloads.count, signer, output, err);
}

bool bp_uimage_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		      struct bp_output *output, struct bp_error *err)
{
	const char *path = bp_path_join(image->ctx, directory, BP_UIMAGE_SOURCE_NAME, err);
	const struct bp_settings file = { .ctx = image->ctx };
	struct bp_setting source = { .file = &file, .place = path, .is_root = true };

	if (path)
		source.json = bp_json_read_versioned(image->ctx, path, SOURCE_FORMAT, SOURCE_VERSION, err);
	return source.json &&
	       (repack_source(image, source, directory, signer, output, err) || bp_at(err, "%s", path));
}
