/* What Linux does once it is started: /init of an initramfs, or the root file system and the init there. */
#include "base/bytes.h"
#include "boot/chain/root.h"
#include "check/chain/chain.h"
#include "check/linux/findings.h"
#include "check/linux/linux.h"
#include "format/initramfs/initramfs.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/verify.h"

#define LARGEST_SCRIPT (256 * BP_KIB)

struct linux_boot {
	const struct bp_chain_check *job;
	const struct bp_attempt *attempt;
	const char *text; /* of the command line */
	struct bp_command_line line;
	struct bp_use use;
	bool is_given; /* by the user */
	bool has_ramdisk;
	const char *init;      /* "/init in p1/initrd", if an initramfs has it */
	bool init_mounts_root; /* as far as its text shows */
};

static bool add_link(const struct linux_boot *boot, enum bp_stage stage, const char *place,
		     const char *detail, enum bp_link_trust trust)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_link link = { stage, place, bp_printf(job->ctx, job->err, "%s", detail),
				      .trust = trust };

	return link.detail && bp_list_add(job->ctx, &job->verdict->links, link, job->err);
}

static bool has_word(const char *text, const char *start)
{
	for (const char *at = text; (at = strstr(at, start)); at++)
		if (at == text || at[-1] == ' ' || at[-1] == '\t')
			return true;
	return false;
}

/** U-Boot writes `bootargs` over the device tree's. */
static bool find_command_line(struct linux_boot *boot)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_boot_plan *plan = &boot->attempt->plan;
	size_t first = bp_finding_count(job->ctx);

	boot->text = job->check->options->board.command_line;
	boot->is_given = boot->text != NULL;
	if (!boot->text)
		boot->text = boot->attempt->command->bootargs;
	if (!boot->text && plan->tree) {
		const struct bp_dt *dtb = bp_boot_final_tree(plan, job->err);

		if (!dtb && job->err->kind != BP_ERROR_INVALID)
			return false;
		boot->text = dtb ? bp_dt_string(bp_dt_find_child(dtb->root, "chosen"), "bootargs") : NULL;
		bp_report_truncate(job->ctx, first);
	}
	job->verdict->command_line = boot->text = boot->text ? boot->text : "";
	return true;
}

/** The scripts of initramfs-tools, dracut and mkinitcpio read root= and move to it, and so does systemd. */
static bool look_at_init(struct linux_boot *boot, struct bp_image *image)
{
	const struct bp_chain_check *job = boot->job;
	const char *path = boot->line.rdinit ? boot->line.rdinit : "/init";
	size_t index;

	if (!bp_initramfs_resolve(image, path, &index))
		return true;
	const char *text = (const char *)bp_blob_load(
		image->ctx, bp_blob_slice(bp_image_part(image, index).data, 0, LARGEST_SCRIPT), job->err);

	if (!text)
		return false;
	boot->init_mounts_root = bp_initramfs_resolve(image, "/etc/initrd-release", &index) ||
				 ((strstr(text, "root=") || strstr(text, "$root")) &&
				  (strstr(text, "switch_root") || strstr(text, "run-init")));
	boot->init =
		bp_printf(job->ctx, job->err, "%s in %s", path, bp_place_within(job->chain, image->place));
	return boot->init && add_link(boot, BP_STAGE_INIT, bp_printf(job->ctx, job->err, "%s", image->place),
				      path, BP_LINK_BUILT_IN);
}

static bool check_ramdisk(struct linux_boot *boot, const struct bp_boot_payload *payload)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_verify_request request = { .unjudged = job->check->unjudged };
	struct bp_image *image = NULL;
	enum bp_trust trust;
	bool is_initramfs;

	boot->has_ramdisk = true;
	if (!bp_is_format(job->ctx, &bp_format_initramfs, payload->data, &is_initramfs, job->err))
		return false;
	if (!is_initramfs)
		return bp_check_other_ramdisk(job->check, payload->place, payload->data, &boot->use,
					      job->err);
	image = bp_image_open_blob(job->ctx, payload->data, payload->place, NULL, job->err);
	bool ok =
		(image && bp_verify_image(image, &request, &trust, job->err) &&
		 bp_check_initramfs(job->check, image, &boot->use, job->err) && look_at_init(boot, image)) ||
		bp_report_invalid(job->ctx, payload->place, ID_MALFORMED, job->err);

	bp_image_close(image);
	return ok;
}

