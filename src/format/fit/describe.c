/* A FIT's nodes and properties as fields. Unknown ones are shown like the rest. */
#include <string.h>

#include "base/units.h"
#include "devicetree/source.h"
#include "format/fit/internal.h"

static bool is(const struct bp_dt_property *property, const char *name)
{
	return strcmp(property->name, name) == 0;
}

static void add_fingerprint(struct bp_buffer *text, struct bp_blob data)
{
	struct bp_error ignored;
	struct bp_digest digest;

	bp_buffer_add_text(text, bp_size_text(data.size).text);
	if (bp_digest_blob(text->ctx, BP_SHA256, data, &digest, &ignored))
		bp_buffer_printf(text, ", sha256 %s", bp_digest_hex(&digest).text);
}

static void add_value(struct bp_buffer *text, const struct bp_dt_property *property, bool exact)
{
	static const char *const in_hex[] = { "value", "iv", "digest", "salt", NULL };
	struct bp_error ignored;

	if (property->value.source) {
		add_fingerprint(text, property->value);
	} else if (bp_is_one_of(property->name, in_hex)) {
		bp_buffer_add_hex(text, property->value.bytes, (size_t)property->value.size);
	} else if (!exact && (bp_dt_is_text(property) ||
			      (property->value.size == 1 && bp_dt_next_string(property, NULL)))) {
		for (const char *item = NULL; (item = bp_dt_next_string(property, item));)
			bp_buffer_printf(text, "%s%s", text->size ? ", " : "", item);
	} else {
		text->failed |= !bp_dt_print_value(text, property->value, &ignored);
	}
}

static void add_property(struct bp_fields *fields, const struct bp_dt_node *node,
			 const struct bp_dt_property *property)
{
	struct bp_buffer text = { .ctx = fields->ctx };
	bool is_address = is(property, "load") || is(property, "entry"), is_time = is(property, "timestamp");
	uint64_t number;

	fields->nature = BP_FIELD_CONTENT;
	if (is(property, "value") && (bp_fit_is_hash(node) || bp_fit_is_signature(node)) &&
	    !bp_fit_is_payload(node))
		fields->nature = BP_FIELD_DERIVED;
	if (is(property, "compression"))
		fields->nature = BP_FIELD_PACKING;
	if ((is_address || is_time || is(property, "#address-cells") ||
	     is(property, "data-size-unciphered")) &&
	    bp_dt_number(node, property->name, &number)) {
		bp_fields_number(fields, property->name,
				 is_address ? BP_FIELD_ADDRESS
				 : is_time  ? BP_FIELD_TIME
					    : BP_FIELD_NUMBER,
				 number);
		return;
	}
	add_value(&text, property, fields->exact);
	fields->failed |= text.failed;
	bp_fields_text(fields, property->name, "%s", bp_buffer_text(&text));
}

/* Shown elsewhere, or only bookkeeping. */
static bool is_left_out(const struct bp_dt_node *node, const struct bp_dt_property *property)
{
	if (bp_fit_is_payload(node))
		return bp_fit_is_data_property(property->name) || is(property, "type");
	return bp_fit_is_signature(node) && (is(property, "hashed-nodes") || is(property, "hashed-strings") ||
					     is(property, "signer-name") || is(property, "signer-version"));
}

static void add_properties(struct bp_fields *fields, const struct bp_dt_node *node)
{
	bp_dt_each_property(property, node) {
		if (!is_left_out(node, property))
			add_property(fields, node, property);
	}
}

/* A section for the node and each below it, named by its path from `top`. */
static void add_sections(struct bp_fields *fields, const struct bp_dt_node *node, const char *kind,
			 size_t top_length)
{
	struct bp_error ignored;
	const char *path = bp_dt_path(fields->ctx, node, &ignored);

	fields->failed |= !path;
	if (!path)
		return;
	if (!kind)
		kind = bp_fit_is_signature(node) ? "signature" : bp_fit_is_hash(node) ? "hash" : "node";
	bp_fields_section(fields, kind, path + top_length + 1);
	if (bp_fit_is_signature(node))
		bp_fields_text(fields, "state", bp_dt_find_property(node, "value") ? "signed" : "not signed");
	add_properties(fields, node);
	bp_dt_each_child(child, node)
		add_sections(fields, child, NULL, top_length);
}

