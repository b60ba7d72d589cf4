/*
 * What a configuration's signature covers. The listed nodes are the root, the configuration, its
 * images, and their hash, cipher and dm-verity nodes. The message is, in file order: their tokens
 * and properties, except image data; the begin and end tokens of their other children; the end
 * mark; and the start of the strings block.
 */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "format/fit/internal.h"

static int in_file_order(const void *a, const void *b)
{
	const struct bp_fit_payload *first = *(const struct bp_fit_payload *const *)a;
	const struct bp_fit_payload *second = *(const struct bp_fit_payload *const *)b;

	return (first > second) - (first < second);
}

static bool may_name_images(const char *property_name)
{
	static const char *const others[] = { "description", "compatible", "default", NULL };

	return !bp_is_one_of(property_name, others);
}

bool bp_fit_cover(struct bp_fit_cover *cover, const struct bp_dt_node *configuration, struct bp_error *err)
{
	size_t kept = 0;

	cover->configuration = configuration;
	cover->payloads.count = 0;
	bp_dt_each_property(property, configuration) {
		for (const char *name = NULL;
		     may_name_images(property->name) && (name = bp_dt_next_string(property, name));) {
			const struct bp_fit_payload *payload = bp_fit_find_payload(cover->fit, name);

			if (payload && !bp_list_add(cover->ctx, &cover->payloads, payload, err))
				return false;
		}
	}
	if (cover->payloads.count > 1)
		qsort(cover->payloads.items, cover->payloads.count, sizeof(struct bp_fit_payload *),
		      in_file_order);
	bp_list_each(payload, &cover->payloads) {
		if (kept == 0 || cover->payloads.items[kept - 1] != *payload)
			cover->payloads.items[kept++] = *payload;
	}
	cover->payloads.count = kept;
	return true;
}

static bool is_listed_child(const struct bp_dt_node *node)
{
	return bp_fit_is_payload(node->parent) &&
	       (bp_fit_is_hash(node) || strcmp(node->name, "cipher") == 0 ||
		strcmp(node->name, "dm-verity") == 0);
}

static bool list_image(struct bp_buffer *list, struct bp_map *listed, const struct bp_fit_payload *payload,
		       struct bp_error *err)
{
	if (!payload || bp_map_get_text(listed, payload->node->name))
		return true;
	bp_buffer_printf(list, "/images/%s%c", payload->node->name, '\0');
	bp_dt_each_child(child, payload->node) {
		if (is_listed_child(child))
			bp_buffer_printf(list, "/images/%s/%s%c", payload->node->name, child->name, '\0');
	}
	return bp_map_put_text(list->ctx, listed, payload->node->name, payload->node, err);
}

bool bp_fit_list_nodes(const struct bp_fit_cover *cover, const struct bp_dt_node *signature,
		       struct bp_buffer *list, struct bp_error *err)
{
	static const char usual[] = "kernel\0fdt\0script";
	const struct bp_dt_property by_default = { .value = bp_blob_memory(usual, sizeof(usual)) };
	const struct bp_dt_property *order = bp_dt_find_property(signature, "sign-images");
	struct bp_map listed = { 0 };

	bp_buffer_printf(list, "/%c/configurations/%s%c", '\0', cover->configuration->name, '\0');
	for (const char *role = NULL; (role = bp_dt_next_string(order ? order : &by_default, role));) {
		const struct bp_dt_property *names =
			may_name_images(role) ? bp_dt_find_property(cover->configuration, role) : NULL;

		for (const char *name = NULL; (name = bp_dt_next_string(names, name));) {
			if (!list_image(list, &listed, bp_fit_find_payload(cover->fit, name), err))
				return false;
		}
	}
	bp_list_each(payload, &cover->payloads) {
		if (!list_image(list, &listed, *payload, err))
			return false;
	}
	return bp_buffer_ok(list, err);
}

static uint64_t strings_needed_by(const struct bp_dt_node *node)
{
	uint64_t size = 0;

	bp_dt_each_property(property, node) {
		if (!bp_fit_is_data_property(property->name))
			size = bp_max(size, (uint64_t)property->name_offset + strlen(property->name) + 1);
	}
	bp_dt_each_child(child, node) {
		if (is_listed_child(child))
			size = bp_max(size, strings_needed_by(child));
	}
	return size;
}

