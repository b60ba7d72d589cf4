/* An AIC.FW image as an image_cfg.json and one file for each component. */
#include <ctype.h>
#include <stdio.h>

#include "format/artinchip/aicfw/sources.h"
#include "text/escape.h"
#include "text/json_writer.h"

const char *const bp_aicfw_sections[AICFW_SECTIONS] = { "updater", "target", "other" };

struct aicfw_entry_name bp_aicfw_entry_name(const struct aicfw *firmware, size_t index)
{
	const char *name = firmware->contents.components.items[index].name;
	struct aicfw_entry_name entry = { .section = SECTION_OTHER };

	for (enum aicfw_section section = 0; section < SECTION_OTHER; section++) {
		size_t length = strlen(bp_aicfw_sections[section]);

		if (strncmp(name, bp_aicfw_sections[section], length) == 0 && name[length] == '/' &&
		    bp_is_printable(name, "")) {
			entry.section = section;
			snprintf(entry.key, sizeof(entry.key), "%s", name + length + 1);
			return entry;
		}
	}
	snprintf(entry.key, sizeof(entry.key), "record-%zu", index + 1);
	return entry;
}

static void print_list(struct bp_json_writer *json, const char *key, struct aicfw_text list)
{
	if (list.text[0] == '\0')
		return;
	bp_json_begin_array(json, key);
	for (char *rest = list.text; rest;)
		bp_json_add_string(json, NULL, strsep(&rest, ";"));
	bp_json_end_array(json);
}

static void print_place(struct bp_json_writer *json, const struct bp_aicfw_component *component)
{
	bp_json_begin_object(json, "place");
	bp_json_add_string(json, "device", record_device(component).text);
	bp_json_add_number(json, "controller", record_get(component, RECORD_CONTROLLER));
	bp_json_add_address(json, "offset", record_get(component, RECORD_PLACE_OFFSET));
	bp_json_add_address(json, "size", record_get(component, RECORD_PLACE_SIZE));
	bp_json_end_object(json);
}

static void print_section(struct bp_json_writer *json, const struct aicfw *firmware,
			  enum aicfw_section section, const char *const *files)
{
	bool is_open = false;

	for (size_t part = 0; part < firmware->parts.count; part++) {
		size_t index = firmware->parts.items[part];
		const struct bp_aicfw_component *component = &firmware->contents.components.items[index];
		struct aicfw_entry_name name = bp_aicfw_entry_name(firmware, index);

		if (name.section != section)
			continue;
		if (!is_open)
			bp_json_begin_object(json, bp_aicfw_sections[section]);
		is_open = true;
		bp_json_begin_object(json, name.key);
		if (files)
			bp_json_add_string(json, "file", files[part]);
		print_list(json, "attr", aicfw_text(component->record + RECORD_ATTRIBUTES));
		print_list(json, "part", record_partitions(component));
		if (record_is_placed(component))
			print_place(json, component);
		if (record_get(component, RECORD_RAM) != AICFW_NO_RAM)
			bp_json_add_address(json, "ram", record_get(component, RECORD_RAM));
		bp_json_end_object(json);
	}
	if (is_open)
		bp_json_end_object(json);
}

