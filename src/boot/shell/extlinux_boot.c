/* Choosing among the labels of extlinux.conf, and booting one. */
#include <inttypes.h>
#include <string.h>

#include "boot/shell/dtb.h"
#include "boot/shell/expand.h"
#include "boot/shell/extlinux.h"
#include "boot/shell/interpret.h"
#include "boot/shell/start.h"
#include "devicetree/flat.h"
#include "format/uimage/uimage.h"

#define ZIMAGE_MAGIC_OFFSET 0x24
#define ZIMAGE_MAGIC 0x18286f01U /* read as big-endian */
#define OVERLAY_ROOM 8192

/** One label on its way to a boot command. */
struct attempt {
	struct bp_shell *shell;
	const struct bp_extlinux *conf;
	const struct bp_label *label;
	const char *kernel, *ramdisk, *dtb; /* the command's arguments, or NULL */
	struct bp_blob kernel_data;
};

/** Makes a line of the label the running command. */
static void go_to(struct bp_shell *shell, const char *keyword, struct bp_label_value value)
{
	shell->line = value.line;
	shell->command = bp_shell_printf(shell, "%s %s", keyword, value.text);
}

/** Loads a file to the address in a variable. NULL if that fails. */
static const struct bp_load *fetch(const struct attempt *attempt, const char *name, const char *variable)
{
	struct bp_shell *shell = attempt->shell;
	const char *address = bp_shell_get(shell, variable),
		   *path = bp_extlinux_path(shell, attempt->conf, name);

	if (!address) {
		bp_shell_fail(shell, "the variable %s is not set, so there is nowhere to load %s to",
			      variable, bp_shell_shown(shell, path));
		return NULL;
	}
	const struct bp_found found = bp_shell_find_file(shell, attempt->conf->mounted, path);
	const struct bp_load *load =
		bp_shell_load_file(shell, bp_shell_load_of(shell, &found, path, address));

	return bp_status_failed(bp_load_status(load)) ? NULL : load;
}

/** Whether a line names the kernel's FIT again, for the ramdisk or DTB in it. */
static bool names_kernel(const struct attempt *attempt, struct bp_label_value value)
{
	return value.text && bp_shell_since(attempt->shell, BP_SHELL_KERNEL_FIRST) &&
	       strcmp(value.text, attempt->label->kernel.text) == 0;
}

static bool load_kernel(struct attempt *attempt)
{
	struct bp_shell *shell = attempt->shell;
	const char *name = attempt->label->kernel.text;
	int length = (int)strcspn(name, "#");

	go_to(shell, "kernel", attempt->label->kernel);

	const struct bp_load *load =
		fetch(attempt, bp_shell_printf(shell, "%.*s", length, name), "kernel_addr_r");

	if (!load)
		return false;
	attempt->kernel = bp_shell_printf(shell, "%s%s", bp_shell_get(shell, "kernel_addr_r"), name + length);
	attempt->kernel_data = load->data;
	return true;
}

static bool load_ramdisk(struct attempt *attempt)
{
	struct bp_shell *shell = attempt->shell;
	const struct bp_label_value initrd = attempt->label->initrd;

	if (!initrd.text || names_kernel(attempt, initrd)) {
		attempt->ramdisk = initrd.text ? attempt->kernel : NULL;
		return true;
	}
	go_to(shell, "initrd", initrd);

	const struct bp_load *load = fetch(attempt, initrd.text, "ramdisk_addr_r");

	if (load)
		attempt->ramdisk = bp_shell_printf(shell, "%s:%" PRIx64,
						   bp_shell_get(shell, "ramdisk_addr_r"), load->size);
	return load != NULL;
}

static bool set_bootargs(const struct attempt *attempt)
{
	struct bp_shell *shell = attempt->shell;
	const struct bp_label *label = attempt->label;
	uint64_t most = bp_uboot_number(shell->uboot, "CONFIG_SYS_CBSIZE");
	const char *text = label->append.text;

	if (label->ipappend.text && bp_shell_number(label->ipappend.text, 10, NULL) & 3)
		text = bp_shell_printf(
			shell, "%s %s", text ? text : "",
			bp_shell_placeholder(shell, "ipappend",
					     bp_shell_unknown(shell, NULL, "the network's settings")));
	if (!text)
		return true;
	go_to(shell, "append", label->append.text ? label->append : label->ipappend);
	if (most && strlen(text) >= most) {
		bp_shell_fail(shell, "the line is longer than the %" PRIu64 " bytes of CONFIG_SYS_CBSIZE",
			      most - 1);
		return false;
	}
	text = bp_shell_expand_macros(shell, text);
	bp_shell_set(shell, "bootargs", *text ? text : NULL);
	return true;
}

