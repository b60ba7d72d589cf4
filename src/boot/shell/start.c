/* A boot command's arguments, as the bytes that they point at; and the ways into EFI. */
#include "boot/shell/start.h"

#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"

bool bp_shell_is_control_dtb(struct bp_shell *shell, const char *address)
{
	static const char *const given_a_dtb[] = { "qemu-arm", "qemu-riscv", "rpi", NULL };
	const char *control = bp_shell_get(shell, "fdtcontroladdr"),
		   *board = bp_shell_get_rare(shell, "board");
	const char *given = bp_shell_get_rare(shell, "fdt_addr");

	if (control && strcmp(address, control) == 0)
		return true;
	return given && strcmp(address, given) == 0 &&
	       (bp_uboot_has(shell->uboot, "CONFIG_OF_BOARD") || (board && bp_is_one_of(board, given_a_dtb)));
}

/** `word` is ADDRESS with an optional #CONFIGURATION, :IMAGE or :SIZE. Without an address, `usual` is taken.
 */
static struct bp_boot_argument take_argument(struct bp_shell *shell, const char *word, const char *usual)
{
	size_t length = strcspn(word, "#:");
	const char *address = length ? bp_shell_printf(shell, "%.*s", (int)length, word) : usual;
	const struct bp_address at = bp_shell_address(shell, address);
	const struct bp_view view = bp_shell_view(shell, at);
	const char *selector = word[length] ? word + length : NULL;

	return (struct bp_boot_argument){
		.given = true,
		.address = at,
		.selector = bp_shell_shown(shell, selector),
		.load = view.load,
		.data = view.data,
		.damaged_by = view.damaged_by,
		.failed = view.failed,
		.unknown = view.unknown ? view.unknown : bp_shell_unknown_in(shell, selector),
	};
}

static struct bp_boot_argument take_ramdisk(struct bp_shell *shell, const char *word, const char *usual)
{
	if (!word || strcmp(word, "-") == 0)
		return (struct bp_boot_argument){ 0 };
	struct bp_boot_argument ramdisk = take_argument(shell, word, usual);

	if (ramdisk.selector && *ramdisk.selector == ':' &&
	    bp_shell_read_be32(shell, ramdisk.data, 0) != BP_DT_MAGIC) {
		ramdisk.has_size = true;
		ramdisk.size = bp_shell_number(ramdisk.selector + 1, 16, NULL);
		ramdisk.selector = NULL;
	}
	return ramdisk;
}

static struct bp_boot_argument take_dtb(struct bp_shell *shell, const char *word, const char *usual)
{
	if (!word)
		return (struct bp_boot_argument){ 0 };
	struct bp_boot_argument dtb = take_argument(shell, word, usual);
	const char *given = bp_shell_get_rare(shell, "fdt_addr");

	if (dtb.load)
		return dtb;
	dtb.is_control_dtb = bp_shell_is_control_dtb(shell, word);
	if (dtb.is_control_dtb)
		dtb.unknown = NULL;
	else if (!dtb.unknown && !dtb.failed && given && strcmp(word, given) == 0)
		dtb.unknown =
			bp_shell_unknown(shell, NULL, "whether an earlier stage leaves a DTB at fdt_addr");
	return dtb;
}

static struct bp_boot_command *make_command(struct bp_shell *shell, enum bp_boot_verb verb,
					    struct bp_words arguments)
{
	/* The caller reads these, which makes use of any fact about them. */
	static const char *const steer_a_boot[] = { "fdt_high",		"initrd_high", "kernel_comp_addr_r",
						    "kernel_comp_size", "verify",      NULL };
	const char *kernel = arguments.count ? arguments.word[0] : "";
	size_t length = strcspn(kernel, "#:");
	const char *address =
		length ? bp_shell_printf(shell, "%.*s", (int)length, kernel) : bp_shell_load_address(shell);
	const char *bootargs = bp_shell_get(shell, "bootargs");
	struct bp_boot_command command = { verb, shell->line, shell->command, .user = NULL };

	command.kernel = take_argument(shell, kernel, address);
	command.ramdisk = take_ramdisk(shell, bp_word(arguments, 1), address);
	command.dtb = take_dtb(shell, bp_word(arguments, 2), address);
	command.bootargs = bp_shell_shown(shell, bootargs);
	command.bootargs_unknown = bp_shell_unknown_in(shell, bootargs);
	for (const char *const *name = steer_a_boot; *name; name++)
		bp_shell_get(shell, *name);
	command.environment = bp_shell_export(shell);
	return bp_shell_keep(shell, &command, sizeof(command));
}

struct bp_status bp_shell_boot(struct bp_shell *shell, enum bp_boot_verb verb, struct bp_words arguments)
{
	/* What the caller's judging a boot may cost. */
	enum {
		BOOT_WORK = 2 * BP_MIB
	};
	const struct bp_shell_setup *setup = shell->setup;

