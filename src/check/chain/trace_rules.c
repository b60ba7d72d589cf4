/* What failed among U-Boot's commands, and which of that stops the boot. */
#include "check/chain/chain.h"
#include "check/payload_findings.h"
#include "io/path.h"

/* Of each kind. A script that tries many names would fill the screen. */
#define MOST_WARNINGS 8

/** Whether the line is somebody's own, and no part of the search that U-Boot's environment makes. */
static bool is_written(struct bp_line line)
{
	return line.origin && (line.origin->kind != BP_ORIGIN_VARIABLE || line.origin->defined_in);
}

static struct bp_phrase why_load_fails(const struct bp_chain_check *job, const struct bp_load *load,
				       const char **remedy)
{
	const struct bp_medium *medium = job->chain->medium;
	const char *volume = load->volume ? bp_place_within(job->chain, load->volume->place) : "the device";
	const char *damage = load->volume ? bp_contents_of(load->volume)->damage : NULL;

	*remedy = "correct the command";
	switch (load->result) {
	case BP_LOAD_NO_DEVICE:
		*remedy = "load it from ${devtype} ${devnum}, the device that the script came from";
		return bp_phrase("there is no such device");
	case BP_LOAD_NO_PARTITION:
		return bp_phrase("there is no such partition");
	case BP_LOAD_NO_FILE_SYSTEM:
		*remedy = "name the right partition, and use `load`, which reads any file system";
		if (load->volume && load->volume->file_system)
			return bp_phrase("%s holds %s, which this command does not read", volume,
					 load->volume->file_system);
		return damage ? bp_phrase("the file system in %s is damaged: %s", volume, damage)
			      : bp_phrase("%s holds no file system", volume);
	case BP_LOAD_NO_FILE:
		*remedy = "add the file, or correct its name";
		bp_list_each(file, &medium->unreadable)
			if (strcmp(bp_path_base(file->place), bp_path_base(load->name)) == 0)
				return bp_phrase("%s cannot be read: %s", load->name, file->reason);
		return bp_phrase("there is no %s in %s", load->name, volume);
	case BP_LOAD_OUT_OF_RANGE:
		return bp_phrase("it reads past the end of %s", volume);
	case BP_LOAD_OUTSIDE_RAM:
		*remedy = "load it to an address in RAM, as ${kernel_addr_r} and the like are";
		return bp_phrase("%s does not fit in RAM at %s", load->name ? load->name : "the data",
				 load->address.text);
	default:
		*remedy = "compress it again";
		return bp_phrase("its data cannot be decompressed");
	}
}

static void report_load(const struct bp_chain_check *job, const struct bp_load *load,
			enum bp_severity severity)
{
	const char *remedy;
	const struct bp_phrase reason = why_load_fails(job, load, &remedy);

	bp_report(job->ctx, severity, bp_chain_place_of(job->chain, load->line), ID_LOAD_FAILED, remedy,
		  "`%s` fails: %s", load->command, reason.text);
}

static bool has_failed(const struct bp_load *load)
{
	return load->result > BP_LOAD_UNKNOWN && !load->doubt;
}

/** The load whose failure leaves an attempt without what it refuses, or without its ramdisk. */
static const struct bp_load *load_behind(const struct bp_attempt *attempt)
{
	const struct bp_boot_input *input =
		attempt->refusal.kind ? attempt->refusal.input : &attempt->ramdisk;

	return input->argument->failed;
}

/** With no boot command to blame: a load that nothing allowed for, or else the last that a script tested. */
static const struct bp_load *fatal_load(const struct bp_trace *trace)
{
	const struct bp_load *tested = NULL, *built_in = NULL;

	bp_list_each(load, &trace->loads) {
		/* Where every way ends at the prompt, a load that may not even be tried is still the best
		 * clue. */
		if ((*load)->result <= BP_LOAD_UNKNOWN)
			continue;
		if (!(*load)->is_probe && !(*load)->doubt && is_written((*load)->line))
			return *load;
		if (is_written((*load)->line))
			tested = *load;
		else if (!(*load)->is_probe && !built_in && (*load)->volume)
			built_in = *load;
	}
	return tested ? tested : built_in;
}

/** One that ends a script; or, unless a load is plainly to blame, the last that fails in one. */
static const struct bp_failed_command *fatal_command(const struct bp_trace *trace)
{
	const struct bp_failed_command *last = NULL;
	const struct bp_load *load = fatal_load(trace);

	bp_list_each(failure, &trace->failures) {
		if (failure->stops_script)
			return failure;
		if (is_written(failure->line))
			last = failure;
	}
	return load && !load->is_probe ? NULL : last;
}

/** What an editor or a build did to a script is for the rules of scripts to name. */
static bool check_scripts(const struct bp_chain_check *job, enum bp_severity ceiling)
{
	size_t first = bp_finding_count(job->ctx);

	bp_list_each(origin, &job->chain->trace.origins) {
		const struct bp_load *load = (*origin)->load;

		if ((*origin)->kind == BP_ORIGIN_SCRIPT && load && load->kind == BP_LOAD_FILE &&
		    !bp_check_stored(job, load->data, (*origin)->name, NULL))
			return false;
	}
	bp_report_lower(job->ctx, first, NULL, ceiling);
	return true;
}

