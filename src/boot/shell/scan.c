/* The order of standard boot: devices, then partitions, then boot methods, then prefixes. */
#include "boot/shell/scan.h"

#include <string.h>

#include "base/bytes.h"
#include "base/units.h"
#include "boot/shell/extlinux.h"
#include "boot/shell/script.h"
#include "boot/shell/start.h"

#define LARGEST_FILE 0x10000 /* of a script or an extlinux.conf */
#define LAST_PARTITION 29

struct scan {
	struct bp_shell *shell;
	struct bp_words methods, prefixes;
};

void bp_shell_set_script_home(struct bp_shell *shell, struct bp_found volume, const char *prefix)
{
	const struct bp_device *device = volume.device;

	bp_shell_set(shell, "devtype", device->interface ? device->interface : "mmc");
	bp_shell_set_hex(shell, "devnum", device->number == BP_ANY_DEVICE ? 0 : (uint64_t)device->number);
	bp_shell_set_hex(shell, "distro_bootpart", device->is_directory ? 1 : volume.volume->number);
	bp_shell_set(shell, "prefix", prefix);
}

/** A file that a method boots from. */
struct candidate {
	struct bp_found found;
	const char *prefix, *path;
};

/** Finds the first of `names`, which end with NULL, under the first prefix that has one. */
static bool find(const struct scan *scan, struct bp_found mounted, const char *const *names,
		 struct candidate *candidate)
{
	struct bp_shell *shell = scan->shell;

	for (size_t i = 0; i < scan->prefixes.count; i++) {
		for (const char *const *name = names; *name && bp_shell_running(shell); name++) {
			candidate->prefix = scan->prefixes.word[i];
			candidate->path = bp_shell_printf(shell, "%s%s", candidate->prefix, *name);
			candidate->found = bp_shell_find_file(shell, mounted, candidate->path);
			if (candidate->found.unknown)
				bp_shell_give_up(shell, candidate->found.unknown);
			if (candidate->found.result != BP_LOADED)
				continue;
			if (candidate->found.file.data.size <= LARGEST_FILE)
				return true;
			bp_shell_fail_script(
				shell,
				bp_shell_printf(shell, "%s is larger than the %s that standard boot reads",
						candidate->path, bp_size_text(LARGEST_FILE).text));
			return false;
		}
	}
	return false;
}

static void boot_script(struct bp_shell *shell, const struct candidate *script)
{
	const struct bp_load *load =
		bp_shell_load_file(shell, bp_shell_load_of(shell, &script->found, script->path, NULL));

	if (!load || load->result != BP_LOADED)
		return;
	bp_shell_set_script_home(shell, script->found, script->prefix);
	bp_shell_source(shell, load, load->data, "");
}

static void scan_volume(const struct scan *scan, struct bp_found volume)
{
	static const char *const extlinux[] = { "extlinux/extlinux.conf", NULL };
	static const char *const scripts[] = { "boot.scr.uimg", "boot.scr", NULL };
	struct bp_shell *shell = scan->shell;
	const struct bp_found mounted = bp_shell_mount(shell, volume, "");
	struct candidate candidate;

	for (size_t i = 0; i < scan->methods.count && mounted.result == BP_LOADED && bp_shell_running(shell);
	     i++) {
		const char *method = scan->methods.word[i];

		if (strcmp(method, "extlinux") == 0 || strcmp(method, "distro") == 0) {
			if (find(scan, mounted, extlinux, &candidate))
				bp_extlinux_boot(shell, mounted, candidate.path, NULL);
		} else if (strcmp(method, "script") == 0) {
			if (find(scan, mounted, scripts, &candidate))
				boot_script(shell, &candidate);
		} else if (strcmp(method, "efi") == 0) {
			bp_shell_boot_efi_media(shell, mounted);
		} else if (strcmp(method, "efi_mgr") != 0 && strcmp(method, "pxe") != 0) {
			bp_shell_give_up(shell, bp_shell_unknown(shell, NULL, "what the boot method %s finds",
								 bp_shell_shown(shell, method)));
		}
	}
}

