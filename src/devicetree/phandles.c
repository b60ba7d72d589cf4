/* Which cells are phandles, and which node of the other device tree each stands for. */
#include "devicetree/phandles.h"

#include <fnmatch.h>
#include <string.h>

#include "base/bytes.h"

#define MOST_CELLS (BP_DT_SMALL_VALUE / 4)

struct target {
	const struct bp_dt_node *node;
	uint32_t phandle;
	uint32_t other; /* that of its namesake; the same if there is none, and 0 if that has no phandle */
	bool has_known_use;
};

struct bp_dt_renumbering {
	struct bp_context *ctx;
	struct bp_map targets; /* by the first device tree's phandles */
	bool changes;
};

/* A list of phandles, each followed by as many cells as its node's `count` says, or else by `fixed`. */
struct binding {
	const char *pattern, *count;
	unsigned before, fixed;
};

/* clang-format off */
static const struct binding bindings[] = {
	{ "clocks", .count = "#clock-cells" }, { "assigned-clocks", .count = "#clock-cells" },
	{ "assigned-clock-parents", .count = "#clock-cells" }, { "resets", .count = "#reset-cells" },
	{ "gpios", .count = "#gpio-cells" }, { "gpio", .count = "#gpio-cells" },
	{ "*-gpios", .count = "#gpio-cells" }, { "*-gpio", .count = "#gpio-cells" },
	{ "dmas", .count = "#dma-cells" }, { "pwms", .count = "#pwm-cells" }, { "phys", .count = "#phy-cells" },
	{ "power-domains", .count = "#power-domain-cells" }, { "mboxes", .count = "#mbox-cells" },
	{ "iommus", .count = "#iommu-cells" }, { "io-channels", .count = "#io-channel-cells" },
	{ "interrupts-extended", .count = "#interrupt-cells" }, { "msi-parent", .count = "#msi-cells" },
	{ "thermal-sensors", .count = "#thermal-sensor-cells" }, { "cooling-device", .count = "#cooling-cells" },
	{ "sound-dai", .count = "#sound-dai-cells" }, { "interconnects", .count = "#interconnect-cells" },
	{ "hwlocks", .count = "#hwlock-cells" }, { "mux-controls", .count = "#mux-control-cells" },
	{ "nvmem-cells", .count = "#nvmem-cell-cells" }, { "gpio-ranges", .fixed = 3 },
	{ "rockchip,pins", .before = 3 }, { "iommu-map", .before = 1, .fixed = 2 },
	{ "msi-map", .before = 1, .fixed = 2 }, { "mediatek,gce-client-reg", .fixed = 3 },
	{ .pattern = "interrupt-parent" }, { .pattern = "interrupt-affinity" }, { .pattern = "pinctrl-[0-9]*" },
	{ .pattern = "*-supply" }, { .pattern = "remote-endpoint" }, { .pattern = "next-level-cache" },
	{ .pattern = "cpu" }, { .pattern = "cpus" }, { .pattern = "cpu-idle-states" }, { .pattern = "trip" },
	{ .pattern = "operating-points-v2" }, { .pattern = "required-opps" }, { .pattern = "phy-handle" },
	{ .pattern = "memory-region" }, { .pattern = "mmc-pwrseq" }, { .pattern = "backlight" },
	{ .pattern = "ddc-i2c-bus" }, { .pattern = "i2c-parent" }, { .pattern = "shmem" },
	{ .pattern = "usb-phy" }, { .pattern = "fsl,usbphy" }, { .pattern = "*audio-codec" },
	{ .pattern = "audio-cpu" }, { .pattern = "*bitclock-master" }, { .pattern = "*frame-master" },
	{ .pattern = "extcon" }, { .pattern = "affinity" }, { .pattern = "regulator-coupled-with" },
	{ .pattern = "*-phandle" },
};
/* clang-format on */

bool bp_dt_is_phandle_property(const char *name)
{
	return strcmp(name, "phandle") == 0 || strcmp(name, "linux,phandle") == 0;
}

static uint32_t cell_of(const struct bp_dt_node *node, const char *name)
{
	const struct bp_dt_property *property = bp_dt_find_property(node, name);

	return property && property->value.size == 4 ? bp_be32(property->value.bytes) : 0;
}

static uint32_t phandle_of(const struct bp_dt_node *node)
{
	uint32_t phandle = cell_of(node, "phandle");

	return phandle ? phandle : cell_of(node, "linux,phandle");
}

static size_t count_cells(const struct bp_dt_property *property)
{
	struct bp_blob value = property->value;

	return value.source || value.size % 4 || value.size / 4 > MOST_CELLS ? 0 : (size_t)value.size / 4;
}

static uint32_t cell_at(const struct bp_dt_property *property, size_t index)
{
	return bp_be32(property->value.bytes + 4 * index);
}

static struct target *target_at(const struct bp_dt_renumbering *renumbering,
				const struct bp_dt_property *property, size_t index)
{
	uint32_t phandle = cell_at(property, index);

	return bp_map_get(&renumbering->targets, &phandle, sizeof(phandle));
}

/* `interrupt-map` has the child's address and interrupt before each phandle, and the parent's after it. */
static bool find_binding(const struct bp_dt_node *node, const char *name, struct binding *binding)
{
	if (strcmp(name, "interrupt-map") == 0) {
		*binding = (struct binding){ name, "#interrupt-cells",
					     .before = cell_of(node, "#address-cells") % MOST_CELLS +
						       cell_of(node, "#interrupt-cells") % MOST_CELLS };
		return true;
	}
	/* These two are named like lists of GPIOs, and hold only numbers. */
	if (strstr(name, "nr-gpios") || bp_dt_find_property(node, "gpio-hog"))
		return false;
	for (size_t i = 0; i < BP_COUNT(bindings); i++) {
		*binding = bindings[i];
		if (fnmatch(binding->pattern, name, 0) == 0)
			return true;
	}
	return false;
}