static const char *name_in_fdtdir(struct bp_shell *shell, const char *directory)
{
	const char *file = bp_shell_get(shell, "fdtfile");

	if (!file) {
		const char *soc = bp_shell_get(shell, "soc"), *board = bp_shell_get(shell, "board");

		file = bp_shell_printf(shell, "%s%s%s.dtb", soc ? soc : "", soc && board ? "-" : "",
				       board ? board : "");
	}
	return bp_shell_printf(shell, "%s%s%s", directory, directory[strlen(directory) - 1] == '/' ? "" : "/",
			       file);
}

/** U-Boot passes over an overlay that is missing, but one that does not apply destroys the DTB. */
static void apply_overlays(const struct attempt *attempt)
{
	struct bp_shell *shell = attempt->shell;
	const struct bp_words names = bp_shell_split(shell, attempt->label->fdtoverlays.text);

	go_to(shell, "fdtoverlays", attempt->label->fdtoverlays);
	if (bp_uboot_lacks(shell->uboot, "CONFIG_OF_LIBFDT_OVERLAY")) {
		bp_shell_fail(shell,
			      "this U-Boot is built without CONFIG_OF_LIBFDT_OVERLAY, and ignores the line");
		return;
	}
	for (size_t i = 0; i < names.count && bp_shell_running(shell); i++) {
		if (!fetch(attempt, names.word[i], "fdtoverlay_addr_r"))
			continue;
		bp_shell_resize_dtb(shell, attempt->dtb, OVERLAY_ROOM);
		bp_shell_apply_overlay(shell, attempt->dtb, bp_shell_get(shell, "fdtoverlay_addr_r"));
	}
}

static bool wants_no_dtb(const struct attempt *attempt)
{
	return attempt->label->fdt.text && strcmp(attempt->label->fdt.text, "-") == 0 &&
	       !bp_uboot_lacks(attempt->shell->uboot, "CONFIG_SUPPORT_PASSING_ATAGS") &&
	       bp_shell_since(attempt->shell, BP_SHELL_LABEL_WITHOUT_DTB);
}

static bool load_dtb(struct attempt *attempt)
{
	struct bp_shell *shell = attempt->shell;
	const struct bp_label *label = attempt->label;
	bool is_named = label->fdt.text != NULL;

	if (names_kernel(attempt, label->fdt))
		attempt->dtb = attempt->kernel;
	if (attempt->dtb || (!is_named && !label->fdtdir.text) || wants_no_dtb(attempt))
		return true;
	go_to(shell, is_named ? "fdt" : "fdtdir", is_named ? label->fdt : label->fdtdir);
	if (!fetch(attempt, is_named ? label->fdt.text : name_in_fdtdir(shell, label->fdtdir.text),
		   "fdt_addr_r"))
		return !bp_shell_get(shell, "fdt_addr_r") ||
		       (!is_named && bp_shell_since(shell, BP_SHELL_FDTDIR_OPTIONAL));
	attempt->dtb = bp_shell_get(shell, "fdt_addr_r");
	if (label->fdtoverlays.text)
		apply_overlays(attempt);
	return true;
}

/** U-Boot takes `bootm` for its own formats, and otherwise the first of `booti` and `bootz` that it has. */
static enum bp_boot_verb verb_for(const struct attempt *attempt, uint32_t magic)
{
	struct bp_shell *shell = attempt->shell;
	const char *arch = shell->uboot->arch;

	if (magic == BP_UIMAGE_MAGIC || magic == BP_DT_MAGIC)
		return BP_BOOTM;
	if (arch)
		return strcmp(arch, "arm") == 0 || bp_uboot_lacks(shell->uboot, "CONFIG_CMD_BOOTI")
			       ? BP_BOOTZ
			       : BP_BOOTI;
	return bp_shell_read_be32(shell, attempt->kernel_data, ZIMAGE_MAGIC_OFFSET) == ZIMAGE_MAGIC
		       ? BP_BOOTZ
		       : BP_BOOTI;
}

static void start_kernel(struct attempt *attempt)
{
	static const char *const verbs[] = {
		[BP_BOOTM] = "bootm", [BP_BOOTI] = "booti", [BP_BOOTZ] = "bootz"
	};
	struct bp_shell *shell = attempt->shell;
	uint32_t magic = bp_shell_read_be32(shell, attempt->kernel_data, 0);
	enum bp_boot_verb verb = verb_for(attempt, magic);

	if (!attempt->dtb && !wants_no_dtb(attempt)) {
		attempt->dtb = bp_shell_get_rare(shell, "fdt_addr");
		if (!attempt->dtb && magic != BP_DT_MAGIC &&
		    bp_shell_since(shell, BP_SHELL_LABEL_CONTROL_DTB))
			attempt->dtb = bp_shell_get(shell, "fdtcontroladdr");
	}
	const char *all[] = { verbs[verb], attempt->kernel, attempt->ramdisk ? attempt->ramdisk : "-",
			      attempt->dtb };
	const struct bp_words words = { all, attempt->dtb ? 4 : attempt->ramdisk ? 3 : 2 };

	shell->line = attempt->label->name.line;
	shell->command = bp_shell_shown(shell, bp_shell_join(shell, words));
	if (verb != BP_BOOTM && shell->uboot->arch && strncmp(shell->uboot->arch, "x86", 3) == 0)
		bp_shell_give_up(shell, bp_shell_unknown(shell, NULL, "what `zboot` does"));
	else
		bp_shell_boot(shell, verb, bp_words_after(words, 1));
}