/** `only` is a partition's number, or 0 for those that are bootable; without any such, for the first. */
static void scan_device(const struct scan *scan, const struct bp_device *device, uint64_t only)
{
	bool has_bootable = false;

	if (device->is_directory)
		scan_volume(scan, (struct bp_found){ .device = device, .volume = &device->whole });
	bp_list_each(partition, &device->partitions)
		has_bootable |= partition->bootable;
	bp_list_each(partition, &device->partitions) {
		bool is_usual = !bp_shell_since(scan->shell, BP_SHELL_SCANS_BOOTABLE) ||
				(has_bootable ? partition->bootable : partition->number == 1);

		if (only ? partition->number == only : is_usual && partition->number <= LAST_PARTITION)
			scan_volume(scan, (struct bp_found){ .device = device, .volume = partition });
	}
}

static bool is_named_by(const struct bp_device *device, const char *label, uint64_t *partition)
{
	static const char *const not_disks[] = { "pxe", "dhcp", "spi", "qfw", "fel", NULL };
	size_t length = strcspn(label, "0123456789:");
	const char *end;
	uint64_t number = bp_shell_number(label + length, 10, &end);

	*partition = *end == ':' ? bp_shell_number(end + 1, 0, NULL) : 0;
	if (device->interface ? strlen(device->interface) != length ||
					strncmp(device->interface, label, length) != 0
			      : bp_is_one_of(label, not_disks))
		return false;
	return end == label + length || device->number == BP_ANY_DEVICE || (uint64_t)device->number == number;
}

/** With no labels, all disks are scanned. A disk that several labels name is scanned for the first. */
static void scan_devices(const struct scan *scan, struct bp_words labels)
{
	const struct bp_storage *storage = scan->shell->setup->storage;
	bool *is_done =
		bp_alloc_array(scan->shell->ctx, storage->devices.count + 1, sizeof(bool), scan->shell->err);

	for (size_t i = 0; i < bp_max(labels.count, 1) && bp_shell_ok(scan->shell, is_done); i++) {
		for (size_t n = 0; n < storage->devices.count; n++) {
			const struct bp_device *device = &storage->devices.items[n];
			uint64_t partition = 0;

			if (is_done[n] || bp_device_is_flash(device) ||
			    (labels.count && !is_named_by(device, labels.word[i], &partition)))
				continue;
			scan_device(scan, device, partition);
			is_done[n] = !partition;
		}
	}
}

/** A list from a variable, which may be NULL; else from the control DTB's node for standard boot; else
 * `usual`. */
static struct bp_words setting(struct bp_shell *shell, const char *variable, const char *property,
			       const char *usual)
{
	const struct bp_dt *control = shell->uboot->control;
	const char *text = variable ? bp_shell_get_rare(shell, variable) : NULL;
	struct bp_buffer joined = { .ctx = shell->ctx };

	if (bp_shell_unknown_in(shell, text))
		bp_shell_give_up(shell, bp_shell_unknown_in(shell, text));
	bp_dt_each_child(node, control && property && !text ? control->root : NULL) {
		if (!bp_dt_has_string(bp_dt_find_property(node, "compatible"), "u-boot,boot-std"))
			continue;
		for (const char *item = NULL;
		     (item = bp_dt_next_string(bp_dt_find_property(node, property), item));)
			bp_buffer_printf(&joined, "%s ", item);
	}
	if (!text)
		text = joined.size ? bp_shell_take_text(shell, &joined) : usual;
	return bp_shell_split(shell, text);
}

static bool has_method(const struct scan *scan, const char *method)
{
	const struct bp_strings methods = { (const char **)scan->methods.word, scan->methods.count, 0 };

	return bp_strings_have(&methods, method);
}

void bp_shell_scan(struct bp_shell *shell, const char *label)
{
	const char *methods = bp_shell_since(shell, BP_SHELL_SCRIPT_BEFORE_EFI)
				      ? "extlinux script efi_mgr efi"
				      : "extlinux efi script";
	const struct scan scan = { shell, setting(shell, "bootmeths", NULL, methods),
				   setting(shell, NULL, "filename-prefixes", "/ /boot/") };
	bool tries_manager =
		!label && has_method(&scan, "efi_mgr") && !bp_uboot_lacks(shell->uboot, "CONFIG_EFI_LOADER");
	bool is_late = bp_shell_since(shell, BP_SHELL_BOOTMGR_LATE);

	shell->has_scanned = true;
	if (tries_manager && !is_late)
		bp_shell_boot_efi_manager(shell);
	scan_devices(&scan, label ? (struct bp_words){ &label, 1 }
				  : setting(shell, "boot_targets", "bootdev-order", ""));
	if (tries_manager && is_late)
		bp_shell_boot_efi_manager(shell);
}
