/* The FIT's row in the format table. */
#include "base/bytes.h"
#include "devicetree/flat.h"
#include "format/control_dtb.h"
#include "format/fit/internal.h"
#include "format/fit/rockchip.h"
#include "format/search.h"

/* U-Boot takes no FIT without a description, so this spares a search through each board's DTB. */
static bool is_board_tree(const struct bp_probe *probe)
{
	struct bp_error ignored;
	struct bp_context *scope = bp_scope_new(probe->ctx, &ignored);
	const struct bp_dt *tree = scope ? bp_dt_read_root(scope, probe->data, &ignored) : NULL;
	bool is_board = tree && bp_dt_find_property(tree->root, "compatible") &&
			!bp_dt_find_property(tree->root, "description") &&
			!bp_dt_find_property(tree->root, "timestamp");

	bp_context_free(scope);
	return is_board;
}

static bool fit_probe(const struct bp_probe *probe)
{
	return bp_be32(probe->head) == BP_DT_MAGIC && !is_board_tree(probe) &&
	       bp_dt_peek_child(probe->data, "images");
}

/* The most that external data can have been aligned to. One payload's position alone says little. */
static uint64_t largest_alignment(const struct bp_fit *fit)
{
	uint64_t bits = 0;
	size_t count = 0;

	bp_list_each(payload, &fit->payloads) {
		if (bp_fit_is_external(payload)) {
			bits |= payload->position;
			count++;
		}
	}
	return bp_min(bits & (0 - bits), count > 1 ? UINT32_MAX : 4096);
}

static bool fit_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_fit *fit = bp_fit_read(image->ctx, image->data, err);

	if (!fit)
		return false;
	image->state = fit;
	image->dialect = fit->dialect;
	image->part_count = fit->payloads.count;
	image->size = fit->size;
	image->alignment = largest_alignment(fit);
	/* What there is of a payload that is cut short belongs to the image too. */
	bp_list_each(payload, &fit->payloads) {
		if (payload->damage && payload->data.size)
			image->size = image->data.size;
	}
	return bp_fit_include_slack(fit, image->data, &image->size, err);
}

static void fit_part(struct bp_part *part)
{
	const struct bp_fit *fit = part->image->state;
	const struct bp_fit_payload *payload = &fit->payloads.items[part->index];
	const char *compression = bp_dt_string(payload->node, "compression");
	uint64_t shift = bp_fit_offset_base(fit) - bp_round_up(fit->tree->total_size, 4);

	part->name = payload->node->name;
	part->kind = BP_PART_PAYLOAD;
	part->role = bp_dt_string(payload->node, "type");
	part->label = compression ? bp_codec_named(compression) : NULL;
	part->data = payload->data;
	part->damage = payload->damage;
	if (shift && payload->storage == BP_FIT_AT_OFFSET && !payload->damage)
		part->misread =
			bp_blob_slice(part->image->data, payload->position - shift, payload->data.size);
	part->hash_tree_size = bp_fit_hash_tree_size(payload);
	part->encrypted = bp_fit_is_encrypted(payload->node);
}

static bool fit_may_start(const uint8_t *head)
{
	return bp_dt_is_header(head, BP_SEARCH_HEAD_SIZE);
}

/* Where external data is cut short, the FIT does not get all that follows. */
static bool fit_measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	if (!bp_search_open(image, extent, err))
		return false;

	const struct bp_fit *fit = image->state;

	for (size_t i = 0; fit && i < fit->payloads.count; i++) {
		if (fit->payloads.items[i].damage)
			*extent = (struct bp_extent){ .size = fit->tree->total_size, .most = image->size };
	}
	return true;
}

static const struct bp_search_rule search_rule = {
	.magics = { { BP_DT_MAGIC_BYTES, 0 } },
	.may_start = fit_may_start,
	.measure = fit_measure,
};

const struct bp_format bp_format_fit = {
	.name = "fit",
	.title = "FIT",
	.entered_by_name = true,
	.takes_several = true,
	.removes = true,
	.search = &search_rule,
	.probe = fit_probe,
	.open = fit_open,
	.describe = bp_fit_describe,
	.verify = bp_fit_verify,
	.part = fit_part,
	.describe_part = bp_fit_describe_part,
	.header = bp_fit_header_item,
	.decrypt = bp_fit_decrypt,
	.read_keys = bp_control_dtb_read_keys,
	.replace = bp_fit_replace,
	.sign = bp_fit_sign,
	.unpack = bp_fit_unpack,
	.repack = bp_fit_repack,
};
