/* The public functions that read values, fields and configurations. */
#include <bootpack/fields.h>

#include <string.h>

#include "api/call.h"
#include "base/bytes.h"
#include "base/limits.h"
#include "format/dtb/dtb.h"
#include "format/fit/fit.h"
#include "ops/text.h"
#include "text/number.h"

struct value {
	const char *bytes; /* with a NUL after them */
	size_t size;
	bool is_property; /* else it is text as it stands */
};

static bool find_value(struct bp_image *image, const char *path, struct value *value, struct bp_error *err)
{
	struct bp_location location = { .headers = BP_HEADERS_EXISTING };

	if (!bp_locate_existing(image, path, &location, err))
		return false;

	bool in_header = location.found == BP_FOUND_HEADER;
	struct bp_blob data = in_header ? location.item.value : location.part.data;
	const struct bp_format *format = location.image->format;

	if (in_header ? location.item.is_group
		      : location.found != BP_FOUND_PART || location.part.kind != BP_PART_VALUE) {
		bp_usage(err, "\"%s\" is not a variable, a property or a field", path);
		return bp_at(err, "%s", image->place);
	}
	if (data.size > BP_MAX_TEXT_SIZE)
		return bp_invalid(err, "\"%s\" is too large for a string or a number", path);
	*value = (struct value){ (const char *)bp_blob_load(image->ctx, data, err), (size_t)data.size,
				 format == &bp_format_fit || format == &bp_format_dtb };
	return value->bytes != NULL;
}

static bool is_not(const struct bp_image *image, const char *path, const char *type, struct bp_error *err)
{
	bp_invalid(err, "\"%s\" is not a %s", path, type);
	return bp_at(err, "%s", image->place);
}

const char *bp_get_string(struct bp_image *image, const char *path, struct bp_error *err)
{
	struct value value;

	if (!find_value(image, path, &value, err))
		return NULL;

	const struct bp_dt_property property = { .value = bp_blob_memory(value.bytes, value.size) };

	if (!value.is_property || bp_dt_is_text(&property) || (value.size == 1 && !value.bytes[0]))
		return value.bytes;
	is_not(image, path, "string", err);
	return NULL;
}

bool bp_get_number(struct bp_image *image, const char *path, uint64_t *number, struct bp_error *err)
{
	struct value value;

	if (!find_value(image, path, &value, err))
		return false;
	if (!value.is_property)
		return bp_parse_number(value.bytes, number) || is_not(image, path, "number", err);
	if (value.size != 4 && value.size != 8)
		return is_not(image, path, "number", err);
	*number = value.size == 4 ? bp_be32((const uint8_t *)value.bytes)
				  : bp_be64((const uint8_t *)value.bytes);
	return true;
}

bool bp_read_text(struct bp_image *image, const char *path, bp_receiver *receive, void *user,
		  struct bp_error *err)
{
	struct bp_location location = { .headers = BP_HEADERS_EXISTING };
	struct bp_api_sink sink = bp_api_sink(receive, user);
	struct bp_text_view view;

	return bp_locate_existing(image, path, &location, err) &&
	       bp_location_text(&location, false, &view, err) &&
	       bp_blob_pump(image->ctx, view.text, &sink.sink, err);
}

static bool visit_fields(const struct bp_fields *fields, bp_fact_visitor *visit, void *user,
			 struct bp_error *err)
{
	struct bp_short_text room;

	bp_list_each(section, &fields->sections) {
		bp_list_each(field, &section->fields) {
			const struct bp_fact fact = { .section_kind = section->kind,
						      .section = section->name,
						      .key = field->key,
						      .text = bp_field_text(field, &room),
						      .is_number = field->type != BP_FIELD_TEXT,
						      .number = field->number };

			if (!visit(user, &fact, err))
				return false;
		}
	}
	return true;
}

bool bp_walk_fields(struct bp_image *image, const struct bp_entry *entry, bp_fact_visitor *visit, void *user,
		    struct bp_error *err)
{
	struct bp_fields fields = { .ctx = bp_scope_new(image->ctx, err) };
	const struct bp_part *part = entry ? bp_api_part(entry) : NULL;

	if (!fields.ctx)
		return false;
	if (part && part->image->format->describe_part && !bp_image_region(part->image, part->index))
		part->image->format->describe_part(part, &fields);

	bool ok = (part || bp_image_describe(image, &fields, err)) && bp_fields_ok(&fields, err) &&
		  visit_fields(&fields, visit, user, err);

	bp_context_free(fields.ctx);
	return ok;
}

static bool read_configuration(struct bp_context *scope, const struct bp_fit *fit,
			       const struct bp_dt_node *node, struct bp_configuration *configuration,
			       struct bp_error *err)
{
	const struct bp_dt_property *property = bp_dt_find_property(node, "compatible");
	struct bp_strings compatible = { 0 }, images = { 0 };
	struct bp_indexes payloads = { 0 };

	if (!bp_fit_list_references(scope, fit, node, &payloads, err))
		return false;
	bp_list_each(index, &payloads) {
		if (!bp_list_add(scope, &images, fit->payloads.items[*index].node->name, err))
			return false;
	}
	for (const char *name = NULL; property && (name = bp_dt_next_string(property, name));) {
		if (!bp_list_add(scope, &compatible, name, err))
			return false;
	}
	if (!bp_list_add(scope, &images, NULL, err) || !bp_list_add(scope, &compatible, NULL, err))
		return false;
	*configuration = (struct bp_configuration){ .name = node->name,
						    .description = bp_dt_string(node, "description"),
						    .compatible = compatible.items,
						    .images = images.items };
	return true;
}

bool bp_walk_configurations(struct bp_image *image, bp_configuration_visitor *visit, void *user,
			    struct bp_error *err)
{
	if (image->format != &bp_format_fit)
		return true;

	const struct bp_fit *fit = image->state;
	const struct bp_dt_node *preferred = bp_fit_default_configuration(fit);
	struct bp_context *scope = bp_scope_new(image->ctx, err);
	struct bp_configuration configuration;
	bool ok = scope != NULL;

	bp_dt_each_child(node, fit->configurations) {
		ok = ok && read_configuration(scope, fit, node, &configuration, err);
		configuration.is_default = node == preferred;
		ok = ok && visit(user, &configuration, err);
	}
	bp_context_free(scope);
	return ok;
}
