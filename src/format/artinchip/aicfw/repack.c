/* Applying an edited image_cfg.json to the image that it was unpacked from. */
#include "format/artinchip/aicfw/sources.h"
#include "format/artinchip/findings.h"
#include "io/missing.h"

struct repacker {
	struct bp_context *ctx;
	struct aicfw edited;		     /* its components are changed in place */
	struct bp_aicfw_components listed;   /* copies of them, and new ones, in the config's order */
	struct bp_map known[AICFW_SECTIONS]; /* from a key to its component in `edited` */
	bool rearranged;		     /* a component was added or moved */
	bool has_file_names;
	struct bp_missing missing;
};

static bool index_components(struct repacker *repacker, struct bp_error *err)
{
	bp_list_each(index, &repacker->edited.parts) {
		struct aicfw_entry_name name = bp_aicfw_entry_name(&repacker->edited, *index);
		const char *key = bp_copy(repacker->ctx, name.key, strlen(name.key), err);

		if (!key || !bp_map_put_text(repacker->ctx, &repacker->known[name.section], key,
					     &repacker->edited.contents.components.items[*index], err))
			return false;
	}
	return true;
}

static bool apply_file(struct repacker *repacker, struct bp_setting file,
		       struct bp_aicfw_component *component, struct bp_error *err)
{
	struct bp_blob data;
	bool same;

	if (!bp_setting_open(file, &file.file->directories, &data, err))
		return bp_missing_add(repacker->ctx, &repacker->missing, err);
	if (!bp_blob_equal(data, component->data, &same, err))
		return false;
	if (same && component->untouched)
		return true;
	if (data.size == 0) {
		bp_setting_invalid(file, err, "the file is empty");
		return bp_remedy(err, "to leave the component out, remove its entry");
	}
	return bp_aicfw_set_data(file.file->ctx, component, data, err);
}

/** A record must not come to name one partition, and describe another. */
static void check_place(const struct bp_aicfw_component *component, struct bp_setting entry)
{
	struct bp_setting part = bp_setting_get(entry, "part"), place = bp_setting_get(entry, "place");
	struct json_object *before = json_object_is_type(part.original, json_type_array)
					     ? json_object_array_get_idx(part.original, 0)
					     : NULL;
	struct aicfw_text list = record_partitions(component);

	list.text[strcspn(list.text, ";")] = '\0';
	if (!component->has_place || !list.text[0] || !bp_setting_changed(part) ||
	    (bp_json_as_string(before) && strcmp(bp_json_as_string(before), list.text) == 0) ||
	    (place.json && bp_setting_changed(place)))
		return;
	bp_report(entry.file->ctx, BP_WARNING, place.place, ID_AIC_PLACE_STALE,
		  "give \"place\" the partition's device, controller, offset and size",
		  "the component's partition is \"%s\", but its record does not say where that lies",
		  list.text);
}

static bool add_component(struct repacker *repacker, struct bp_setting section, struct bp_setting entry,
			  struct bp_error *err)
{
	struct bp_setting file = bp_setting_get(entry, "file");
	struct bp_aicfw_component component;

	repacker->rearranged = true;
	if (!bp_aicfw_read_component(section, entry, repacker->edited.has_places, &component, err))
		return false;
	check_place(&component, entry);
	return apply_file(repacker, file, &component, err) &&
	       (!repacker->has_file_names ||
		bp_aicfw_set_file_name(&component, bp_setting_text(file, err), file, err)) &&
	       bp_list_add(repacker->ctx, &repacker->listed, component, err);
}

static bool apply_section(struct repacker *repacker, struct bp_setting image, enum aicfw_section which,
			  struct bp_error *err)
{
	struct bp_setting section = bp_setting_get(image, bp_aicfw_sections[which]);
	const struct bp_aicfw_component *previous = NULL;
	struct bp_setting_list entries;

	if (!bp_setting_members(section, &entries, err))
		return false;
	bp_list_each(entry, &entries) {
		struct bp_aicfw_component *component = bp_map_get_text(&repacker->known[which], entry->key);

		if (!component && which == SECTION_OTHER)
			return bp_setting_invalid(*entry, err,
						  "a new component belongs in \"updater\" or \"target\"");
		if (!component) {
			if (!add_component(repacker, section, *entry, err))
				return false;
			continue;
		}

		bool had_no_place = component->data.size == 0;

		if (!bp_aicfw_apply_entry(*entry, component, err) ||
		    !apply_file(repacker, bp_setting_get(*entry, "file"), component, err) ||
		    !bp_list_add(repacker->ctx, &repacker->listed, *component, err))
			return false;
		check_place(component, *entry);
		if ((previous && component < previous) || (had_no_place && component->data.size > 0))
			repacker->rearranged = true;
		previous = component;
	}
	return true;
}

static bool list_info(struct repacker *repacker, struct bp_error *err)
{
	const struct bp_aicfw_component *info = bp_aicfw_find_info(&repacker->edited.contents);

	return !info || bp_list_add(repacker->ctx, &repacker->listed, *info, err);
}

static bool apply_info(struct bp_setting root, uint8_t *header, struct bp_error *err)
{
	struct bp_setting info = bp_setting_get(bp_setting_get(root, "image"), "info");
	struct bp_setting list = bp_setting_get(bp_setting_get(info, "media"), "array_organization");
	struct bp_setting_list geometries;
	struct bp_aicfw_geometry geometry;

	if (!bp_setting_changed(info))
		return true;
	if (!bp_setting_items(list, &geometries, err))
		return false;
	if (geometries.count > 1) {
		bp_setting_invalid(list, err, "one image has one geometry");
		return bp_remedy(err, "for several images, run `bootpack build aicfw` on this file");
	}
	return (geometries.count == 0 || bp_aicfw_read_geometry(geometries.items[0], &geometry, err)) &&
	       bp_aicfw_read_info(root, geometries.count ? &geometry : NULL, header, err);
}

bool bp_aicfw_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		     struct bp_output *output, struct bp_error *err)
{
	static const char *const keys[] = { "info", "updater", "target", "other", NULL };
	struct repacker repacker = { .ctx = image->ctx,
				     .has_file_names = bp_aicfw_has_file_names(image->state) };
	struct aicfw *edited = &repacker.edited;
	struct bp_blob original;
	struct bp_setting root;

	(void)signer;
	if (!bp_aicfw_edit_start(image, edited, err) || !index_components(&repacker, err) ||
	    !bp_aicfw_print_config(image, NULL, &original, err) ||
	    !bp_settings_read_edited(image->ctx, directory, AICFW_CONFIG_NAME, original, &root, err))
		return false;

	struct bp_setting config = bp_setting_get(root, "image");

	if (!bp_setting_object(config, keys, err) || !apply_info(root, edited->contents.header, err) ||
	    !apply_section(&repacker, config, SECTION_UPDATER, err) || !list_info(&repacker, err) ||
	    !apply_section(&repacker, config, SECTION_TARGET, err) ||
	    !apply_section(&repacker, config, SECTION_OTHER, err) || !bp_missing_none(&repacker.missing, err))
		return false;
	/* As long as the list is the same, records and data keep their order, whatever it was. */
	if (repacker.rearranged || repacker.listed.count != edited->contents.components.count) {
		edited->contents.components = repacker.listed;
		edited->data_order.count = 0;
	}
	return bp_aicfw_edit_write(image, edited, output, err);
}
