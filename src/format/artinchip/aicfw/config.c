/* Turning the `image` object of image_cfg.json into a header and records. */
#include <ctype.h>

#include "base/suggest.h"
#include "format/artinchip/aicfw/internal.h"
#include "format/artinchip/findings.h"
#include "text/escape.h"

static bool put_sized_text(uint8_t *field, size_t room, const char *text, struct bp_setting setting,
			   struct bp_error *err)
{
	if (!text)
		return false;

	size_t size = strlen(text);

	if (size >= room) {
		bp_setting_invalid(setting, err, "\"%.100s\" has %zu bytes, and its field holds %zu", text,
				   size, room - 1);
		return bp_remedy(err, "shorten it");
	}
	if (!bp_is_printable(text, "")) {
		bp_setting_invalid(setting, err, "\"%s\" has a control character, or is not UTF-8", text);
		return bp_remedy(err, "remove the character, or save the file as UTF-8");
	}
	memset(field, 0, room);
	memcpy(field, text, size + 1);
	return true;
}

static bool put_text(uint8_t *field, const char *text, struct bp_setting setting, struct bp_error *err)
{
	return put_sized_text(field, AICFW_TEXT_SIZE, text, setting, err);
}

static bool apply_text(uint8_t *field, struct bp_setting setting, struct bp_error *err)
{
	return (setting.json && !bp_setting_changed(setting)) ||
	       put_text(field, bp_setting_text(setting, err), setting, err);
}

static char *in_case(char *text, int (*convert)(int))
{
	for (char *at = text; at && *at; at++)
		*at = (char)convert((unsigned char)*at);
	return text;
}

bool bp_aicfw_read_geometry(struct bp_setting entry, struct bp_aicfw_geometry *geometry, struct bp_error *err)
{
	static const char *const keys[] = { "page", "block", "oob", NULL };
	struct bp_setting page = bp_setting_get(entry, "page"), block = bp_setting_get(entry, "block");
	struct bp_context *ctx = entry.file->ctx;

	if (!bp_setting_object(entry, keys, err) || !bp_setting_size(page, &geometry->page_size, err) ||
	    !bp_setting_size(block, &geometry->block_size, err))
		return false;
	if (geometry->page_size == 0 || geometry->block_size == 0 ||
	    geometry->block_size % geometry->page_size != 0)
		return bp_setting_invalid(entry, err, "a block must be a whole number of pages");

	const char *page_text = bp_setting_text(page, err), *block_text = bp_setting_text(block, err);

	geometry->tag = in_case(bp_printf(ctx, err, "page_%s_block_%s", page_text, block_text), tolower);
	geometry->text = in_case(bp_printf(ctx, err, "P=%s,B=%s", page_text, block_text), toupper);
	return geometry->tag && geometry->text;
}

static bool put_nand_id(uint8_t *field, struct bp_setting setting, struct bp_error *err)
{
	struct bp_setting_list bytes;

	if (!bp_setting_items(setting, &bytes, err))
		return false;
	if (bytes.count > AICFW_TEXT_SIZE)
		return bp_setting_invalid(setting, err, "it has more than %d bytes", AICFW_TEXT_SIZE);
	memset(field, 0, AICFW_TEXT_SIZE);
	bp_list_each(item, &bytes) {
		uint32_t byte;

		if (!bp_setting_hex(*item, &byte, err))
			return false;
		if (byte > UINT8_MAX)
			return bp_setting_invalid(*item, err, "%#x is more than one byte", byte);
		*field++ = (uint8_t)byte;
	}
	return true;
}

static struct bp_setting media_of(struct bp_setting root)
{
	return bp_setting_get(bp_setting_get(bp_setting_get(root, "image"), "info"), "media");
}

/** A device that is listed by name has the type that its table gives, or else its name. */
static bool read_device(struct bp_setting root, struct bp_setting item, bool by_name,
			struct bp_aicfw_device *device, struct bp_error *err)
{
	*device = (struct bp_aicfw_device){ .name = bp_setting_text(item, err), .source = item };
	if (!device->name)
		return false;

	struct bp_setting type = bp_setting_get(bp_setting_get(root, device->name), "type");

	if (by_name && type.json)
		device->source = type;
	device->type = bp_setting_text(device->source, err);
	return device->type != NULL;
}

