/* What U-Boot runs once it has its environment, and what it means if that comes to an end. */
#include <string.h>

#include "boot/shell/commands/commands.h"
#include "boot/shell/extlinux.h"
#include "boot/shell/interpret.h"
#include "boot/shell/scan.h"

static struct bp_found first_volume(struct bp_shell *shell)
{
	const struct bp_storage *storage = shell->setup->storage;

	if (!storage->devices.count)
		return (struct bp_found){ .result = BP_LOAD_NO_DEVICE };
	return bp_shell_automatic_volume(storage->devices.items);
}

static bool names_a_boot_command(const char *script)
{
	return strstr(script, "booti") || strstr(script, "bootz") || strstr(script, "bootm") ||
	       strstr(script, "sysboot");
}

static void run_lone_script(struct bp_shell *shell)
{
	static const char *const home[] = { "devtype", "devnum", "distro_bootpart", "prefix", NULL };
	const struct bp_found volume = first_volume(shell);
	const struct bp_origin origin = { BP_ORIGIN_SCRIPT, shell->setup->script_place, .load = NULL };

	if (volume.device)
		bp_shell_set_script_home(shell, volume, "/");
	for (const char *const *name = home; *name; name++)
		if (bp_shell_fact(shell, *name))
			bp_shell_set(shell, *name, bp_shell_fact(shell, *name));
	bp_shell_run_text(shell, bp_shell_add_origin(shell, origin), shell->setup->script, BP_BY_STATEMENT);
	/* One that only sets variables or edits a DTB is meant to return. */
	if (bp_shell_running(shell) && !names_a_boot_command(shell->setup->script))
		bp_shell_give_up(shell, bp_shell_unknown(shell, NULL, "what U-Boot does after the script"));
}

static void run_bootcmd(struct bp_shell *shell)
{
	const struct bp_dt *control = shell->uboot->control;
	const char *built_in =
		control ? bp_dt_string(bp_dt_find_child(control->root, "config"), "bootcmd") : NULL;

	if (bp_shell_get_rare(shell, "preboot") && !bp_uboot_lacks(shell->uboot, "CONFIG_USE_PREBOOT"))
		bp_shell_run_variable(shell, "preboot", BP_BY_STATEMENT);
	if (!bp_shell_running(shell))
		return;
	const char *delay = bp_shell_get_rare(shell, "bootdelay");

	if (built_in)
		bp_shell_set(shell, "bootcmd", built_in);
	if (delay && strcmp(delay, "-1") == 0)
		bp_shell_end(shell, BP_ENDS_AT_PROMPT, "bootdelay is -1, so U-Boot does not run bootcmd");
	else if (bp_shell_get(shell, "bootcmd"))
		bp_shell_run_variable(shell, "bootcmd", BP_BY_STATEMENT);
	else if (bp_uboot_has(shell->uboot, "CONFIG_BOOTSTD_PROG"))
		bp_shell_scan(shell, NULL);
	else
		bp_shell_end(shell, BP_ENDS_AT_PROMPT, "the environment has no bootcmd");
}

/** The commands have run out. */
static void end_at_prompt(struct bp_shell *shell)
{
	const struct bp_trace *trace = shell->trace;
	const struct bp_origin *last = trace->origins.count ? trace->origins.items[0] : NULL;
	bool has_found = false;

	bp_list_each(origin, &trace->origins) {
		if ((*origin)->kind == BP_ORIGIN_SCRIPT || (*origin)->kind == BP_ORIGIN_EXTLINUX) {
			last = *origin;
			has_found = true;
		} else if (!has_found && strcmp((*origin)->name, "bootcmd") == 0) {
			last = *origin;
		}
	}
	bp_list_each(failure, &trace->failures)
		has_found |= failure->stops_script;
	shell->line = (struct bp_line){ .origin = last };
	if (trace->unmodelled)
		bp_shell_give_up(shell, trace->unmodelled);
	else if (shell->has_scanned && !has_found && !trace->boots.count)
		bp_shell_end(shell, BP_ENDS_AT_PROMPT,
			     "no partition that U-Boot searches has an extlinux.conf or a boot script");
	else
		bp_shell_end(shell, BP_ENDS_AT_PROMPT, "the commands end without starting a kernel");
}

bool bp_shell_follow(struct bp_context *ctx, const struct bp_shell_setup *setup, struct bp_trace *trace,
		     struct bp_error *err)
{
	struct bp_shell shell = { ctx,		 setup,
				  setup->uboot,	 trace,
				  err,		 bp_shell_run_command,
				  .command = "", .echoed = { .ctx = ctx } };

	*trace = (struct bp_trace){ 0 };
	bp_list_each(flash, &setup->mapped)
		bp_shell_map(&shell, flash);
	if (setup->script)
		run_lone_script(&shell);
	else if (setup->extlinux)
		bp_extlinux_boot(&shell, bp_shell_mount(&shell, first_volume(&shell), ""), setup->extlinux,
				 NULL);
	else if (setup->scans)
		bp_shell_scan(&shell, NULL);
	else
		run_bootcmd(&shell);
	if (!shell.ended)
		end_at_prompt(&shell);
	trace->environment = bp_shell_export(&shell);
	return !shell.failed;
}
