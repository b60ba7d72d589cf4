/* Changing one node or property of a flattened tree, with libfdt. */
#include "mutate_tree.h"

#include <libfdt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"

#define VALUE_ROOM 8192
#define NAME_ROOM 64

/* What the readers look for, and the seeds may lack. */
static const char *const names[] = {
	"data-offset",
	"data-position",
	"data-size",
	"data-size-unciphered",
	"hashed-nodes",
	"hashed-strings",
	"sign-images",
	"required",
	"required-mode",
	"compatible",
	"loadables",
	"firmware",
	"ramdisk",
	"script",
	"padding",
	"ignore",
	"iv",
	"load",
	"entry",
	"hash-2",
	"signature-2",
	"cipher",
	"dm-verity",
	"kernel@1",
	"__symbols__",
	"__fixups__",
	"__overlay__",
	"#address-cells",
	"reg",
	"phandle",
};

static int pick_node(const void *tree, unsigned *seed)
{
	int chosen = 0, seen = 0;

	for (int node = 0; node >= 0; node = fdt_next_node(tree, node, NULL))
		chosen = rand_r(seed) % ++seen == 0 ? node : chosen;
	return chosen;
}

struct property {
	char name[NAME_ROOM];
	uint8_t value[VALUE_ROOM];
	size_t size;
};

/** Copies one of a node's properties; or makes one up, if it has none. */
static void pick_property(const void *tree, int node, unsigned *seed, struct property *chosen)
{
	int property, size, seen = 0;
	const char *name;

	*chosen = (struct property){ .name = "data" };
	fdt_for_each_property_offset(property, tree, node)
	{
		const void *value = fdt_getprop_by_offset(tree, property, &name, &size);

		if (!value || size > VALUE_ROOM || rand_r(seed) % ++seen != 0)
			continue;
		snprintf(chosen->name, sizeof(chosen->name), "%s", name);
		memcpy(chosen->value, value, (size_t)size);
		chosen->size = (size_t)size;
	}
}

static void change(void *tree, unsigned *seed)
{
	const char *known = names[(size_t)rand_r(seed) % BP_COUNT(names)];
	int node = pick_node(tree, seed), choice = rand_r(seed) % 12;
	struct property property;

	pick_property(tree, choice < 3 ? pick_node(tree, seed) : node, seed, &property);
	switch (choice) {
	case 0:
		fdt_setprop(tree, node, known, property.value, (int)property.size);
		break;
	case 1:
	case 2:
		fdt_setprop(tree, node, property.name, property.value, (int)property.size);
		break;
	case 3:
		fdt_delprop(tree, node, property.name);
		break;
	case 4:
		fdt_add_subnode(tree, node, known);
		break;
	case 5:
		fdt_del_node(tree, node);
		break;
	case 6:
		LLVMFuzzerMutate((uint8_t *)property.name, strlen(property.name), NAME_ROOM - 1);
		property.name[NAME_ROOM - 1] = '\0';
		fdt_set_name(tree, node, property.name);
		break;
	default:
		property.size = LLVMFuzzerMutate(property.value, property.size,
						 (size_t)bp_min(property.size + 32, VALUE_ROOM));
		fdt_setprop(tree, node, property.name, property.value, (int)property.size);
	}
}

size_t mutate_tree(uint8_t *bytes, size_t size, size_t room, unsigned seed)
{
	if (size < sizeof(struct fdt_header) || fdt_version(bytes) != 17 || fdt_check_full(bytes, size) != 0)
		return 0;

	/* External data keeps its place after the tree. */
	size_t tail = size - (size_t)bp_min(bp_round_up(fdt_totalsize(bytes), 4), size), end = 0;
	uint8_t *tree = calloc(1, room + 4);

	if (tree && fdt_open_into(bytes, tree, (int)(room - tail)) == 0) {
		change(tree, &seed);
		end = fdt_pack(tree) == 0 ? (size_t)bp_round_up(fdt_totalsize(tree), 4) : 0;
	}
	if (end && end + tail <= room) {
		memmove(bytes + end, bytes + size - tail, tail);
		memcpy(bytes, tree, end);
	}
	free(tree);
	return end && end + tail <= room ? end + tail : 0;
}
