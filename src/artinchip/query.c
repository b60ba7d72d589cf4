/* The facts that the SDK's build scripts ask of image_cfg.json, env.txt and nand_list.json. */
#include "artinchip/query.h"

#include <string.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "format/artinchip/aicfw/partition_list.h"
#include "text/json_setting.h"
#include "text/number.h"

static const char *join_items(struct bp_setting setting, struct bp_error *err)
{
	struct bp_buffer joined = { .ctx = setting.file->ctx };
	struct bp_setting_list items;

	if (!bp_setting_items(setting, &items, err))
		return NULL;
	bp_list_each(item, &items) {
		const char *text = bp_setting_text(*item, err);

		if (!text)
			return NULL;
		bp_buffer_printf(&joined, "%s%s", item == items.items ? "" : ",", text);
	}

	const char *text = bp_buffer_text(&joined);

	return bp_buffer_ok(&joined, err) ? text : NULL;
}

const char *bp_query_config(struct bp_context *ctx, const char *config, const char *path,
			    struct bp_error *err)
{
	struct bp_settings file = { .ctx = ctx };
	struct bp_setting setting;
	char *rest = bp_printf(ctx, err, "%s", path);

	if (!strchr(path, '/')) {
		bp_usage(err, "\"%s\" is not a path such as image/info/version", path);
		return NULL;
	}
	if (!rest || !bp_settings_read(&file, config, &setting, err))
		return NULL;
	while (rest) {
		setting = bp_setting_get(setting, strsep(&rest, "/"));
		if (!setting.json) {
			bp_setting_invalid(setting, err, "there is no such key");
			return NULL;
		}
	}
	return join_items(setting, err);
}

bool bp_query_partition(struct bp_context *ctx, const char *env_text, const char *media, uint64_t medium_size,
			const char *name, uint64_t *size, struct bp_error *err)
{
	struct bp_aic_partition_lists lists = { .medium_size = medium_size };
	struct bp_text text;

	if (!bp_text_read(ctx, env_text, &text, err))
		return false;
	for (char *cursor = text.bytes, *line; (line = bp_text_next_line(&cursor));) {
		const char *variable = strsep(&line, "=");

		if (line)
			bp_aic_partition_lists_offer(&lists, media, variable + strspn(variable, " \t"), line);
	}
	return bp_aic_partition_size(ctx, &lists, name, size, err) || bp_at(err, "%s", env_text);
}

/** Zeros at the end of an ID do not count, so all are filled up with them. */
struct nand_id {
	uint8_t bytes[64];
};

static bool parse_id(struct bp_context *ctx, const char *text, struct nand_id *id, struct bp_error *err)
{
	char *rest = text ? bp_printf(ctx, err, "%s", text) : NULL;
	uint64_t byte;

	*id = (struct nand_id){ { 0 } };
	if (!rest)
		return false;
	for (size_t i = 0; rest; i++) {
		const char *item = strsep(&rest, ",");

		if (i == sizeof(id->bytes) || !bp_parse_hex(item + strspn(item, " "), &byte) ||
		    byte > UINT8_MAX)
			return bp_invalid(err, "\"%s\" is not a NAND ID such as 0xef,0xba,0x21", text);
		id->bytes[i] = (uint8_t)byte;
	}
	return true;
}

static bool read_device(struct bp_setting entry, struct bp_nand_device *device, struct bp_error *err)
{
	static const char *const factors[] = { "page_size", "pages_per_block", "blocks_per_lun",
					       "luns_per_target", "targets" };
	struct bp_setting min_io = bp_setting_get(entry, "min_io");
	uint64_t products[BP_COUNT(factors)];
	uint32_t number;

	for (size_t i = 0; i < BP_COUNT(factors); i++) {
		if (!bp_setting_number(bp_setting_get(entry, factors[i]), &number, err))
			return false;
		if (__builtin_mul_overflow(i > 0 ? products[i - 1] : 1, number, &products[i]))
			return bp_setting_invalid(entry, err, "the device's size does not fit in 64 bits");
	}
	if (min_io.json && !bp_setting_number(min_io, &number, err))
		return false;
	*device = (struct bp_nand_device){
		.size = products[BP_COUNT(factors) - 1],
		.block_size = products[1],
		.min_io = min_io.json ? number : products[0],
	};
	return true;
}

bool bp_query_nand(struct bp_context *ctx, const char *list, const char *id, struct bp_nand_device *device,
		   struct bp_error *err)
{
	struct bp_settings file = { .ctx = ctx };
	struct bp_setting_list entries;
	struct nand_id wanted, listed;
	struct bp_setting root;

	if (!parse_id(ctx, id, &wanted, err) || !bp_settings_read(&file, list, &root, err) ||
	    !bp_setting_members(root, &entries, err))
		return false;
	bp_list_each(entry, &entries) {
		struct bp_setting setting = bp_setting_get(*entry, "nand_id");

		if (!parse_id(ctx, join_items(setting, err), &listed, err))
			return bp_at(err, "%s", setting.place);
		if (memcmp(&wanted, &listed, sizeof(wanted)) == 0)
			return read_device(*entry, device, err);
	}
	return bp_setting_invalid(root, err, "no device has the ID %s", id);
}
