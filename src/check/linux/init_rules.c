/* Which program Linux starts from an initramfs, for each command line that it may get; or from its root. */
#include <string.h>

#include "base/bytes.h"
#include "boot/chain/root.h"
#include "check/linux/exec.h"
#include "check/linux/findings.h"
#include "format/initramfs/initramfs.h"

/** Microcode, firmware and modules are commonly shipped in an archive of their own, beside a root. */
static bool is_supplement(struct bp_image *image)
{
	static const char *const directories[] = { "kernel/", "lib/firmware/", "lib/modules/",
						   "usr/lib/firmware/", "usr/lib/modules/" };
	bool any = false;

	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);
		bool inside = false;

		for (size_t j = 0; j < BP_COUNT(directories); j++)
			inside |= strncmp(part.name, directories[j], strlen(directories[j])) == 0;
		if (part.kind == BP_PART_FILE && !inside)
			return false;
		any |= inside;
	}
	return any;
}

static struct bp_phrase remedy_for_missing(struct bp_image *image, const char *path)
{
	const char *name = path + strspn(path, "/");
	size_t index;

	for (size_t i = 0; i < image->part_count; i++)
		if (strcmp(bp_image_part(image, i).name, name) == 0)
			return bp_phrase("%s is a symlink that leads nowhere: add its target", path);
	if (strcmp(name, "init") != 0)
		return bp_phrase("add it, or correct rdinit=");
	if (bp_initramfs_resolve(image, "sbin/init", &index))
		return bp_phrase("add a symlink from /init to sbin/init, or boot with rdinit=/sbin/init");
	return bp_phrase("add /init at the top of the archive; if the board boots with rdinit= or root=, "
			 "give its command line with --cmdline");
}

/** Linux then leaves the initramfs, and mounts `root=`. Returns whether there is one. */
static bool report_missing(const struct bp_exec *exec, const char *path, bool is_booted)
{
	const struct bp_command_line *line = exec->line;
	bool has_root = bp_command_line_has_root_device(line);
	struct bp_phrase named = bp_phrase(" (rdinit= in %s)", line->source);
	struct bp_phrase instead = has_root ? bp_phrase("mount root=%s, as in %s,", line->root, line->source)
					    : bp_phrase("look for a root device");
	enum bp_severity severity = has_root ? BP_WARNING : BP_ERROR;

	if (!is_booted || (!line->rdinit && is_supplement(exec->image)))
		severity = BP_NOTE;
	bp_report(exec->check->ctx, severity, exec->image->place, ID_INIT_MISSING,
		  remedy_for_missing(exec->image, path).text, "there is no %s%s, so Linux will %s instead",
		  path, line->rdinit ? named.text : "", instead.text);
	return has_root;
}

/**
 * After a refusal Linux tries `init=`, or else the usual names. `*path` is the one that runs, or NULL.
 * Its last resort, /bin/sh, leaves the board at a prompt, which is not counted as a boot.
 */
static bool find_fallback(struct bp_exec *exec, const char **path, struct bp_error *err)
{
	const char *const named[] = { exec->line->init, NULL };
	size_t first = bp_finding_count(exec->check->ctx);
	struct bp_exec_file file;

	*path = NULL;
	for (const char *const *next = named[0] ? named : bp_usual_inits;
	     *next && exec->outcome == BP_EXEC_REFUSED; next++) {
		if (!bp_exec_find(exec, *next, &file))
			continue;
		if (!bp_exec_try(exec, *next, err))
			return false;
		bp_report_truncate(exec->check->ctx, first);
		if (exec->outcome == BP_EXEC_RUNS)
			*path = *next;
	}
	return true;
}

static bool check_line(struct bp_exec *exec, const struct bp_command_line *line, bool is_booted, bool *boots,
		       struct bp_error *err)
{
	struct bp_context *ctx = exec->check->ctx;
	const char *path = line->rdinit ? line->rdinit : "/init", *fallback;
	size_t first = bp_finding_count(ctx);
	struct bp_exec_file file;

	exec->line = line;
	if (!bp_exec_find(exec, path, &file)) {
		if (!bp_exec_may_go_on(exec, err))
			return false;
		*boots = report_missing(exec, path, is_booted);
		return true;
	}
	if (!bp_exec_try(exec, path, err) || !find_fallback(exec, &fallback, err))
		return false;
	*boots = exec->outcome == BP_EXEC_RUNS;
	if (fallback) {
		bp_report_lower(ctx, first, NULL, BP_WARNING);
		bp_report(ctx, BP_NOTE, exec->image->place, ID_INIT_FALLBACK,
			  "fix it, or name the other with rdinit=",
			  "Linux cannot run %s, and starts %s in its place", path, fallback);
	}
	return true;
}