/** Returns whether U-Boot goes on to the other labels. */
static bool try_label(struct bp_shell *shell, const struct bp_extlinux *conf, const struct bp_label *label)
{
	struct attempt attempt = { shell, conf, label, .kernel = NULL };

	label->origin->label = label->name.text;
	go_to(shell, "label", label->name);
	if (label->localboot.text) {
		if (*label->localboot.text != '-' && bp_shell_get(shell, "localcmd") &&
		    set_bootargs(&attempt))
			bp_shell_run_variable(shell, "localcmd", BP_BY_STATEMENT);
		return false;
	}
	if (!label->kernel.text) {
		bp_shell_fail(shell, "the label has no kernel");
		return true;
	}
	bool is_loaded = bp_shell_since(shell, BP_SHELL_KERNEL_FIRST)
				 ? load_kernel(&attempt) && load_ramdisk(&attempt)
				 : load_ramdisk(&attempt) && load_kernel(&attempt);

	if (is_loaded && set_bootargs(&attempt) && load_dtb(&attempt) && bp_shell_running(shell))
		start_kernel(&attempt);
	return true;
}

/** The last label of that name, or NULL. */
static const struct bp_label *label_named(const struct bp_extlinux *conf, const char *name)
{
	const struct bp_label *found = NULL;

	bp_list_each(label, &conf->labels)
		if (name && strcmp(label->name.text, name) == 0)
			found = label;
	return found;
}

static void try_labels(struct bp_shell *shell, const struct bp_extlinux *conf)
{
	const char *override = bp_shell_get_rare(shell, "pxe_label_override");
	const struct bp_label *chosen = label_named(conf, override);

	if (bp_shell_unknown_in(shell, override))
		bp_shell_give_up(shell, bp_shell_unknown_in(shell, override));
	if (conf->prompt.origin && !conf->has_timeout &&
	    conf->labels.count > (bp_shell_since(shell, BP_SHELL_MENU_OF_ONE) ? 0 : 1)) {
		shell->line = conf->prompt;
		if (shell->uboot->release || (conf->has_menu && conf->labels.count > 1))
			bp_shell_end(shell, BP_ENDS_AT_PROMPT,
				     "U-Boot shows a menu, and without a `timeout` above 0 it waits there "
				     "for a key");
		else
			bp_shell_give_up(shell,
					 bp_shell_unknown(shell, NULL,
							  "U-Boot's release, as a newer one waits at this "
							  "menu for want of a `timeout` above 0"));
	}
	if (!chosen)
		chosen = label_named(conf, conf->default_label.text);
	if (!chosen && conf->default_label.text) {
		go_to(shell, "default", conf->default_label);
		bp_shell_fail(shell, "no label has that name, so U-Boot tries them in their order");
	}
	if (chosen && bp_shell_running(shell) && !try_label(shell, conf, chosen))
		return;
	bp_list_each(label, &conf->labels)
		if (label != chosen && bp_shell_running(shell))
			try_label(shell, conf, label);
}

struct bp_status bp_extlinux_boot(struct bp_shell *shell, struct bp_found mounted, const char *path,
				  const char *address)
{
	const struct bp_found found = bp_shell_find_file(shell, mounted, path);
	const struct bp_load *load =
		bp_shell_load_file(shell, bp_shell_load_of(shell, &found, path, address));
	const char *slash = strrchr(path, '/'), *command = shell->command;
	struct bp_extlinux conf = { mounted,
				    bp_shell_printf(shell, "%.*s", slash ? (int)(slash + 1 - path) : 0, path),
				    .has_timeout = false };
	const struct bp_line caller = shell->line;
	bool was_probing = shell->probing;

	if (found.unknown)
		return bp_shell_give_up(shell, found.unknown);
	if (!load || load->result != BP_LOADED)
		return BP_FAILURE;
	if (address)
		shell->state.memory->served = true;
	shell->probing = false;

	bool is_read = bp_extlinux_read(shell, load, &conf);

	if (is_read && !conf.labels.count)
		bp_shell_fail_script(
			shell, bp_shell_printf(shell, "%s has no label", load->place ? load->place : path));
	else if (is_read)
		try_labels(shell, &conf);
	shell->probing = was_probing;
	shell->command = command;
	shell->line = caller;
	return bp_status_of(is_read);
}
