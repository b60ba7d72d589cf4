/* The memory map of `show --boot`: a row for each region, with a bar that shows which lie on each other. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/units.h"
#include "cli/commands/boot/show_boot.h"
#include "cli/print.h"

#define BAR_WIDTH 20
/* With more regions than this, the bars could not tell them apart. */
#define MOST_DRAWN (BAR_WIDTH / 2)

static const struct {
	const char *name, *suffix;
	char shade;
} kinds[] = {
	[BP_REGION_IMAGE] = { "image", "", '#' },
	[BP_REGION_UBOOT] = { "u-boot", "", '#' },
	[BP_REGION_LOADED] = { "loaded", "", '#' },
	[BP_REGION_MOVED] = { "moved", ", once moved", '#' },
	[BP_REGION_GROWN] = { "grown", ", once extended", '+' },
	[BP_REGION_RUNTIME] = { "runtime", ", once started", '+' },
};

/** The ends of all regions, in order. Each stretch gets the same width, so small ones show too. */
struct scale {
	uint64_t marks[2 * MOST_DRAWN];
	size_t count;
};

static void add_mark(struct scale *scale, uint64_t address)
{
	size_t i = 0;

	while (i < scale->count && scale->marks[i] < address)
		i++;
	if (i < scale->count && scale->marks[i] == address)
		return;
	memmove(&scale->marks[i + 1], &scale->marks[i], (scale->count++ - i) * sizeof(address));
	scale->marks[i] = address;
}

static const struct bp_region *partner(const struct bp_overlap *overlap, const struct bp_region *region)
{
	return overlap->earlier == region ? overlap->later
	       : overlap->later == region ? overlap->earlier
					  : NULL;
}

static char shade(const struct bp_bootm *map, const struct bp_region *region, uint64_t address)
{
	if (address < region->start || address >= region->end)
		return '.';
	for (size_t i = 0; i < map->overlaps.count; i++) {
		const struct bp_overlap *overlap = &map->overlaps.items[i];

		if (partner(overlap, region) && address >= overlap->start && address < overlap->end)
			return 'X';
	}
	return kinds[region->kind].shade;
}

static void print_bar(struct cli *cli, const struct scale *scale, const struct bp_bootm *map,
		      const struct bp_region *region)
{
	for (size_t column = 0; scale->count > 1 && column < BAR_WIDTH; column++) {
		char c = shade(map, region, scale->marks[column * (scale->count - 1) / BAR_WIDTH]);

		cli_style(cli, c == 'X' ? STYLE_ERROR : c == '.' ? STYLE_DIM : STYLE_PLAIN);
		cli_print(cli, "%c", c);
		cli_style(cli, STYLE_PLAIN);
	}
}

static void print_name(struct cli *cli, const struct bp_boot_plan *plan, const struct bp_region *region)
{
	if (region->step)
		cli_print_escaped(cli, region->step->payload->name);
	else if (region->kind == BP_REGION_UBOOT)
		cli_print(cli, "U-Boot, roughly");
	else
		cli_print(cli, "the %s itself", plan->boot->image->format->title);
	cli_print(cli, "%s", kinds[region->kind].suffix);
}

static bool is_outside_ram(const struct bp_region *region, const struct bp_board *board)
{
	return !bp_uboot_has_ram_for(&board->uboot, region->start, region->end - region->start);
}

static void print_row(struct cli *cli, const struct scale *scale, const struct bp_boot_plan *plan,
		      const struct bp_bootm *map, const struct bp_region *region,
		      const struct bp_board *board)
{
	int digits = map->regions.items[map->regions.count - 1].end > UINT32_MAX ? 10 : 8;

	cli_print(cli, "  0x%0*" PRIx64 "-0x%0*" PRIx64 "  ", digits, region->start, digits, region->end);
	print_bar(cli, scale, map, region);
	cli_print(cli, "  ");
	print_name(cli, plan, region);
	cli_style(cli, STYLE_ERROR);
	cli_print(cli, "%s", is_outside_ram(region, board) ? " (outside RAM)" : "");
	cli_style(cli, STYLE_PLAIN);
	cli_print(cli, "\n");
}

static void print_map(struct cli *cli, const struct bp_boot_plan *plan, const struct bp_bootm *map,
		      const struct bp_board *board)
{
	struct scale scale = { 0 };

	cli_print(cli, map->regions.count ? "\nMemory, not to scale:\n" : "\nNothing has a load address.\n");
	for (size_t i = 0; map->regions.count <= MOST_DRAWN && i < map->regions.count; i++) {
		add_mark(&scale, map->regions.items[i].start);
		add_mark(&scale, map->regions.items[i].end);
	}
	for (size_t i = 0; i < map->regions.count; i++)
		print_row(cli, &scale, plan, map, &map->regions.items[i], board);
	for (size_t i = 0; i < map->overlaps.count; i++) {
		const struct bp_overlap *overlap = &map->overlaps.items[i];

		cli_style(cli, STYLE_ERROR);
		cli_print(cli, "%s  X overlap: ", i ? "" : "\n");
		cli_style(cli, STYLE_PLAIN);
		print_name(cli, plan, overlap->later);
		cli_print(cli, "%s overwrites %s of ", *kinds[overlap->later->kind].suffix ? "," : "",
			  bp_size_text(overlap->end - overlap->start).text);
		print_name(cli, plan, overlap->earlier);
		cli_print(cli, "\n");
	}
	if (!board->has_address)
		cli_print(cli, "\nAdd --address to see where the %s itself lies.\n",
			  plan->boot->image->format->title);
}

static void json_map(struct bp_json_writer *json, const struct bp_bootm *map, const struct bp_board *board)
{
	bp_json_begin_array(json, "regions");
	for (size_t i = 0; i < map->regions.count; i++) {
		const struct bp_region *region = &map->regions.items[i];

		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, "kind", kinds[region->kind].name);
		bp_json_add_string(json, "name", region->step ? region->step->payload->name : NULL);
		bp_json_add_address(json, "start", region->start);
		bp_json_add_address(json, "end", region->end);
		bp_json_add_bool(json, "outside-ram", is_outside_ram(region, board));
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
	bp_json_begin_array(json, "overlaps");
	for (size_t i = 0; i < map->overlaps.count; i++) {
		const struct bp_overlap *overlap = &map->overlaps.items[i];

		bp_json_begin_object(json, NULL);
		bp_json_add_number(json, "earlier", (uint64_t)(overlap->earlier - map->regions.items));
		bp_json_add_number(json, "later", (uint64_t)(overlap->later - map->regions.items));
		bp_json_add_address(json, "start", overlap->start);
		bp_json_add_address(json, "end", overlap->end);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
}

void show_memory_map(struct cli *cli, const struct bp_boot_plan *plan, const struct bp_bootm *map,
		     const struct bp_board *board)
{
	struct bp_bootm placed = *map;

	/* What lies in an image of unknown address is sorted last. */
	while (placed.regions.count > 0 && placed.regions.items[placed.regions.count - 1].is_relative)
		placed.regions.count--;
	while (placed.overlaps.count > 0 &&
	       placed.overlaps.items[placed.overlaps.count - 1].later->is_relative)
		placed.overlaps.count--;
	if (cli->json)
		json_map(cli->json, &placed, board);
	else
		print_map(cli, plan, &placed, board);
}
