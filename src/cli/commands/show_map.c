/* A line, or a JSON object, for each stretch of a dump. */
#include "cli/commands/show_map.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "cli/print.h"
#include "ops/regions/map.h"
#include "ops/regions/partitions.h"

static void json_map(struct bp_json_writer *json, const struct bp_stretches *map,
		     const struct bp_flash_layout *layout)
{
	bp_json_begin_array(json, "map");
	bp_list_each(stretch, map) {
		bp_json_begin_object(json, NULL);
		bp_json_add_address(json, "offset", stretch->offset);
		bp_json_add_number(json, "size", stretch->size);
		bp_json_add_string(json, "content",
				   stretch->format ? stretch->format->name : stretch->content);
		bp_json_add_string(json, "part", stretch->part);
		bp_json_add_string(json, "partition", stretch->partition);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
	bp_json_add_string(json, "partitions-from", layout->source);
	bp_json_begin_array(json, "partitions");
	bp_list_each(partition, &layout->partitions) {
		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, "name", partition->name);
		bp_json_add_address(json, "offset", partition->offset);
		bp_json_add_number(json, "size", partition->size);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
}

static void print_range(struct cli *cli, unsigned indent, int digits, uint64_t offset, uint64_t size)
{
	cli_print(cli, "%*s0x%0*" PRIx64 "  %10s  ", (int)indent, "", digits, offset,
		  bp_size_text(size).text);
}

static void print_map(struct cli *cli, unsigned indent, int digits, const struct bp_stretches *map)
{
	size_t width = 0;

	bp_list_each(stretch, map)
		width = (size_t)bp_max(width, strlen(stretch->content));
	bp_list_each(stretch, map) {
		print_range(cli, indent, digits, stretch->offset, stretch->size);
		cli_style(cli, stretch->format ? STYLE_BOLD : STYLE_PLAIN);
		cli_print(cli, "%-*s", stretch->partition ? (int)width + 2 : 0, stretch->content);
		cli_style(cli, STYLE_PLAIN);
		cli_print_escaped(cli, stretch->partition ? stretch->partition : "");
		cli_print(cli, "\n");
	}
}

bool show_map(struct cli *cli, unsigned indent, struct bp_image *holder, struct bp_error *err)
{
	const struct bp_flash_layout *layout = bp_flash_layout_of(holder, err);
	struct bp_stretches map;

	if (!layout || !bp_regions_map(holder, &map, err))
		return bp_at(err, "%s", holder->place);
	if (cli->json) {
		json_map(cli->json, &map, layout);
		return true;
	}

	int digits = map.count && map.items[map.count - 1].offset > UINT32_MAX ? 10 : 8;

	cli_print(cli, "%*smap%s\n", (int)indent, "", holder->gaps.count ? " outside the partitions" : "");
	print_map(cli, indent + 2, digits, &map);
	if (layout->source)
		cli_print(cli, "%*spartitions, from %s\n", (int)indent, "", layout->source);
	bp_list_each(partition, &layout->partitions) {
		print_range(cli, indent + 2, digits, partition->offset, partition->size);
		cli_print_escaped(cli, partition->name);
		cli_print(cli, "\n");
	}
	return true;
}
