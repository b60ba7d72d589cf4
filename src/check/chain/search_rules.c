/* Why U-Boot starts no kernel, where no command has failed. */
#include "base/bytes.h"
#include "check/chain/chain.h"

static bool was_searched(const struct bp_trace *trace, const struct bp_volume *volume)
{
	bp_list_each(searched, &trace->searched)
		if ((*searched)->number == volume->number)
			return true;
	return false;
}

/** Boot files that the search passes over tell what was meant. */
static bool find_passed_over(const struct bp_chain_check *job, const struct bp_volume **volume,
			     const char **file)
{
	struct bp_medium *medium = job->chain->medium;

	*file = NULL;
	for (size_t i = 0; i < medium->device.partitions.count && !*file; i++) {
		*volume = &medium->device.partitions.items[i];
		if (!was_searched(&job->chain->trace, *volume) &&
		    !bp_medium_boot_file(medium, *volume, file, job->err))
			return false;
	}
	return true;
}

static bool has_script(const struct bp_trace *trace)
{
	bp_list_each(origin, &trace->origins)
		if ((*origin)->kind == BP_ORIGIN_SCRIPT || (*origin)->kind == BP_ORIGIN_EXTLINUX)
			return true;
	return false;
}

/** Files that were meant to steer the boot, and that no search takes. */
static bool report_stray_file(const struct bp_chain_check *job, const struct bp_volume *volume)
{
	static const char move[] = "move it into a directory called extlinux";
	static const char wrap[] = "make a boot.scr of it with `bootpack build uimage --type script`";
	static const char *const strays[][2] = {
		{ "extlinux.conf", move }, { "boot/extlinux.conf", move }, { "boot.cmd", wrap },
		{ "boot/boot.cmd", wrap }, { "boot.txt", wrap },	   { "boot/boot.txt", wrap },
	};
	struct bp_stored_file file = { 0 };

	for (size_t i = 0; i < BP_COUNT(strays) && !file.place; i++) {
		if (!bp_medium_find(job->chain->medium, volume, strays[i][0], &file, job->err))
			return false;
		if (file.place)
			bp_report(job->ctx, BP_ERROR, file.place, ID_NOTHING_BOOTS, strays[i][1],
				  "U-Boot never finds this: it searches for extlinux/extlinux.conf and "
				  "boot.scr");
	}
	return true;
}

/** Names the cause, if it can, where U-Boot's default environment has found nothing to run. */
static bool explain_search(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_volume *volume = NULL, *boot = bp_medium_boot_partition(chain->medium);
	const char *file;

	if (!find_passed_over(job, &volume, &file))
		return false;
	if (file && volume && !volume->bootable)
		bp_report(job->ctx, BP_ERROR, file, ID_NOTHING_BOOTS,
			  bp_phrase("set the bootable flag of partition %u", volume->number).text,
			  "U-Boot never finds this: it searches only the bootable partitions, or else the "
			  "first");
	else if (chain->stored.state != BP_STORED_NONE)
		bp_report(job->ctx, BP_ERROR, chain->stored.spot.place, ID_NOTHING_BOOTS,
			  "store an environment that U-Boot takes, or add extlinux/extlinux.conf or boot.scr",
			  "U-Boot ignores this environment, and starts no kernel with its default one: %s",
			  chain->trace.reason);
	else if (boot && chain->medium->kind == BP_MEDIUM_CARD && !bp_contents_of(boot)->fs)
		bp_report(job->ctx, BP_ERROR, boot->place, ID_NOTHING_BOOTS,
			  "write the boot file system to it, or set the bootable flag of the partition that "
			  "has it",
			  "U-Boot searches this partition for what to boot, but %s%s",
			  bp_contents_of(boot)->damage ? "its file system is damaged: "
						       : "it holds no file system",
			  bp_contents_of(boot)->damage ? bp_contents_of(boot)->damage : "");
	else
		return report_stray_file(job, boot);
	return true;
}

bool bp_report_no_kernel(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_trace *trace = &chain->trace;
	const char *place = chain->medium->place;
	size_t first = bp_finding_count(job->ctx);
	bool is_stored = chain->stored.state == BP_STORED_LIVE;

	if (!has_script(trace) && !bp_chain_knows_uboot(chain))
		return bp_cannot_tell(job, place, trace->reason, NULL,
				      "give the board's U-Boot with --uboot");
	if (!has_script(trace) && !is_stored && !bp_map_get_text(&chain->uboot.environment, "bootcmd") &&
	    !trace->searched.count)
		return bp_cannot_tell(
			job, place,
			"U-Boot's default environment has no bootcmd, so the board sets or stores one",
			"bootcmd", NULL);
	if (chain->medium->kind == BP_MEDIUM_FLASH || chain->medium->kind == BP_MEDIUM_BURN_IMAGE)
		return bp_cannot_tell(
			job, place,
			"U-Boot starts no kernel from this flash, and may find one on another device", NULL,
			NULL);
	if (is_stored && !has_script(trace) && trace->failures.count)
		bp_report(job->ctx, BP_ERROR, bp_chain_place_of(chain, trace->failures.items->line),
			  ID_NOTHING_BOOTS,
			  "correct the stored environment, which replaces all of the default one",
			  "U-Boot starts no kernel: `%s` fails: %s", trace->failures.items->command,
			  trace->failures.items->reason);
	if (!is_stored && !has_script(trace) && !explain_search(job))
		return false;
	if (bp_finding_count(job->ctx) == first)
		bp_report(job->ctx, BP_ERROR,
			  has_script(trace) && bp_is_written(trace->line)
				  ? bp_chain_place_of(job->chain, trace->line)
			  : is_stored ? chain->stored.spot.place
				      : place,
			  ID_NOTHING_BOOTS,
			  has_script(trace) ? "end the script with a boot command, or give the label a kernel"
			  : is_stored ? "correct `bootcmd` in the stored environment, or add what it loads"
				      : "add extlinux/extlinux.conf or boot.scr, at the top of the partition "
					"or in /boot",
			  "U-Boot starts no kernel: %s", trace->reason);
	return true;
}