/* Its /init runs unless a ramdisk has brought another. */
static bool check_built_in(struct linux_boot *boot)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_kernel_facts *kernel = job->check->kernel;

	if (boot->init || !kernel->has_init)
		return true;

	struct bp_image *image =
		bp_image_open_blob(job->ctx, kernel->initramfs, kernel->initramfs_place, NULL, job->err);
	bool ok = image && bp_image_index(image, job->err) &&
		  (boot->has_ramdisk || bp_check_built_in(job->check, &boot->use, job->err)) &&
		  look_at_init(boot, image);

	bp_image_close(image);
	return ok;
}

static struct bp_phrase remedy_for_root(const struct bp_volume *likely)
{
	return likely && likely->uuid
		       ? bp_phrase("write root=PARTUUID=%s, for partition %u", likely->uuid, likely->number)
		       : bp_phrase("name the partition of the root file system with root=PARTUUID=");
}

static bool report_root(const struct linux_boot *boot, enum bp_severity severity, const char *message)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_volume *likely;

	if (!bp_find_likely_root(job->chain, &likely, job->err))
		return false;
	bp_report(job->ctx, severity, boot->attempt->place, ID_ROOT_MISSING, remedy_for_root(likely).text,
		  "%s", message);
	return true;
}

static bool reaches_kernel(const struct linux_boot *boot)
{
	const struct bp_chain_check *job = boot->job;

	return bp_boot_reaches(job, BP_BOOT_REACHES_KERNEL,
			       bp_place_within(job->chain, boot->attempt->kernel.place));
}

/** A card that has a root file system is meant to use it. Without one, the root may be on another disk. */
static bool check_absent_root(const struct linux_boot *boot, const struct bp_root *root)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_phrase message =
		bp_phrase("root=%s names no partition of this card", boot->line.root);
	const struct bp_volume *likely;

	if (job->chain->medium->kind != BP_MEDIUM_CARD)
		return boot->init || reaches_kernel(boot);
	if (!bp_find_likely_root(job->chain, &likely, job->err))
		return false;
	if (root->may_be_here && likely)
		return report_root(boot, !boot->init || boot->init_mounts_root ? BP_ERROR : BP_WARNING,
				   message.text);
	return (boot->init && !boot->init_mounts_root) ||
	       bp_cannot_tell(job, boot->attempt->place, message.text, NULL,
			      "check the device that holds the root file system");
}

/** With an initramfs, the driver may be a module in that. */
static void check_driver(const struct linux_boot *boot, const struct bp_volume *volume)
{
	static const char *const options[][2] = { { "ext4", "CONFIG_EXT4_FS" },
						  { "squashfs", "CONFIG_SQUASHFS" },
						  { "btrfs", "CONFIG_BTRFS_FS" },
						  { "f2fs", "CONFIG_F2FS_FS" },
						  { "erofs", "CONFIG_EROFS_FS" } };
	const char *type = bp_contents_of(volume)->fs->type;

	for (size_t i = 0; i < BP_COUNT(options) && !boot->init; i++)
		if (strcmp(type, options[i][0]) == 0 &&
		    bp_check_kernel_lacks(boot->job->check, options[i][1]))
			bp_report(boot->job->ctx, BP_ERROR, boot->attempt->kernel.place, ID_KERNEL_CONFIG,
				  "build the driver in, or boot with an initramfs that has the module",
				  "the kernel does not have %s built in, so it cannot mount its root",
				  options[i][1]);
}

/** What else Linux may have its root in. */
static bool name_unread(const struct bp_volume *volume, const char **name, struct bp_error *err)
{
	static const struct {
		size_t offset;
		const char *magic, *name;
	} others[] = { { 0, "XFSB", "XFS" },
		       { 0, "LUKS", "encrypted with LUKS" },
		       { 512, "LABELONE", "in LVM" },
		       { 0, "-rom1fs-", "romfs" },
		       { 0, "\x45\x3d\xcd\x28", "cramfs" },
		       { 3, "NTFS", "NTFS" } };
	uint8_t head[BP_PROBE_SIZE] = { 0 };

	if (!bp_blob_read(volume->data, 0, head, (size_t)bp_min(volume->data.size, sizeof(head)), err))
		return false;
	for (size_t i = 0; i < BP_COUNT(others); i++)
		if (memcmp(head + others[i].offset, others[i].magic, strlen(others[i].magic)) == 0)
			*name = others[i].name;
	return true;
}

