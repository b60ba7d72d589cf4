/* What failed among U-Boot's commands, and which of that stops the boot. */
#include "check/chain/chain.h"
#include "check/payload_findings.h"
#include "io/path.h"

/* Of each kind. A script that tries many names would fill the screen. */
#define MOST_WARNINGS 8

/** The same file with or without /boot in front, which is how a separate boot partition is got wrong. */
static const char *find_namesake(const struct bp_chain_check *job, const struct bp_load *load)
{
	const char *name = load->name + strspn(load->name, "/");
	const struct bp_phrase other = strncmp(name, "boot/", strlen("boot/")) == 0
					       ? bp_phrase("%s", name + strlen("boot"))
					       : bp_phrase("/boot/%s", name);
	struct bp_stored_file file;
	struct bp_error ignored = { 0 }; /* the finding stands without this hint */

	return job->chain->medium->kind == BP_MEDIUM_CARD &&
			       bp_medium_find(job->chain->medium, load->volume, other.text, &file, &ignored)
		       ? file.place
		       : NULL;
}

static struct bp_phrase why_no_file(const struct bp_chain_check *job, const struct bp_load *load,
				    const char *volume, const char **remedy)
{
	*remedy = "add the file, or correct its name";
	bp_list_each(file, &job->chain->medium->unreadable)
		if (strcmp(bp_path_base(file->place), bp_path_base(load->name)) == 0)
			return bp_phrase("%s cannot be read: %s", load->name, file->reason);
	if (strchr(load->name, '\r')) {
		*remedy = "save the file that gives this name with LF line ends, or use `env import -r`";
		return bp_phrase("the name has the carriage return of a CRLF line end in it");
	}
	const char *namesake = find_namesake(job, load);

	if (!namesake)
		return bp_phrase("there is no %s in %s", load->name, volume);
	*remedy = "give the path from the top of the partition, wherever Linux mounts that";
	return bp_phrase("there is no %s in %s, but there is %s", load->name, volume,
			 bp_place_within(job->chain, namesake));
}

static struct bp_phrase why_load_fails(const struct bp_chain_check *job, const struct bp_load *load,
				       const char **remedy)
{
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
		return why_no_file(job, load, volume, remedy);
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
		if (!(*load)->is_probe && !(*load)->doubt && bp_is_written((*load)->line))
			return *load;
		if (bp_is_written((*load)->line))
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
		if (bp_is_written(failure->line))
			last = failure;
	}
	return load && !load->is_probe ? NULL : last;
}

/** With nothing at a boot command's address, a command that failed before it was meant to load there. */
static const struct bp_failed_command *command_behind(const struct bp_trace *trace,
						      const struct bp_attempt *attempt)
{
	const struct bp_line line = attempt->command->line;

	if (attempt->refusal.kind != BP_REFUSED_NOT_LOADED || load_behind(attempt))
		return NULL;
	bp_list_each(failure, &trace->failures)
		if (bp_is_written(failure->line) && failure->line.origin == line.origin &&
		    failure->line.number <= line.number && strstr(failure->command, "load "))
			return failure;
	return NULL;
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
		if ((fatal && *load == fatal) || (has_failed(*load) && !(*load)->is_probe &&
						  bp_is_written((*load)->line) && loads++ < MOST_WARNINGS))
			report_load(job, *load, *load == fatal ? BP_ERROR : BP_WARNING);
	bp_list_each(failure, &trace->failures)
		if (failure == command ||
		    ((failure->stops_script || bp_is_written(failure->line)) && commands++ < MOST_WARNINGS))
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
	const struct bp_failed_command *command = !stops    ? NULL
						  : attempt ? command_behind(trace, attempt)
							    : fatal_command(trace);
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
	return !stops || bp_report_worst(job->ctx, first) == BP_ERROR || bp_report_no_kernel(job);
}