uint64_t bp_fit_strings_needed(const struct bp_fit_cover *cover)
{
	uint64_t size =
		bp_max(strings_needed_by(cover->fit->tree->root), strings_needed_by(cover->configuration));

	bp_list_each(payload, &cover->payloads)
		size = bp_max(size, strings_needed_by((*payload)->node));
	return size;
}

bool bp_fit_strings_signed(const struct bp_fit *fit, const struct bp_dt_node *signature, uint64_t *size)
{
	const struct bp_dt_property *range = bp_dt_find_property(signature, "hashed-strings");

	if (!range || range->value.size != 8)
		return false;
	/* The first cell is ignored: a range that started elsewhere would leave names unsigned. */
	*size = bp_be32(range->value.bytes + 4);
	return *size <= fit->tree->strings.size;
}

struct message {
	const struct bp_fit_cover *cover;
	struct bp_hasher hasher;
	struct bp_buffer pending;
};

static bool flush(struct message *message, struct bp_error *err)
{
	size_t size = message->pending.size;

	message->pending.size = 0;
	return bp_buffer_ok(&message->pending, err) &&
	       bp_hasher_add(&message->hasher, message->pending.bytes, size, err);
}

static bool add_properties(struct message *message, const struct bp_dt_node *node, struct bp_error *err)
{
	bp_dt_each_property(property, node) {
		bp_dt_emit_nops(&message->pending, property->nops_before);
		if (bp_fit_is_data_property(property->name))
			continue;
		bp_dt_emit_property_head(&message->pending, property);
		if (!flush(message, err) ||
		    !bp_blob_pump(message->pending.ctx, property->value, &message->hasher.sink, err))
			return false;
		bp_dt_emit_padding(&message->pending, property);
	}
	return true;
}

static bool add_listed(struct message *message, const struct bp_dt_node *node, struct bp_error *err);

/* A node that is not listed itself, though its parent is and its children may be. */
static bool add_unlisted(struct message *message, const struct bp_dt_node *node, struct bp_error *err)
{
	const struct bp_fit_cover *cover = message->cover;

	bp_dt_emit_begin(&message->pending, node);
	if (node == cover->fit->configurations && !add_listed(message, cover->configuration, err))
		return false;
	for (size_t i = 0; node == cover->fit->images && i < cover->payloads.count; i++) {
		if (!add_listed(message, cover->payloads.items[i]->node, err))
			return false;
	}
	bp_buffer_add_be(&message->pending, 4, BP_DT_END_NODE);
	return true;
}

static bool add_listed(struct message *message, const struct bp_dt_node *node, struct bp_error *err)
{
	bp_dt_emit_begin(&message->pending, node);
	if (!add_properties(message, node, err))
		return false;
	bp_dt_each_child(child, node) {
		bp_dt_emit_nops(&message->pending, child->nops_before);
		if (is_listed_child(child) ? !add_listed(message, child, err)
					   : !add_unlisted(message, child, err))
			return false;
	}
	bp_dt_emit_nops(&message->pending, node->nops_at_end);
	bp_buffer_add_be(&message->pending, 4, BP_DT_END_NODE);
	return true;
}

bool bp_fit_digest_message(const struct bp_fit_cover *cover, uint64_t strings_size, enum bp_digest_kind kind,
			   struct bp_digest *digest, struct bp_error *err)
{
	const struct bp_dt *tree = cover->fit->tree;
	struct message message = { .cover = cover, .pending.ctx = bp_scope_new(cover->ctx, err) };
	bool ok = message.pending.ctx && bp_hasher_start(&message.hasher, kind, err) &&
		  add_listed(&message, tree->root, err);

	if (ok) {
		bp_buffer_add_be(&message.pending, 4, BP_DT_END);
		ok = flush(&message, err) &&
		     bp_hasher_add(&message.hasher, tree->strings.bytes, (size_t)strings_size, err) &&
		     bp_hasher_finish(&message.hasher, digest, err);
	}
	bp_hasher_drop(&message.hasher);
	bp_context_free(message.pending.ctx);
	return ok;
}