static bool check_mount(const struct linux_boot *boot, const struct bp_volume *volume)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_contents *contents = bp_contents_of(volume);
	const char *type = boot->line.root_type, *name = bp_place_within(job->chain, volume->place);
	const char *unread = NULL;
	/* Linux mounts ext2 and ext3 as ext4 too, but not the other way round. */
	bool is_type = !type || !contents->fs || strstr(type, contents->fs->type) ||
		       strstr(type, volume->file_system) || strcmp(type, "auto") == 0;

	if (contents->damage)
		return report_root(boot, BP_ERROR,
				   bp_phrase("root=%s is %s, whose file system is damaged: %s",
					     boot->line.root, name, contents->damage)
					   .text);
	if (!contents->fs && !name_unread(volume, &unread, job->err))
		return false;
	if (unread)
		return bp_cannot_tell(job, volume->place,
				      bp_phrase("the root is %s, which bootpack does not read", unread).text,
				      NULL, NULL);
	if (!contents->fs)
		return report_root(
			boot, BP_ERROR,
			bp_phrase("root=%s is %s, which holds no file system", boot->line.root, name).text);
	check_driver(boot, volume);
	if (job->chain->medium->disk && job->chain->medium->disk->from_backup && !has_word(boot->text, "gpt"))
		bp_report(job->ctx, BP_ERROR, boot->attempt->place, ID_ROOT_MISSING,
			  "write the GPT again, clear of the boot loader",
			  "Linux does not see %s: the primary GPT is damaged, and only U-Boot turns to the "
			  "backup",
			  name);
	if (!is_type)
		bp_report(job->ctx, BP_ERROR, boot->attempt->place, ID_ROOT_MISSING,
			  "correct rootfstype=, or leave it out",
			  "root=%s is %s, which holds %s, but rootfstype= says %s", boot->line.root, name,
			  contents->fs->type, type);
	if (!boot->init && job->chain->medium->kind == BP_MEDIUM_CARD &&
	    strcmp(job->chain->device.interface, "virtio") != 0 && !has_word(boot->text, "rootwait") &&
	    !has_word(boot->text, "rootdelay="))
		bp_report(job->ctx, BP_WARNING, boot->attempt->place, ID_ROOT_NO_WAIT,
			  "add rootwait to the command line",
			  "Linux may try to mount root=%s before it has seen the card", boot->line.root);
	return true;
}

static bool check_root_init(struct linux_boot *boot, const struct bp_volume *volume)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_contents *contents = bp_contents_of(volume);
	bool has_verity = has_word(boot->text, "dm-mod.create=") || has_word(boot->text, "roothash=");
	const char *path;

	if (!add_link(boot, BP_STAGE_ROOT, volume->place,
		      bp_phrase("%s, by root=%s", contents->fs->type, boot->line.root).text,
		      has_verity ? BP_LINK_UNKNOWN : BP_LINK_UNSIGNED))
		return false;
	if (contents->fs->unreadable)
		return job->chain->medium->kind == BP_MEDIUM_CARD
			       ? bp_cannot_tell(job, volume->place, contents->fs->unreadable, NULL, NULL)
			       : reaches_kernel(boot);
	if (!bp_check_root_init(job->check, contents->image, &boot->use, &boot->line, &path, job->err))
		return false;
	return !path ||
	       (add_link(boot, BP_STAGE_INIT, volume->place, path, BP_LINK_BUILT_IN) &&
		bp_boot_reaches(
			job, BP_BOOT_REACHES_INIT,
			bp_phrase("%s in %s", path, bp_place_within(job->chain, volume->place)).text));
}

