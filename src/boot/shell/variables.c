/* The environment and the shell's own variables, and what each holds when U-Boot starts. */
#include <inttypes.h>
#include <string.h>

#include "boot/shell/state.h"
#include "format/uboot/uboot.h"

/* Board code commonly sets these as it starts, so the environment's not having one tells nothing. */
static const char *const set_by_boards[] = {
	"beaglerev",	  "board_id",	 "board_name", "board_rev",   "board_serial", "boot_device",
	"boot_instance",  "bootcount",	 "cpu_type",   "cpuid#",      "eth1addr",     "eth2addr",
	"eth3addr",	  "ethaddr",	 "fdtfile",    "fdt_file",    "has_emmc",     "imx_cpu",
	"fdtcontroladdr", "mmc_bootdev", "modeboot",   "reboot_mode", "serial#",      "soc_type",
	"som_rev",	  "usbethaddr",	 "ver",	       NULL,
};

/* Armbian's and Debian's scripts leave these to the user. No U-Boot comes with one. */
static const char *const left_to_users[] = {
	"extraargs",	  "extraboardargs", "fk_image_locations", "fk_kvers",	   "image_locations",
	"overlay_prefix", "overlays",	    "usbstoragequirks",	  "user_overlays", NULL,
};

static bool holds(const struct bp_map *environment, const char *name, const char *value)
{
	const char *stored = environment ? bp_map_get_text(environment, name) : NULL;

	return stored && value && strcmp(stored, value) == 0;
}

/** Whether a stored value is only what a default environment has until the board's code replaces it. */
static bool is_provisional(const struct bp_map *environment, const char *name, const char *stored)
{
	if (strcmp(name, "board_name") == 0)
		return holds(environment, "board", stored);
	return strcmp(name, "fdtcontroladdr") == 0 || strcmp(stored, "undefined") == 0;
}

/** What board code tells scripts of the device that it started from, which is the first that we have. */
static const char *of_boot_device(struct bp_shell *shell, const char *name)
{
	const struct bp_storage *storage = shell->setup->storage;
	const struct bp_device *device = storage->devices.count ? storage->devices.items : NULL;
	bool is_stm32 = holds(shell->setup->environment, "soc", "stm32mp");

	if (!device || (device->interface && strcmp(device->interface, "mmc") != 0))
		return NULL;
	if (strcmp(name, "mmc_bootdev") == 0 || (is_stm32 && strcmp(name, "boot_instance") == 0))
		return bp_shell_printf(shell, "%d", device->number == BP_ANY_DEVICE ? 0 : device->number);
	return is_stm32 && strcmp(name, "boot_device") == 0 ? "mmc" : NULL;
}

/** U-Boot drops each backslash that quotes a byte, and an entry without a value. */
static const char *unescaped(struct bp_shell *shell, const char *stored)
{
	struct bp_buffer text = { .ctx = shell->ctx };

	if (!stored || !strchr(stored, '\\'))
		return stored && *stored ? stored : NULL;
	for (; *stored; stored++) {
		stored += stored[0] == '\\' && stored[1];
		bp_buffer_add(&text, stored, 1);
	}
	return bp_shell_take_text(shell, &text);
}

bool bp_shell_program_has(struct bp_shell *shell, const char *bytes, size_t size)
{
	const struct bp_blob program = bp_blob_slice(shell->uboot->program, 0, BP_UBOOT_MAX_SIZE);

	if (!program.size || !bp_shell_spend(shell, program.size / 16))
		return false;
	if (!shell->program)
		shell->program = bp_blob_load(shell->ctx, program, shell->err);
	return bp_shell_ok(shell, shell->program) && !shell->failed &&
	       memmem(shell->program, (size_t)program.size, bytes, size);
}

/**
 * Whether U-Boot's code has a name that its own environment reads and leaves unset, which suggests that
 * the board's code sets it.
 */
