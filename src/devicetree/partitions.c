/* Reading `fixed-partitions`, and the older form in which partitions are children of the chip's own node. */
#include "devicetree/partitions.h"

#include <string.h>

#include "base/bytes.h"

static bool is_partition(const struct bp_dt_node *node)
{
	const struct bp_dt_property *compatible = bp_dt_find_property(node->parent, "compatible");

	return strncmp(node->name, "partition", strlen("partition")) == 0 ||
	       (compatible && bp_dt_has_string(compatible, "fixed-partitions"));
}

static bool read_reg(const struct bp_dt_node *node, struct bp_mtd_partition *partition)
{
	const struct bp_dt_property *reg = bp_dt_find_property(node, "reg");

	if (!reg || reg->value.source ||
	    (reg->value.size != 8 && reg->value.size != 12 && reg->value.size != 16))
		return false;

	uint64_t address_cells = reg->value.size == 8 ? 1 : 2;

	if (reg->value.size == 12)
		bp_dt_number(node->parent, "#address-cells", &address_cells);

	const uint8_t *address = reg->value.bytes, *size = address + (address_cells == 1 ? 4 : 8);

	partition->offset = address_cells == 1 ? bp_be32(address) : bp_be64(address);
	partition->size = size + 4 == address + reg->value.size ? bp_be32(size) : bp_be64(size);
	if (partition->size == 0)
		partition->size = BP_MTD_REST;
	return true;
}

static bool add_children(struct bp_context *ctx, const struct bp_dt_node *node, uint64_t base,
			 struct bp_mtd_partitions *partitions, struct bp_error *err)
{
	bp_dt_each_child(child, node) {
		struct bp_mtd_partition partition = { .name = bp_dt_string(child, "label") };

		if (partitions->count == BP_MAX_MTD_PARTITIONS)
			break;
		if (!read_reg(child, &partition) || !is_partition(child) ||
		    partition.offset > UINT64_MAX - base)
			continue;
		partition.offset += base;
		if (!partition.name)
			partition.name = bp_copy(ctx, child->name, strcspn(child->name, "@"), err);
		if (!partition.name || !bp_list_add(ctx, partitions, partition, err) ||
		    !add_children(ctx, child, partition.offset, partitions, err))
			return false;
	}
	return true;
}

bool bp_dt_partitions(struct bp_context *ctx, const struct bp_dt_node *node,
		      struct bp_mtd_partitions *partitions, struct bp_error *err)
{
	*partitions = (struct bp_mtd_partitions){ 0 };
	/* What is nested in a partition counts from that one's start. */
	if (node->children && node->parent && bp_dt_find_property(node, "reg") && is_partition(node))
		return true;
	return add_children(ctx, node, 0, partitions, err);
}
