/* Reading a flattened device tree as an image. */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/units.h"
#include "devicetree/flat.h"
#include "devicetree/phandles.h"
#include "devicetree/source.h"
#include "format/control_dtb.h"
#include "format/dtb/findings.h"
#include "format/dtb/internal.h"
#include "format/search.h"

/* Longer values are shown by their size alone. */
#define LONGEST_SHOWN 256

struct item {
	const char *path;
	const struct bp_dt_node *node;
	const struct bp_dt_property *property; /* NULL for the node itself */
};

struct dtb {
	struct bp_dt *tree; /* NULL until it is needed */
	struct item *items;
	uint64_t path_bytes;
	struct bp_dt_renumbering *renumbering; /* NULL until it is compared with another */
};

static bool dtb_probe(const struct bp_probe *probe)
{
	return bp_be32(probe->head) == BP_DT_MAGIC;
}

static bool dtb_open(struct bp_image *image, struct bp_error *err)
{
	uint8_t header[BP_DT_HEADER_SIZE];

	if (image->data.size >= sizeof(header)) {
		if (!bp_blob_read(image->data, 0, header, sizeof(header), err))
			return false;
		image->size = bp_min(bp_max(bp_be32(header + 4), sizeof(header)), image->data.size);
	}
	image->state = bp_alloc(image->ctx, sizeof(struct dtb), err);
	return image->state != NULL;
}

static struct bp_dt *tree_of(struct bp_image *image, struct bp_error *err)
{
	struct dtb *dtb = image->state;

	if (!dtb->tree)
		dtb->tree = bp_dt_read(image->ctx, image->data, err);
	return dtb->tree;
}

/* A comparison has the properties themselves. */
static bool describe_keys(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	if (fields->exact ||
	    !(bp_dt_peek_child(image->data, "signature") || bp_dt_peek_child(image->data, "cipher")))
		return true;

	const struct bp_dt *tree = tree_of(image, err);

	return tree && bp_control_dtb_describe_keys(tree, fields, err);
}

static bool dtb_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_dt *tree = bp_dt_read_root(image->ctx, image->data, err);
	struct bp_buffer list = { .ctx = image->ctx };

	if (!tree)
		return false;
	const struct bp_dt_property *compatible = bp_dt_find_property(tree->root, "compatible");
	const char *model = bp_dt_string(tree->root, "model");

	for (const char *name = NULL; compatible && (name = bp_dt_next_string(compatible, name));)
		bp_buffer_printf(&list, "%s%s", list.size ? " " : "", name);
	/* A difference in these is one in a property, which is a part. */
	fields->nature = BP_FIELD_DERIVED;
	if (model)
		bp_fields_text(fields, "model", "%s", model);
	if (list.size)
		bp_fields_text(fields, "compatible", "%s", bp_buffer_text(&list));
	if (bp_dt_peek_child(image->data, "fragment@0"))
		bp_fields_text(fields, "kind", "overlay");
	fields->nature = BP_FIELD_PACKING;
	/* A loader that edits a device tree in place needs some. */
	if (tree->total_size > tree->used_size)
		bp_fields_number(fields, "spare-room", BP_FIELD_SIZE, tree->total_size - tree->used_size);
	fields->nature = BP_FIELD_CONTENT;
	if (tree->boot_cpu)
		bp_fields_number(fields, "boot-cpu", BP_FIELD_NUMBER, tree->boot_cpu);
	for (size_t i = 0; i < tree->reservations.count; i++) {
		bp_fields_numbered_section(fields, "reservation", i + 1);
		bp_fields_number(fields, "address", BP_FIELD_ADDRESS, tree->reservations.items[i].address);
		bp_fields_number(fields, "size", BP_FIELD_SIZE, tree->reservations.items[i].size);
	}
	return bp_buffer_ok(&list, err) && describe_keys(image, fields, err);
}

static bool dtb_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_dt_node *node;
	const char *repeated;

	if (verification->quick)
		return true;
	const struct bp_dt *tree = tree_of(image, err);

	if (!tree)
		return bp_report_invalid(image->ctx, image->place, ID_TREE_DAMAGED, err);
	if (!bp_dt_find_duplicate(tree, &node, &repeated, err))
		return false;
	if (!repeated)
		return true;
	const char *path = bp_dt_path(image->ctx, node, err);

	if (!path)
		return false;
	bp_report(image->ctx, BP_WARNING, image->place, ID_TREE_DUPLICATE_NAME,
		  "rename or remove one, and compile the DTB again",
		  "%s has two items called \"%s\"; a look-up finds only the first", path, repeated);
	return true;
}