bool bp_aicfw_read_devices(struct bp_setting root, struct bp_aicfw_devices *devices, struct bp_error *err)
{
	struct bp_setting media = media_of(root);
	bool by_name = !bp_json_get(media.json, "type") && bp_json_get(media.json, "name");
	struct bp_setting list = bp_setting_get(media, by_name ? "name" : "type");
	struct bp_setting numbers = bp_setting_get(media, by_name ? "controller" : "device_id");
	struct bp_setting_list items, controllers;

	if (!bp_setting_items(list, &items, err) || !bp_setting_items(numbers, &controllers, err))
		return false;
	if (items.count == 0)
		return bp_setting_text(list, err) != NULL;
	if (items.count > BP_AICFW_MAX_DEVICES)
		return bp_setting_invalid(list, err, "it has %zu devices, and the header holds %d",
					  items.count, BP_AICFW_MAX_DEVICES);
	for (devices->count = 0; devices->count < items.count; devices->count++) {
		size_t i = devices->count;
		struct bp_aicfw_device *device = &devices->items[i];

		if (!read_device(root, items.items[i], by_name, device, err) ||
		    (i < controllers.count &&
		     !bp_setting_number(controllers.items[i], &device->controller, err)))
			return false;
		if (items.count > 1 && device->controller > UINT8_MAX)
			return bp_setting_invalid(numbers, err,
						  "with several devices, each number has one byte");
	}
	return true;
}

static bool apply_devices(struct bp_setting root, uint8_t *header, struct bp_error *err)
{
	struct bp_setting type = bp_setting_get(media_of(root), "type");
	struct bp_buffer types = { .ctx = root.file->ctx };
	struct bp_aicfw_devices devices = { .count = 0 };
	uint32_t controllers = 0;

	if (!bp_aicfw_read_devices(root, &devices, err))
		return false;
	for (size_t i = 0; i < devices.count; i++) {
		bp_buffer_printf(&types, "%s%s", i ? ";" : "", devices.items[i].type);
		controllers |= devices.items[i].controller << 8 * i;
	}
	bp_put_le(header + HEADER_DEVICE, 4, controllers);
	return (type.json && !bp_setting_changed(type)) ||
	       (bp_buffer_ok(&types, err) &&
		put_text(header + HEADER_MEDIA, bp_buffer_text(&types), type, err));
}

static bool apply_nand(struct bp_setting media, const struct bp_aicfw_geometry *geometry, uint8_t *header,
		       struct bp_error *err)
{
	struct bp_setting geometries = bp_setting_get(media, "array_organization"),
			  id = bp_setting_get(media, "nand_id");

	if (!bp_setting_changed(geometries) && !bp_setting_changed(id))
		return true;
	return geometry ? put_text(header + HEADER_NAND, geometry->text, geometries, err)
			: put_nand_id(header + HEADER_NAND, id, err);
}

bool bp_aicfw_read_info(struct bp_setting root, const struct bp_aicfw_geometry *geometry, uint8_t *header,
			struct bp_error *err)
{
	struct bp_setting info = bp_setting_get(bp_setting_get(root, "image"), "info");
	struct bp_setting product = bp_setting_get(info, "product"), media = bp_setting_get(info, "media");
	const char *name = bp_setting_text(product, err);

	if (name && geometry && geometry->tag)
		name = bp_printf(info.file->ctx, err, "%s_%s", name, geometry->tag);
	if (!name || !apply_text(header + HEADER_PLATFORM, bp_setting_get(info, "platform"), err) ||
	    !apply_text(header + HEADER_VERSION, bp_setting_get(info, "version"), err))
		return false;
	if ((bp_setting_changed(product) ||
	     bp_setting_changed(bp_setting_get(media, "array_organization"))) &&
	    !put_text(header + HEADER_PRODUCT, name, product, err))
		return false;
	return apply_devices(root, header, err) && apply_nand(media, geometry, header, err);
}

/** A misspelt "required" would let a missing file pass. */
static void report_if_misspelt(struct bp_setting item, const char *attribute)
{
	static const char *const known[] = { "required", "optional", "run",   "burn",
					     "mtd",	 "ubi",	     "block", "uffs" };
	struct bp_suggestion suggestion = { .word = attribute };

	for (size_t i = 0; i < BP_COUNT(known); i++) {
		if (strcmp(known[i], attribute) == 0)
			return;
		bp_suggest(&suggestion, known[i]);
	}
	if (suggestion.best)
		bp_report(item.file->ctx, BP_WARNING, item.place, ID_CONFIG_MISSPELT_ATTRIBUTE,
			  bp_phrase("did you mean \"%s\"?", suggestion.best).text,
			  "the attribute \"%s\" is not known", attribute);
}

static bool apply_list(uint8_t *field, size_t room, struct bp_setting setting, bool of_attributes,
		       struct bp_error *err)
{
	struct bp_buffer joined = { .ctx = setting.file->ctx };
	struct bp_setting_list items;