/** Reports what failed on the way, as warnings but for `load` and `command`, which may be NULL. */
static void report_failures(const struct bp_chain_check *job, const struct bp_load *fatal,
			    const struct bp_failed_command *command)
{
	const struct bp_trace *trace = &job->chain->trace;
	size_t loads = 0, commands = 0;

	bp_list_each(load, &trace->loads)
		if (*load == fatal || (has_failed(*load) && !(*load)->is_probe && is_written((*load)->line) &&
				       loads++ < MOST_WARNINGS))
			report_load(job, *load, *load == fatal ? BP_ERROR : BP_WARNING);
	bp_list_each(failure, &trace->failures)
		if (failure == command ||
		    ((failure->stops_script || is_written(failure->line)) && commands++ < MOST_WARNINGS))
			bp_report(job->ctx, failure == command ? BP_ERROR : BP_WARNING,
				  bp_chain_place_of(job->chain, failure->line), ID_COMMAND_FAILED,
				  "correct that line, or the file that it names", "`%s` fails: %s",
				  failure->command, failure->reason);
}

/** A failed overlay destroys its base, so it is fatal if the boot command then finds no device tree. */
static void report_overlays(const struct bp_chain_check *job, bool is_fatal)
{
	bp_list_each(applied, &job->chain->trace.overlays)
		if (applied->failure && !applied->unknown)
			bp_report(job->ctx, is_fatal ? BP_ERROR : BP_WARNING,
				  bp_chain_place_of(job->chain, applied->line), ID_OVERLAY_FAILED,
				  applied->lacks_room ? "make room with `fdt resize` first"
						      : "build the base with symbols (dtc -@), and check the "
							"labels that the overlay names",
				  "%s does not apply: %s",
				  applied->overlay && applied->overlay->name ? applied->overlay->name
									     : "the overlay",
				  applied->failure);
}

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

static bool report_nothing(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_trace *trace = &chain->trace;
	const char *place = chain->medium->place, *file;
	const struct bp_volume *volume = NULL;
	bool is_stored = chain->stored.state == BP_STORED_LIVE;

	if (!find_passed_over(job, &volume, &file))
		return false;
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
	if (file && volume && !volume->bootable && !is_stored && !has_script(trace))
		bp_report(job->ctx, BP_ERROR, file, ID_NOTHING_BOOTS,
			  bp_phrase("set the bootable flag of partition %u", volume->number).text,
			  "U-Boot never finds this: it searches only the bootable partitions, or else the "
			  "first");
	else
		bp_report(job->ctx, BP_ERROR,
			  has_script(trace) && is_written(trace->line)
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

/** Only the first attempt of a boot that fails draws errors. The others are U-Boot's ways out. */
static bool check_attempts(const struct bp_chain_check *job, bool stops)
{
	const struct bp_chain *chain = job->chain;

	bp_list_each(attempt, &chain->attempts) {
		size_t first = bp_finding_count(job->ctx);
		bool counts = *attempt == bp_chain_main_attempt(chain) && (stops || chain->started);

		if (attempt - chain->attempts.items >= MOST_WARNINGS && !counts)
			continue;
		if (!bp_check_attempt(job, *attempt))
			return false;
		if (!counts)
			bp_report_lower(job->ctx, first, NULL, BP_WARNING);
	}
	return true;
}

static bool report_unknown(const struct bp_chain_check *job)
{
	const struct bp_trace *trace = &job->chain->trace;
	const struct bp_unknown *unknown = trace->unknown;

	if (trace->ending == BP_ENDS_IN_EFI)
		return bp_cannot_tell(
			job,
			trace->efi && trace->efi->place ? trace->efi->place
							: bp_chain_place_of(job->chain, trace->line),
			"U-Boot hands over to an EFI program, which bootpack does not follow", NULL, NULL);
	if (!unknown)
		return bp_cannot_tell(job, bp_chain_place_of(job->chain, trace->line), trace->reason, NULL,
				      NULL);
	return bp_cannot_tell(
		job, bp_chain_place_of(job->chain, unknown->line.origin ? unknown->line : trace->line),
		bp_phrase("it depends on %s", unknown->what).text, unknown->fact, NULL);
}

bool bp_check_trace(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_trace *trace = &chain->trace;
	const struct bp_attempt *attempt = bp_chain_main_attempt(chain);
	bool is_unknown = trace->ending == BP_ENDS_UNKNOWN || trace->ending == BP_ENDS_IN_EFI;
	bool stops = !is_unknown && !chain->started;
	const struct bp_failed_command *command = stops && !attempt ? fatal_command(trace) : NULL;
	const struct bp_load *load = !stops || command ? NULL
				     : attempt	       ? load_behind(attempt)
						       : fatal_load(trace);
	size_t first = bp_finding_count(job->ctx);

	if (!check_scripts(job, stops ? BP_ERROR : BP_WARNING))
		return false;
	report_failures(job, load, command);
	report_overlays(job, stops && attempt && attempt->refusal.input == &attempt->dtb);
	if ((is_unknown && !report_unknown(job)) || !check_attempts(job, stops))
		return false;
	if (chain->started && load_behind(attempt) && bp_report_worst(job->ctx, first) == BP_ERROR)
		bp_report_regrade(job->ctx, first, bp_chain_place_of(job->chain, load_behind(attempt)->line),
				  ID_LOAD_FAILED, BP_ERROR);
	return !stops || bp_report_worst(job->ctx, first) == BP_ERROR || report_nothing(job);
}