static const char *add_item(struct bp_image *image, const char *directory, const struct bp_dt_node *node,
			    const struct bp_dt_property *property, struct bp_error *err)
{
	const char *name = property ? property->name : node->name;
	struct dtb *dtb = image->state;
	const char *path = *directory ? bp_printf(image->ctx, err, "%s/%s", directory, name) : name;

	/* Each path repeats its ancestors' names, so a small DTB could ask for any amount. */
	dtb->path_bytes += path ? strlen(path) : 0;
	if (dtb->path_bytes > BP_MAX_TEXT_SIZE) {
		bp_invalid(err, "the paths in this DTB are past the limit of %s of text",
			   bp_size_text(BP_MAX_TEXT_SIZE).text);
		return NULL;
	}
	dtb->items[image->part_count++] = (struct item){ path, node, property };
	return path;
}

static bool index_node(struct bp_image *image, const struct bp_dt_node *node, const char *path,
		       struct bp_error *err)
{
	bp_dt_each_property(property, node)
		if (!add_item(image, path, node, property, err))
			return false;
	bp_dt_each_child(child, node) {
		const char *child_path = add_item(image, path, child, NULL, err);

		if (!child_path || !index_node(image, child, child_path, err))
			return false;
	}
	return true;
}

static bool dtb_index(struct bp_image *image, struct bp_error *err)
{
	struct dtb *dtb = image->state;
	const struct bp_dt *tree = tree_of(image, err);

	if (!tree)
		return false;
	dtb->items = bp_alloc_array(image->ctx, tree->item_count, sizeof(*dtb->items), err);
	return dtb->items && index_node(image, tree->root, "", err);
}

static const struct item *item_of(const struct bp_part *part)
{
	return &((const struct dtb *)part->image->state)->items[part->index];
}

static void dtb_part(struct bp_part *part)
{
	const struct item *item = item_of(part);

	part->name = item->path;
	part->kind = item->property ? BP_PART_VALUE : BP_PART_GROUP;
	part->derived = item->property && bp_dt_is_phandle_property(item->property->name);
	if (item->property)
		part->data = item->property->value;
}

static void dtb_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	struct bp_buffer text = { .ctx = fields->ctx };
	struct bp_error ignored;

	if (part->data.size == 0 || part->data.size > (fields->exact ? BP_DT_SMALL_VALUE : LONGEST_SHOWN))
		return;
	if (bp_dt_print_value(&text, part->data, &ignored))
		bp_fields_text(fields, "value", "%s", bp_buffer_text(&text));
	else
		fields->failed = true;
}

static bool dtb_may_start(const uint8_t *head)
{
	return bp_dt_is_header(head, BP_SEARCH_HEAD_SIZE);
}

static bool dtb_measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	return bp_search_open(image, extent, err) && (!extent->size || tree_of(image, err));
}

static const struct bp_search_rule search_rule = {
	.magics = { { BP_DT_MAGIC_BYTES, 0 } },
	.may_start = dtb_may_start,
	.measure = dtb_measure,
	.embedded = true,
};

static bool dtb_same_meaning(const struct bp_part parts[2], bool *same, struct bp_error *err)
{
	struct dtb *dtb = parts[0].image->state;
	const struct item *a = item_of(&parts[0]), *b = item_of(&parts[1]);

	if (!dtb->renumbering)
		dtb->renumbering = bp_dt_find_renumbering(dtb->tree, tree_of(parts[1].image, err), err);
	if (dtb->renumbering && a->property && b->property)
		*same = bp_dt_same_meaning(dtb->renumbering, a->node, a->property, b->property, *same);
	return dtb->renumbering != NULL;
}

const struct bp_format bp_format_dtb = {
	.name = "dtb",
	.title = "device tree",
	.entered_by_name = true,
	.bulk = true,
	.takes_several = true,
	.removes = true,
	.search = &search_rule,
	.probe = dtb_probe,
	.open = dtb_open,
	.describe = dtb_describe,
	.verify = dtb_verify,
	.index = dtb_index,
	.part = dtb_part,
	.describe_part = dtb_describe_part,
	.same_meaning = dtb_same_meaning,
	.replace = bp_dtb_replace,
	.text = bp_dtb_text,
	.repack = bp_dtb_repack,
};