	if (!bp_setting_changed(setting))
		return true;
	if (!bp_setting_items(setting, &items, err))
		return false;
	bp_list_each(item, &items) {
		const char *text = bp_setting_text(*item, err);

		if (!text)
			return false;
		bp_buffer_add_text(&joined, item == items.items ? "" : ";");

		size_t start = joined.size;

		for (; *text; text++)
			if (*text != ' ' || !of_attributes)
				bp_buffer_add(&joined, text, 1);
		if (of_attributes)
			report_if_misspelt(*item, bp_buffer_text(&joined) + start);
	}
	return bp_buffer_ok(&joined, err) &&
	       put_sized_text(field, room, bp_buffer_text(&joined), setting, err);
}

bool bp_aicfw_set_place(struct bp_aicfw_component *component, struct bp_aicfw_place place,
			struct bp_setting setting, struct bp_error *err)
{
	if (place.offset > UINT32_MAX || place.size > UINT32_MAX) {
		bp_setting_invalid(setting, err,
				   "a record cannot hold a partition's offset or size of 4 GiB or more");
		return bp_remedy(err, "give the partition a smaller size, in place of \"-\"");
	}
	bp_put_le(component->record + RECORD_PLACE_OFFSET, 4, place.offset);
	bp_put_le(component->record + RECORD_PLACE_SIZE, 4, place.size);
	bp_put_le(component->record + RECORD_CONTROLLER, 4, place.controller);
	return put_sized_text(component->record + RECORD_DEVICE, AICFW_DEVICE_SIZE, place.device, setting,
			      err);
}

/** Unpacked sources have no partition table, so they give the place of each component. */
static bool apply_place(struct bp_setting setting, struct bp_aicfw_component *component, struct bp_error *err)
{
	static const char *const keys[] = { "offset", "size", "device", "controller", NULL };
	struct bp_aicfw_place place;

	if (!setting.json || !bp_setting_changed(setting))
		return true;
	if (!component->has_place)
		return bp_setting_invalid(setting, err, "only the records of Luban-Lite 1.3 hold a place");
	place.device = bp_setting_text(bp_setting_get(setting, "device"), err);
	return place.device && bp_setting_object(setting, keys, err) &&
	       bp_setting_size(bp_setting_get(setting, "offset"), &place.offset, err) &&
	       bp_setting_size(bp_setting_get(setting, "size"), &place.size, err) &&
	       bp_setting_number(bp_setting_get(setting, "controller"), &place.controller, err) &&
	       bp_aicfw_set_place(component, place, setting, err);
}

bool bp_aicfw_apply_entry(struct bp_setting entry, struct bp_aicfw_component *component, struct bp_error *err)
{
	static const char *const keys[] = { "file", "attr", "part", "place", "ram", NULL };
	struct bp_setting ram = bp_setting_get(entry, "ram");
	uint32_t address = AICFW_NO_RAM;

	if (!bp_setting_object(entry, keys, err) || (ram.json && !bp_setting_hex(ram, &address, err)))
		return false;
	bp_put_le(component->record + RECORD_RAM, 4, address);
	return apply_list(component->record + RECORD_ATTRIBUTES, AICFW_TEXT_SIZE,
			  bp_setting_get(entry, "attr"), true, err) &&
	       apply_list(component->record + RECORD_PARTITIONS,
			  component->has_place ? AICFW_SHORT_LIST_SIZE : AICFW_TEXT_SIZE,
			  bp_setting_get(entry, "part"), false, err) &&
	       apply_place(bp_setting_get(entry, "place"), component, err);
}

bool bp_aicfw_read_component(struct bp_setting section, struct bp_setting entry, bool has_place,
			     struct bp_aicfw_component *component, struct bp_error *err)
{
	struct bp_context *ctx = entry.file->ctx;

	*component = (struct bp_aicfw_component){ .record = AICFW_RECORD_MAGIC, .has_place = has_place };
	if (has_place)
		memcpy(component->record + RECORD_DEVICE, AICFW_IN_RAM, sizeof(AICFW_IN_RAM));
	component->name = bp_printf(ctx, err, "%s/%s", section.key, entry.key);
	return component->name &&
	       put_text(component->record + RECORD_NAME,
			bp_printf(ctx, err, "image.%s.%s", section.key, entry.key), entry, err) &&
	       bp_aicfw_apply_entry(entry, component, err);
}

bool bp_aicfw_set_file_name(struct bp_aicfw_component *component, const char *name, struct bp_setting setting,
			    struct bp_error *err)
{
	return put_text(component->record + RECORD_FILE, name, setting, err);
}

bool bp_aicfw_has_attribute(const struct bp_aicfw_component *component, const char *attribute)
{
	struct aicfw_text list = aicfw_text(component->record + RECORD_ATTRIBUTES);

	for (char *rest = list.text; rest;)
		if (strcmp(strsep(&rest, ";,"), attribute) == 0)
			return true;
	return false;
}