/* Such as a root file system. Padding with zeros or erased flash is only layout. */
static bool add_trailer(struct bp_fields *fields, struct bp_blob trailer, struct bp_error *err)
{
	struct bp_buffer text = { .ctx = fields->ctx };
	uint64_t zeros, erased;

	if (!bp_blob_span(trailer, 0, &zeros, err) ||
	    !bp_blob_span(bp_blob_from(trailer, zeros), 0xff, &erased, err))
		return false;
	if (zeros + erased == trailer.size)
		return true;
	add_fingerprint(&text, bp_blob_from(trailer, zeros));
	fields->failed |= text.failed;
	bp_fields_text(fields, "trailing-data", "%s", bp_buffer_text(&text));
	return true;
}

/* Vast ones are known only by their bytes, and by the strings that those refer to. */
static void add_foreign_nodes(struct bp_fields *fields, const struct bp_image *image)
{
	const struct bp_fit *fit = image->state;
	bool vast = bp_fit_has_vast_foreign_nodes(fit);
	struct bp_buffer strings = { .ctx = fields->ctx };

	if (vast)
		add_fingerprint(&strings, bp_buffer_blob(&fit->tree->strings));
	bp_dt_each_child(node, fit->tree->root) {
		uint32_t end = node->next ? node->next->position : fit->tree->used_size;
		struct bp_buffer bytes = { .ctx = fields->ctx };

		if (node == fit->images || node == fit->configurations)
			continue;
		if (!vast) {
			add_sections(fields, node, NULL, 0);
			continue;
		}
		add_fingerprint(&bytes, bp_blob_slice(image->data, node->position, end - node->position));
		fields->failed |= bytes.failed || strings.failed;
		bp_fields_section(fields, "node", node->name);
		bp_fields_text(fields, "bytes", "%s", bp_buffer_text(&bytes));
		bp_fields_text(fields, "strings", "%s", bp_buffer_text(&strings));
	}
}

bool bp_fit_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_fit *fit = image->state;

	if (fields->exact && !add_trailer(fields, bp_blob_from(image->data, fit->size), err))
		return false;
	add_properties(fields, fit->tree->root);
	if (fit->images->properties) {
		bp_fields_section(fields, "node", "images");
		add_properties(fields, fit->images);
	}
	if (fit->configurations && fit->configurations->properties) {
		bp_fields_section(fields, "configurations", "configurations");
		add_properties(fields, fit->configurations);
	}
	bp_dt_each_child(node, fit->configurations)
		add_sections(fields, node, "configuration", strlen("/configurations"));
	add_foreign_nodes(fields, image);
	return true;
}

/* The usual hash node, which one line can show. */
static bool is_plain_hash(const struct bp_dt_node *node)
{
	const struct bp_dt_property *first = node->properties, *value = bp_dt_find_property(node, "value");

	return bp_fit_is_hash(node) && !node->children && value && bp_dt_string(node, "algo") &&
	       first->next && !first->next->next;
}

void bp_fit_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	const struct bp_fit *fit = part->image->state;
	const struct bp_fit_payload *payload = &fit->payloads.items[part->index];

	add_properties(fields, payload->node);
	fields->nature = BP_FIELD_DERIVED;
	if (bp_fit_is_external(payload))
		bp_fields_number(fields, "external-at", BP_FIELD_ADDRESS, payload->position);
	bp_dt_each_child(node, payload->node) {
		struct bp_buffer hex = { .ctx = fields->ctx };

		if (!is_plain_hash(node))
			continue;
		add_value(&hex, bp_dt_find_property(node, "value"), fields->exact);
		fields->failed |= hex.failed;
		bp_fields_text(fields, node->name, "%s:%s", bp_dt_string(node, "algo"), bp_buffer_text(&hex));
	}
	bp_dt_each_child(node, payload->node) {
		if (!is_plain_hash(node))
			add_sections(fields, node, NULL, strlen("/images/") + strlen(part->name));
	}
}