	if (shell->doubt)
		return bp_shell_give_up(shell, shell->doubt);
	struct bp_boot_command *command = make_command(shell, verb, arguments);

	if (!command || !bp_shell_spend(shell, BOOT_WORK) ||
	    !bp_shell_add(shell, &shell->trace->boots, command))
		return BP_FAILURE;
	const struct bp_unknown *unknown = command->kernel.unknown    ? command->kernel.unknown
					   : command->ramdisk.unknown ? command->ramdisk.unknown
								      : command->dtb.unknown;

	if (!unknown && setup->boot && !bp_shell_ok(shell, setup->boot(setup->user, command, shell->err)))
		return BP_FAILURE;
	if (command->returned)
		return BP_FAILURE;
	shell->trace->boot = command;
	return unknown ? bp_shell_give_up(shell, unknown)
		       : bp_shell_end(shell, BP_ENDS_IN_BOOT, "U-Boot starts the kernel");
}

struct bp_status bp_shell_boot_efi(struct bp_shell *shell, const struct bp_load *load, struct bp_blob image)
{
	if (bp_shell_read_be32(shell, image, 0) >> 16 != ('M' << 8 | 'Z'))
		return bp_shell_fail(shell, "%s is not an EFI program", load ? load->name : "what is there");
	shell->trace->efi = load;
	return bp_shell_end(shell, BP_ENDS_IN_EFI,
			    bp_shell_printf(shell, "U-Boot starts the EFI program %s", load->name));
}

/** The program for removable media that this U-Boot would take, and in `*path` its name. */
static struct bp_found find_efi_program(struct bp_shell *shell, struct bp_found mounted, const char **path)
{
	static const struct {
		const char *arch, *path;
	} programs[] = {
		{ "arm64", "/EFI/BOOT/BOOTAA64.EFI" },	  { "arm", "/EFI/BOOT/BOOTARM.EFI" },
		{ "riscv", "/EFI/BOOT/BOOTRISCV64.EFI" }, { "x86_64", "/EFI/BOOT/BOOTX64.EFI" },
		{ "x86", "/EFI/BOOT/BOOTIA32.EFI" },
	};
	struct bp_found found = { .result = BP_LOAD_NO_FILE };

	for (size_t i = 0; i < BP_COUNT(programs) && bp_status_failed(bp_found_status(&found)); i++) {
		*path = programs[i].path;
		if (!shell->uboot->arch || strcmp(shell->uboot->arch, programs[i].arch) == 0)
			found = bp_shell_find_file(shell, mounted, *path);
	}
	return found;
}

struct bp_status bp_shell_boot_efi_media(struct bp_shell *shell, struct bp_found mounted)
{
	const char *path = NULL;
	const struct bp_found found = find_efi_program(shell, mounted, &path);

	if (found.unknown)
		return bp_shell_give_up(shell, found.unknown);
	if (found.result != BP_LOADED || bp_uboot_lacks(shell->uboot, "CONFIG_EFI_LOADER"))
		return BP_FAILURE;
	const struct bp_load *load = bp_shell_load_file(shell, bp_shell_load_of(shell, &found, path, NULL));

	return load ? bp_shell_boot_efi(shell, load, load->data) : BP_FAILURE;
}

/** U-Boot keeps boot options in a file on the EFI system partition, and they may name any program there. */
static bool has_boot_options(struct bp_shell *shell, struct bp_found mounted)
{
	return bp_shell_find_file(shell, mounted, "/ubootefi.var").result == BP_LOADED &&
	       bp_shell_find_file(shell, mounted, "/EFI").result == BP_LOADED;
}

struct bp_status bp_shell_boot_efi_manager(struct bp_shell *shell)
{
	size_t searched = shell->trace->searched.count;

	bp_list_each(device, &shell->setup->storage->devices) {
		for (size_t i = 0; i < bp_max(device->partitions.count, 1) && bp_shell_running(shell); i++) {
			const struct bp_found volume = { .device = device,
							 .volume = device->partitions.count
									   ? &device->partitions.items[i]
									   : &device->whole };
			const struct bp_found mounted = bp_shell_mount(shell, volume, "");
			const char *path;

			if (has_boot_options(shell, mounted))
				bp_shell_end(shell, BP_ENDS_IN_EFI, "U-Boot starts its EFI boot manager");
			else if (bp_shell_since(shell, BP_SHELL_BOOTMGR_SEARCHES) &&
				 find_efi_program(shell, mounted, &path).result == BP_LOADED)
				bp_shell_boot_efi_media(shell, mounted);
		}
	}
	/* It looks for no script or extlinux.conf there. */
	shell->trace->searched.count = searched;
	return BP_FAILURE;
}
