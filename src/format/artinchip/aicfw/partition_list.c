/* The partition lists that ArtInChip boards keep in U-Boot's environment. */
#include "format/artinchip/aicfw/partition_list.h"

#include <string.h>

#include "base/bytes.h"
#include "text/number.h"

void bp_aic_partition_lists_offer(struct bp_aic_partition_lists *lists, const char *media, const char *name,
				  const char *value)
{
	static const struct {
		const char *media, *variable;
	} partition_variables[] = {
		{ "spi-nand", "MTD" }, { "spi-nand", "parts_nand" },
		{ "raw-nand", "MTD" }, { "raw-nand", "parts_nand" },
		{ "spi-nor", "MTD" },  { "spi-nor", "parts_nor" },
		{ "mmc", "GPT" },      { "mmc", "parts_mmc" },
	};

	if (strcmp(name, "UBI") == 0 || strcmp(name, "ubivols_nand") == 0)
		lists->volumes = value;
	for (size_t i = 0; i < BP_COUNT(partition_variables); i++)
		if (strstr(media, partition_variables[i].media) &&
		    strcmp(name, partition_variables[i].variable) == 0)
			*(strcmp(partition_variables[i].media, "mmc") == 0 && strstr(media, "spi-")
				  ? &lists->card_partitions
				  : &lists->partitions) = value;
}

struct item {
	const char *name;
	uint64_t offset, size;
};

/** Cuts up `SIZE[@OFFSET](NAME)`. The item comes with the offset at which the one before it ended. */
static bool parse_item(char *text, uint64_t total, struct item *item)
{
	char *size = strsep(&text, "(");
	char *offset = strchr(size, '@');

	item->name = strsep(&text, ")");
	if (!text)
		return false;
	if (offset) {
		*offset = '\0';
		if (!bp_parse_size(offset + 1, &item->offset))
			return false;
	}
	size += strspn(size, " \t");
	if (strcmp(size, "-") != 0)
		return bp_parse_size(size, &item->size);
	item->size = total == BP_AIC_UNKNOWN_SIZE ? total : total - bp_min(total, item->offset);
	return true;
}

/** `*size` is that of the whole at first. */
static bool find_item(char *list, const char *name, uint64_t *size, struct bp_error *err)
{
	struct item item = { 0 };

	for (size_t number = 1; list && *list; number++) {
		if (!parse_item(strsep(&list, ","), *size, &item)) {
			bp_invalid(err, "item %zu of the partition list is malformed", number);
			return bp_remedy(err, "write it as SIZE(NAME) or SIZE@OFFSET(NAME)");
		}
		if (strcmp(item.name, name) == 0) {
			*size = item.size;
			return true;
		}
		item.offset += bp_min(item.size, UINT64_MAX - item.offset);
	}
	return bp_invalid(err, "\"%s\" is not in the partition list", name);
}

/** Several devices have a list each, and the last that has the name counts. */
static bool find_partition(char *lists, const char *name, uint64_t *size, struct bp_error *err)
{
	uint64_t medium_size = *size;

	for (;;) {
		char *separator = strrchr(lists, ';'), *list = separator ? separator + 1 : lists;
		size_t device_length = strcspn(list, ":(");

		*size = medium_size;
		if (find_item(list + (list[device_length] == ':' ? device_length + 1 : 0), name, size, err))
			return true;
		if (!separator)
			return false;
		*separator = '\0';
	}
}

bool bp_aic_partition_size(struct bp_context *ctx, const struct bp_aic_partition_lists *lists,
			   const char *name, uint64_t *size, struct bp_error *err)
{
	if (!lists->partitions) {
		bp_invalid(err, "there is no partition list for this media type");
		return bp_remedy(err, "set MTD or parts_nand; for mmc, GPT or parts_mmc");
	}

	char *partitions = bp_printf(ctx, err, "%s;%s", lists->partitions,
				     lists->card_partitions ? lists->card_partitions : "");
	char *volumes = bp_printf(ctx, err, "%s", lists->volumes ? lists->volumes : "");
	char *volume = bp_printf(ctx, err, "%s", name);

	if (!partitions || !volumes || !volume)
		return false;

	const char *partition = strsep(&volume, ":");

	*size = lists->medium_size;
	if (!find_partition(partitions, partition, size, err))
		return false;
	if (!volume)
		return true;
	while (volumes) {
		char *list = strsep(&volumes, ";");

		if (strcmp(strsep(&list, ":"), partition) == 0)
			return find_item(list, volume, size, err);
	}
	bp_invalid(err, "\"%s\" has no UBI volumes", partition);
	return bp_remedy(err, "list them in UBI or ubivols_nand");
}