/** Splits the header's geometry text. False if it holds something else. */
static bool split_geometry(const uint8_t *header, struct aicfw_text *page, struct aicfw_text *block)
{
	struct aicfw_text text = aicfw_text(header + HEADER_NAND);
	int length = 0;

	for (char *at = text.text; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	return sscanf(text.text, "p=%30[0-9a-z],b=%30[0-9a-z]%n", page->text, block->text, &length) == 2 &&
	       text.text[length] == '\0';
}

/** The geometry can stand in the config if the product ends in its tag, which is then cut off. */
static bool take_geometry(const uint8_t *header, struct aicfw_text *product, struct aicfw_text *page,
			  struct aicfw_text *block)
{
	char suffix[2 * sizeof(page->text) + sizeof("_page__block_")];

	if (!split_geometry(header, page, block))
		return false;

	size_t size = (size_t)snprintf(suffix, sizeof(suffix), "_page_%s_block_%s", page->text, block->text);
	size_t length = strlen(product->text);

	if (size > length || strcmp(product->text + length - size, suffix) != 0)
		return false;
	product->text[length - size] = '\0';
	return true;
}

static void print_devices(struct bp_json_writer *json, const uint8_t *header)
{
	size_t count = bp_aicfw_device_count(header);

	if (count == 1) {
		bp_json_add_string(json, "type", aicfw_text(header + HEADER_MEDIA).text);
		bp_json_add_number(json, "device_id", bp_le32(header + HEADER_DEVICE));
		return;
	}
	print_list(json, "type", aicfw_text(header + HEADER_MEDIA));
	bp_json_begin_array(json, "device_id");
	for (size_t i = 0; i < count; i++)
		bp_json_add_number(json, NULL, header[HEADER_DEVICE + i]);
	bp_json_end_array(json);
}

static void print_info(struct bp_json_writer *json, const uint8_t *header)
{
	struct aicfw_text product = aicfw_text(header + HEADER_PRODUCT), page, block;
	bool has_geometry = take_geometry(header, &product, &page, &block);

	bp_json_begin_object(json, "info");
	bp_json_add_string(json, "platform", aicfw_text(header + HEADER_PLATFORM).text);
	bp_json_add_string(json, "product", product.text);
	bp_json_add_string(json, "version", aicfw_text(header + HEADER_VERSION).text);
	bp_json_begin_object(json, "media");
	print_devices(json, header);
	if (has_geometry) {
		bp_json_begin_array(json, "array_organization");
		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, "page", page.text);
		bp_json_add_string(json, "block", block.text);
		bp_json_end_object(json);
		bp_json_end_array(json);
	} else if (bp_aicfw_nand_id_size(header) > 0) {
		bp_json_begin_array(json, "nand_id");
		for (size_t i = 0; i < bp_aicfw_nand_id_size(header); i++)
			bp_json_add_address(json, NULL, header[HEADER_NAND + i]);
		bp_json_end_array(json);
	}
	bp_json_end_object(json);
	bp_json_end_object(json);
}

bool bp_aicfw_has_file_names(const struct aicfw *firmware)
{
	bp_list_each(component, &firmware->contents.components)
		if (component->record[RECORD_FILE] != '\0')
			return true;
	return false;
}

bool bp_aicfw_print_config(const struct bp_image *image, const char *const *files, struct bp_blob *text,
			   struct bp_error *err)
{
	const struct aicfw *firmware = image->state;
	struct bp_buffer out = { .ctx = image->ctx };
	struct bp_json_writer json = { .out = &out };

	bp_json_begin_object(&json, NULL);
	bp_json_add_string(&json, "profile", bp_aicfw_has_file_names(firmware) ? "vendor" : "spec");
	if (firmware->has_places || bp_le32(firmware->contents.header + HEADER_EXTENSION))
		bp_json_add_string(&json, "sdk", firmware->has_places ? "1.3.3" : "linux");
	bp_json_begin_object(&json, "image");
	print_info(&json, firmware->contents.header);
	for (enum aicfw_section section = 0; section < AICFW_SECTIONS; section++)
		print_section(&json, firmware, section, files);
	bp_json_end_object(&json);
	bp_json_end_object(&json);
	*text = bp_buffer_blob(&out);
	return bp_buffer_ok(&out, err);
}

bool bp_aicfw_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	const char **files = bp_alloc_array(image->ctx, image->part_count, sizeof(*files), err);
	struct bp_blob text;

	if (!files)
		return false;
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		files[i] = unpacker->payload(unpacker, &part, err);
		if (!files[i])
			return false;
	}
	return bp_aicfw_print_config(image, files, &text, err) &&
	       bp_directory_write(&unpacker->directory, AICFW_CONFIG_NAME, text, err);
}