static bool is_left_to_code(struct bp_shell *shell, const char *name)
{
	static const char *const unset_at_first[] = { "bootargs", "bootfile", "fel_booted", "fel_scriptaddr",
						      "fileaddr", "filesize", NULL };
	const struct bp_origin *origin = shell->line.origin;

	if (!origin || origin->kind != BP_ORIGIN_VARIABLE || origin->defined_in ||
	    bp_is_one_of(name, unset_at_first))
		return false;
	const char *between_nuls = bp_shell_printf(shell, "%c%s", '\0', name);

	return bp_shell_program_has(shell, between_nuls, strlen(name) + 2);
}

static const char *unknown_value(struct bp_shell *shell, const char *name)
{
	return bp_shell_placeholder(shell, name, bp_shell_unknown(shell, name, "the value of %s", name));
}

static void find_initial(struct bp_shell *shell, struct bp_shell_variable *variable)
{
	const struct bp_map *environment = shell->setup->environment;
	const char *name = variable->name;
	const char *stored = environment ? bp_map_get_text(environment, name) : NULL;
	const char *given = bp_map_get_text(&shell->setup->facts, name);

	if (!given)
		given = of_boot_device(shell, name);
	if (given) {
		variable->initial.environment = *given ? given : NULL;
		return;
	}
	if (environment)
		variable->starts_unknown = bp_is_one_of(name, set_by_boards) &&
					   (!stored || is_provisional(environment, name, stored));
	else
		variable->starts_unknown = !bp_is_one_of(name, left_to_users);
	variable->initial.environment =
		variable->starts_unknown ? unknown_value(shell, name) : unescaped(shell, stored);
}

static struct bp_shell_variable *variable_named(struct bp_shell *shell, const char *name)
{
	struct bp_shell_variable *variable = bp_map_get_text(&shell->variable_by_name, name);

	if (variable)
		return variable;
	const struct bp_shell_variable fresh = { bp_shell_printf(shell, "%s", name), shell->variables.count,
						 .initial = { 0 } };

	variable = bp_shell_keep(shell, &fresh, sizeof(fresh));
	if (!variable || !bp_shell_add(shell, &shell->variables, variable) ||
	    !bp_shell_ok(shell, bp_map_put_text(shell->ctx, &shell->variable_by_name, variable->name,
						variable, shell->err)))
		return NULL;
	find_initial(shell, variable);
	return variable;
}

/** It lasts until another variable is asked for. NULL once the run has failed. */
static struct bp_shell_value *value_of(struct bp_shell *shell, const struct bp_shell_variable *variable)
{
	while (variable && shell->state.values.count <= variable->index)
		if (!bp_shell_add(shell, &shell->state.values,
				  shell->variables.items[shell->state.values.count]->initial))
			return NULL;
	return variable ? &shell->state.values.items[variable->index] : NULL;
}

/** The same for reading it, which makes use of the fact that it may be from. */
static const struct bp_shell_value *read_value(struct bp_shell *shell,
					       const struct bp_shell_variable *variable)
{
	const struct bp_shell_value *value = value_of(shell, variable);

	if (value && value->environment == variable->initial.environment)
		bp_shell_fact(shell, variable->name);
	return value;
}

static bool is_never_known(const struct bp_shell_variable *variable, const struct bp_shell_value *value)
{
	return variable->starts_unknown && value->environment == variable->initial.environment;
}

const char *bp_shell_get(struct bp_shell *shell, const char *name)
{
	const struct bp_shell_value *value = read_value(shell, variable_named(shell, name));

	return value ? value->environment : NULL;
}

const char *bp_shell_get_rare(struct bp_shell *shell, const char *name)
{
	const struct bp_shell_variable *variable = variable_named(shell, name);
	const struct bp_shell_value *value = read_value(shell, variable);

	return value && !is_never_known(variable, value) ? value->environment : NULL;
}

const char *bp_shell_look_up(struct bp_shell *shell, const char *name)
{
	bool is_new = !bp_map_get_text(&shell->variable_by_name, name);
	struct bp_shell_variable *variable = variable_named(shell, name);

	if (variable && is_new && !variable->initial.environment && !bp_shell_fact(shell, name) &&
	    is_left_to_code(shell, name)) {
		variable->starts_unknown = true;
		variable->initial.environment = unknown_value(shell, variable->name);
	}
	const struct bp_shell_value *value = read_value(shell, variable);

	if (!value)
		return NULL;
	/* Whoever sets a shell variable counts on the environment's not having it. */
	bool is_local = value->local && (!value->environment || is_never_known(variable, value));

	return is_local ? value->local : value->environment;
}