/** Whether the board boots if its own `bootargs` replace a line that is not certain. Reports nothing. */
static bool boots_without(struct bp_exec *exec, bool *boots, struct bp_error *err)
{
	static const struct bp_command_line empty = { .source = "" };
	size_t first = bp_finding_count(exec->check->ctx);
	bool ok = check_line(exec, &empty, true, boots, err);

	bp_report_truncate(exec->check->ctx, first);
	return ok;
}

/** An error stands only if no other line that the board may well use would boot. */
static bool check_lines(struct bp_exec *exec, const struct bp_command_lines *lines, bool is_booted,
			struct bp_error *err)
{
	struct bp_context *ctx = exec->check->ctx;
	size_t start = bp_finding_count(ctx);

	for (const struct bp_command_line *line = lines->items; line < lines->items + lines->count; line++) {
		size_t first = bp_finding_count(ctx);
		bool boots;

		if (!check_line(exec, line, is_booted, &boots, err))
			return false;
		if (line->is_ignored && boots && bp_report_worst(ctx, start) == BP_ERROR) {
			bp_report_lower(ctx, start, NULL, BP_WARNING);
			bp_report(
				ctx, BP_WARNING, exec->image->place, ID_CMDLINE_IGNORED,
				"put it into U-Boot's bootargs, or into /chosen/bootargs of the device tree",
				"it boots only with the configuration's cmdline, which U-Boot does not read");
		}
		if (!boots && !line->is_certain && line->rdinit && !boots_without(exec, &boots, err))
			return false;
		if (boots || line->is_ignored || !is_booted)
			bp_report_lower(ctx, first, NULL, BP_WARNING);
	}
	return true;
}

static const char *configured_arch(const struct bp_check *check)
{
	static const char *const options[][2] = { { "CONFIG_ARM64", "arm64" },	 { "CONFIG_ARM", "arm" },
						  { "CONFIG_X86_64", "x86_64" }, { "CONFIG_X86", "x86" },
						  { "CONFIG_RISCV", "riscv" },	 { "CONFIG_MIPS", "mips" },
						  { "CONFIG_PPC", "powerpc" } };

	for (size_t i = 0; i < BP_COUNT(options); i++)
		if (bp_map_get_text(&check->kernel_config, options[i][0]))
			return options[i][1];
	return NULL;
}

static struct bp_exec exec_in(struct bp_check *check, struct bp_image *image, const struct bp_use *use)
{
	struct bp_exec exec = { check, image, configured_arch(check), .arch_is_certain = true };

	if (use && (use->arch_is_certain || !exec.kernel_arch)) {
		exec.kernel_arch = use->kernel_arch;
		exec.arch_is_certain = use->arch_is_certain;
	}
	return exec;
}

/** Makes a finding of the error if it is about the limit on work. */
static bool report_unchecked(const struct bp_exec *exec, const struct bp_error *err)
{
	if (exec->work <= BP_EXEC_MAX_WORK)
		return false;
	bp_report(exec->check->ctx, BP_WARNING, exec->image->place, ID_INIT_UNCHECKED, "boot it to be sure",
		  "the first program was not checked to the end: %s", err->message);
	return true;
}

bool bp_check_init(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
		   struct bp_error *err)
{
	struct bp_exec exec = exec_in(check, image, use);
	/* An archive may also be loaded as something else, or be there for a script to take. */
	bool is_booted = !use || (!use->is_left_out &&
				  (use->is_ramdisk || bp_boot_label_is(image->origin.role, "ramdisk")));
	struct bp_command_lines lines;

	return bp_command_lines_of(check, use, &lines, err) &&
	       (check_lines(&exec, &lines, is_booted, err) || report_unchecked(&exec, err));
}

bool bp_check_root_init(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
			const struct bp_command_line *line, const char **path, struct bp_error *err)
{
	struct bp_exec exec = exec_in(check, image, use);
	const char *const named[] = { line->init, NULL }, *const *next = line->init ? named : bp_usual_inits;
	size_t first = bp_finding_count(check->ctx);
	struct bp_exec_file file;
	const char *fallback;

	exec.line = line;
	while (*next && !bp_exec_find(&exec, *next, &file))
		next++;
	*path = *next;
	if (!*path) {
		bp_report(check->ctx, BP_ERROR, image->place, ID_INIT_MISSING,
			  line->init ? "add it, or correct init=" : "add /sbin/init, or correct root=",
			  "the root file system has no %s",
			  line->init ? line->init : "/sbin/init, /etc/init or /bin/init");
		return true;
	}
	if (!bp_exec_try(&exec, *path, err) || !find_fallback(&exec, &fallback, err))
		return report_unchecked(&exec, err);
	if (fallback) {
		bp_report_lower(check->ctx, first, NULL, BP_WARNING);
		*path = fallback;
	}
	return true;
}