static bool check_root(struct linux_boot *boot)
{
	const struct bp_chain_check *job = boot->job;
	size_t first = bp_finding_count(job->ctx);
	struct bp_root root;

	if (!bp_find_root(job->chain, boot->line.root, boot->text, &root, job->err))
		return false;
	if (root.needs_initramfs && !boot->init)
		return report_root(
			boot, BP_ERROR,
			bp_phrase("Linux finds root=%s only with an initramfs, and has none with an /init",
				  boot->line.root)
				.text);
	if (!root.volume)
		return check_absent_root(boot, &root);
	if (!check_mount(boot, root.volume) ||
	    (bp_contents_of(root.volume)->fs && !check_root_init(boot, root.volume)))
		return false;
	/* An /init of the user's own may never turn to the root file system. */
	if (!boot->init || boot->init_mounts_root)
		return true;
	bp_report_lower(job->ctx, first, NULL, BP_WARNING);
	return bp_boot_reaches(job, BP_BOOT_REACHES_INIT, boot->init);
}

/** A kernel may have a command line built in, which counts if U-Boot gives it none. */
static bool check_no_root(const struct linux_boot *boot)
{
	const struct bp_chain_check *job = boot->job;

	if (boot->has_ramdisk || job->chain->medium->kind != BP_MEDIUM_CARD)
		return reaches_kernel(boot);
	if (!boot->attempt->plan.kernel->kernel.kind || (!boot->text[0] && !job->check->kernel_config.count))
		return bp_cannot_tell(job, boot->attempt->place,
				      "the kernel gets no ramdisk and no root=, and may have either built in",
				      NULL, "give the kernel's .config with --kernel-config");
	return report_root(boot, BP_ERROR,
			   "the kernel gets neither a ramdisk nor a root= on its command line");
}

static bool follow(struct linux_boot *boot)
{
	const struct bp_chain_check *job = boot->job;
	const struct bp_attempt *attempt = boot->attempt;
	const struct bp_unknown *unknown = attempt->command->bootargs_unknown;
	const struct bp_command_line *line = &boot->line;
	bool is_unsure =
		unknown && !boot->is_given &&
		(!line->root || strstr(line->root, "${") || (line->init && strstr(line->init, "${")));
	size_t first = bp_finding_count(job->ctx);

	if (attempt->plan.ramdisk && !attempt->plan.ramdisk->readable)
		return bp_cannot_tell(job, attempt->plan.ramdisk->place, "the ramdisk is encrypted", NULL,
				      "give its key with --key-dir");
	if ((attempt->plan.ramdisk && !check_ramdisk(boot, attempt->plan.ramdisk)) || !check_built_in(boot))
		return false;
	if (boot->init && !bp_boot_reaches(job, BP_BOOT_REACHES_INIT, boot->init))
		return false;
	if (is_unsure && (!boot->init || boot->init_mounts_root)) {
		bp_report_regrade(job->ctx, first, NULL, ID_INIT_MISSING, BP_WARNING);
		return job->chain->medium->kind != BP_MEDIUM_CARD
			       ? boot->init || reaches_kernel(boot)
			       : bp_cannot_tell(
					 job, attempt->place,
					 bp_phrase("the command line depends on %s", unknown->what).text,
					 unknown->fact, NULL);
	}
	if (bp_command_line_has_root_device(line) && !is_unsure)
		return check_root(boot);
	return boot->init || check_no_root(boot);
}

bool bp_check_linux(const struct bp_chain_check *outer, const struct bp_attempt *attempt)
{
	const struct bp_boot_payload *kernel = attempt->plan.kernel;
	struct bp_check_options options = *outer->check->options;
	struct bp_check check = *outer->check;
	struct bp_chain_check job = *outer;
	struct linux_boot boot = { outer, attempt,
				   .use = { .is_ramdisk = true,
					    .kernel_arch =
						    kernel->kernel.arch ? kernel->kernel.arch : kernel->arch,
					    .arch_is_certain = kernel->kernel.arch != NULL } };
	struct bp_command_lines lines;

	if (!bp_boot_label_is(kernel->os, "linux"))
		return bp_cannot_tell(outer, kernel->place, "it starts a program that is not Linux", NULL,
				      NULL);
	if (!find_command_line(&boot))
		return false;
	options.board.command_line = boot.text;
	check.options = &options;
	/* A copy of a map cannot be added to. */
	check.kernels = (struct bp_map){ 0 };
	if (!(check.kernel = bp_check_read_kernel(&check, kernel->data, kernel->place, job.err)))
		return false;
	bp_check_use_kernel(&check, check.kernel);
	job.check = &check;
	boot.job = &job;
	if (!bp_command_lines_of(&check, NULL, &lines, job.err))
		return false;
	boot.line = lines.items[0];
	return follow(&boot);
}