/** The innermost file among those that are running, or NULL. */
static const struct bp_origin *running_file(const struct bp_shell *shell)
{
	const struct bp_origin *origin = shell->line.origin;

	return origin && origin->kind == BP_ORIGIN_VARIABLE ? origin->defined_in : origin;
}

void bp_shell_set(struct bp_shell *shell, const char *name, const char *text)
{
	struct bp_shell_value *value = value_of(shell, variable_named(shell, name));

	if (!value)
		return;
	value->environment = text;
	value->defined_in = running_file(shell);
}

void bp_shell_set_hex(struct bp_shell *shell, const char *name, uint64_t value)
{
	bp_shell_set(shell, name, bp_shell_printf(shell, "%" PRIx64, value));
}

void bp_shell_set_unknown(struct bp_shell *shell, const char *name, const struct bp_unknown *unknown)
{
	const char *fact = bp_shell_fact(shell, name);
	struct bp_unknown settled_by_name = *unknown;

	if (!unknown->fact)
		settled_by_name.fact = name;
	if (fact)
		bp_shell_set(shell, name, *fact ? fact : NULL);
	else
		bp_shell_set(shell, name, bp_shell_placeholder(shell, name, &settled_by_name));
}

void bp_shell_set_local(struct bp_shell *shell, const char *name, const char *text)
{
	struct bp_shell_value *value = value_of(shell, variable_named(shell, name));

	if (value && (*text || bp_shell_since(shell, BP_SHELL_CLEARS_LOCALS)))
		value->local = *text ? text : NULL;
}

void bp_shell_reset(struct bp_shell *shell, const char *name, const struct bp_map *defaults)
{
	const char *text = defaults ? unescaped(shell, bp_map_get_text(defaults, name)) : NULL;
	struct bp_shell_value *value = value_of(shell, variable_named(shell, name));

	if (!value)
		return;
	value->environment = defaults ? text : unknown_value(shell, name);
	value->defined_in = NULL;
}

void bp_shell_mention_all(struct bp_shell *shell, const struct bp_map *environment)
{
	const char *name;

	for (size_t at = 0; environment && !shell->failed && (name = bp_map_next_key(environment, &at));)
		variable_named(shell, name);
	bp_shell_spend(shell, shell->variables.count * sizeof(struct bp_shell_value));
}

const struct bp_origin *bp_shell_origin_of(struct bp_shell *shell, const char *name)
{
	struct bp_shell_variable *variable = variable_named(shell, name);
	const struct bp_shell_value *value = value_of(shell, variable);

	if (!value)
		return NULL;
	if (!variable->origin || variable->origin->defined_in != value->defined_in)
		variable->origin =
			bp_shell_add_origin(shell, (struct bp_origin){ BP_ORIGIN_VARIABLE, variable->name,
								       .defined_in = value->defined_in });
	return variable->origin;
}

struct bp_map bp_shell_export(struct bp_shell *shell)
{
	struct bp_map exported = { 0 };

	bp_shell_mention_all(shell, shell->setup->environment);
	bp_shell_mention_all(shell, &shell->setup->facts);
	bp_list_each(variable, &shell->variables) {
		const struct bp_shell_value *value = value_of(shell, *variable);

		if (value && value->environment && !bp_shell_unknown_in(shell, value->environment))
			bp_shell_ok(shell, bp_map_put_text(shell->ctx, &exported, (*variable)->name,
							   (void *)value->environment, shell->err));
	}
	bp_shell_spend(shell, 64 * exported.capacity);
	return exported;
}

const char *bp_shell_load_address(struct bp_shell *shell)
{
	const char *address = bp_shell_get(shell, "loadaddr");

	if (!address)
		address = bp_map_get_text(&shell->uboot->options, "CONFIG_SYS_LOAD_ADDR");
	if (!address && !shell->unknown_load_address)
		shell->unknown_load_address = unknown_value(shell, "loadaddr");
	return address ? address : shell->unknown_load_address;
}