/* Sets the targets of the cells that are phandles. False if no binding is known, or the value breaks it. */
static bool find_targets(const struct bp_dt_renumbering *renumbering, const struct bp_dt_node *node,
			 const struct bp_dt_property *property, struct target *targets[MOST_CELLS])
{
	size_t count = count_cells(property);
	struct binding binding;
	uint64_t at = 0;

	if (count == 0 || !find_binding(node, property->name, &binding))
		return false;
	memset(targets, 0, count * sizeof(struct target *));
	while (at + binding.before < count) {
		size_t index = (size_t)at + binding.before;
		const struct target *target = targets[index] = target_at(renumbering, property, index);

		/* Zero leaves a place in the list empty. */
		if (!target && cell_at(property, index) != 0)
			return false;
		at = index + 1 + binding.fixed;
		if (target && binding.count)
			at += cell_of(target->node, binding.count);
		if (target && strcmp(property->name, "interrupt-map") == 0)
			at += cell_of(target->node, "#address-cells");
	}
	return at == count;
}

/* `b` is NULL if the other device tree has no such node. The limit on depth bounds the recursion. */
static bool pair_nodes(struct bp_dt_renumbering *renumbering, const struct bp_dt_node *a,
		       const struct bp_dt_node *b, struct bp_error *err)
{
	struct bp_context *ctx = renumbering->ctx;
	struct bp_map children = { 0 };

	if (phandle_of(a)) {
		struct target *target = bp_alloc(ctx, sizeof(*target), err);

		if (!target)
			return false;
		*target = (struct target){ a, phandle_of(a), .other = phandle_of(b ? b : a) };
		renumbering->changes |= target->other != target->phandle;
		if (!bp_map_put(ctx, &renumbering->targets, &target->phandle, sizeof(uint32_t), target, err))
			return false;
	}
	bp_dt_each_child(child, b) {
		if (!bp_map_put_text(ctx, &children, child->name, child, err))
			return false;
	}
	bp_dt_each_child(child, a) {
		if (!pair_nodes(renumbering, child, bp_map_get_text(&children, child->name), err))
			return false;
	}
	return true;
}

struct bp_dt_renumbering *bp_dt_find_renumbering(const struct bp_dt *a, const struct bp_dt *b,
						 struct bp_error *err)
{
	struct bp_dt_renumbering *renumbering = bp_alloc(a->ctx, sizeof(*renumbering), err);
	struct target *targets[MOST_CELLS];

	if (!renumbering)
		return NULL;
	renumbering->ctx = a->ctx;
	if (!pair_nodes(renumbering, a->root, b->root, err))
		return NULL;
	for (const struct bp_dt_node *node = a->root; renumbering->changes && node; node = bp_dt_next(node)) {
		bp_dt_each_property(property, node) {
			size_t count = find_targets(renumbering, node, property, targets)
					       ? count_cells(property)
					       : 0;

			for (size_t i = 0; i < count; i++) {
				if (targets[i])
					targets[i]->has_known_use = true;
			}
		}
	}
	return renumbering;
}

static bool is_named_as_number(const char *name)
{
	static const char *const words[] = { "reg",   "ranges",	  "interrupts", "cells",     "width",
					     "size",  "count",	  "num",	"frequency", "hz",
					     "ms",    "us",	  "ns",		"delay",     "id",
					     "index", "channel",  "channels",	"mode",	     "level",
					     "mask",  "offset",	  "lanes",	"speed",     "max",
					     "min",   "strength", "pins",	"microvolt", "value",
					     "code",  "port",	  "address",	"type",	     NULL };

	for (const char *const *word = words; *word; word++) {
		const char *at = strstr(name, *word);
		size_t length = strlen(*word);

		if (at && (at == name || strchr(",-#_", at[-1])) && (!at[length] || at[length] == '-'))
			return true;
	}
	return false;
}

/*
 * A number may change just as a phandle did. But dtc gives a node a phandle because something refers to it,
 * so if no known property does, an unknown one must; and system controllers are there for those.
 */
static bool may_be_reference(const struct bp_dt_property *property, const struct target *target)
{
	return !is_named_as_number(property->name) &&
	       (!target->has_known_use ||
		bp_dt_has_string(bp_dt_find_property(target->node, "compatible"), "syscon"));
}

bool bp_dt_same_meaning(const struct bp_dt_renumbering *renumbering, const struct bp_dt_node *node,
			const struct bp_dt_property *a, const struct bp_dt_property *b, bool same_bytes)
{
	struct target *targets[MOST_CELLS];
	size_t count = count_cells(a);

	if (!renumbering->changes || count == 0 || count != count_cells(b))
		return same_bytes;
	if (bp_dt_is_phandle_property(a->name))
		return true;

	bool is_known = find_targets(renumbering, node, a, targets);

	for (size_t i = 0; i < count; i++) {
		uint32_t expected = cell_at(a, i);
		const struct target *target = is_known ? targets[i] : target_at(renumbering, a, i);

		if (target && (is_known || (expected != cell_at(b, i) && may_be_reference(a, target))))
			expected = target->other;
		if (expected != cell_at(b, i))
			return false;
	}
	return true;
}
