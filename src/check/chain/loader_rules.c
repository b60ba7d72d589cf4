/* The boot loader on a card: where it lies, that it is intact, and what lies over it. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/units.h"
#include "check/chain/chain.h"
#include "format/env/env.h"

#define SECTOR_SIZE 512

/** "8 KiB (sector 16)". */
static struct bp_phrase offset_text(uint64_t offset)
{
	return bp_phrase("0x%" PRIx64 " (sector %" PRIu64 ")", offset, offset / SECTOR_SIZE);
}

static struct bp_phrase spot_text(const struct bp_chain *chain, const struct bp_spot *spot)
{
	return spot->volume ? bp_phrase("%s", bp_place_within(chain, spot->place))
			    : offset_text(spot->offset);
}

static struct bp_phrase where_rom_looks(const struct bp_family *family, bool as_file)
{
	if (family->file && (as_file || !family->offsets[0]))
		return bp_phrase("the file %s in a FAT partition%s", family->file,
				 family->needs_active_flag ? " that has the bootable flag" : "");
	if (family->partition_name)
		return bp_phrase("a GPT partition whose name starts with \"%s\"", family->partition_name);
	if (family->partition_type)
		return bp_phrase("a partition of type %s", family->partition_type);
	return offset_text(family->offsets[0]);
}

static bool overlap(uint64_t offset, uint64_t size, const struct bp_spot *spot)
{
	return offset < bp_range_end(spot->offset, bp_max(spot->data.size, 1)) &&
	       spot->offset < bp_range_end(offset, size);
}

/** A partition without a file system that starts no later than the loader is there to hold it. */
static bool report_overlaps(const struct bp_chain_check *job, const struct bp_spot *spot, const char *what,
			    enum bp_severity severity)
{
	const struct bp_medium *medium = job->chain->medium;
	const struct bp_phrase range = spot->data.size ? bp_phrase("0x%" PRIx64 "-0x%" PRIx64, spot->offset,
								   spot->offset + spot->data.size)
						       : offset_text(spot->offset);
	size_t first = bp_finding_count(job->ctx);

	if (!spot->place || spot->file)
		return false;
	bp_list_each(table, &medium->disk->tables)
		if (overlap(table->offset, table->size, spot))
			bp_report(job->ctx, severity, spot->place, ID_LOADER_OVERLAP,
				  "use an MBR, or a GPT whose entries are fewer or moved, and write the boot "
				  "loader again",
				  "%s belongs at %s, which the %s at 0x%" PRIx64 "-0x%" PRIx64 " take%s too",
				  what, range.text, table->title, table->offset, table->offset + table->size,
				  strstr(table->title, "entries") ? "" : "s");
	bp_list_each(volume, &medium->device.partitions)
		if (overlap(volume->offset, volume->data.size, spot) &&
		    (volume->file_system || bp_contents_of(volume)->damage || volume->offset > spot->offset))
			bp_report(job->ctx, severity, spot->place, ID_LOADER_OVERLAP,
				  "start the partition behind the boot loader, and write both again",
				  "%s belongs at %s, and partition %u, from 0x%" PRIx64 " on, lies over it",
				  what, range.text, volume->number, volume->offset);
	return bp_finding_count(job->ctx) > first;
}

/** An overlap is told first, as it is the cause of any damage. */
static bool check_image(const struct bp_chain_check *job, const struct bp_spot *spot, const char *what,
			struct bp_keyring *keys)
{
	size_t first = bp_finding_count(job->ctx);

	report_overlaps(job, spot, what, BP_WARNING);
	if (!bp_check_stored(job, spot->data, spot->place, keys))
		return false;
	if (bp_report_worst(job->ctx, first) == BP_ERROR)
		bp_report_regrade(job->ctx, first, NULL, ID_LOADER_OVERLAP, BP_ERROR);
	return true;
}

static bool report_lost(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_family *family = chain->first.family;
	struct bp_spot wanted = chain->first.spot;

	wanted.data.size = 0;
	/* Only Allwinner's SPL and U-Boot come as one file. */
	bool is_sure = report_overlaps(job, &wanted, "the first stage", BP_ERROR) || family->next_follows;

	bp_report(job->ctx, is_sure ? BP_ERROR : BP_WARNING, wanted.place, ID_FIRST_STAGE_MISSING,
		  bp_phrase("write the first stage to %s", where_rom_looks(family, false).text).text,
		  "U-Boot is on the card as for %s, but there is no first stage here, where that boot ROM "
		  "looks",
		  family->vendor);
	return is_sure ||
	       bp_cannot_tell(job, wanted.place, "the board may have its first stage elsewhere", NULL, NULL);
}

static bool check_first_stage(const struct bp_chain_check *job)
{
	const struct bp_first_stage *first = &job->chain->first;
	bool is_file = first->spot.file != NULL;

	if (first->state == BP_FIRST_LOST)
		return report_lost(job);
	if (first->state == BP_FIRST_MISPLACED)
		bp_report(job->ctx, BP_ERROR, first->spot.place, ID_FIRST_STAGE_MISSING,
			  bp_phrase("make it %s%s", is_file || !first->family->offsets[0] ? "" : "start at ",
				    where_rom_looks(first->family, is_file).text)
				  .text,
			  "the boot ROM does not find this %s image, because it reads %s", first->title,
			  where_rom_looks(first->family, is_file).text);
	return !first->rom || check_image(job, &first->spot, "the first stage", NULL);
}

static bool report_not_found(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_second_stage *second = &chain->second;
	const struct bp_phrase wanted = spot_text(chain, &second->wanted);
	const struct bp_phrase remedy = bp_phrase("write U-Boot to %s", wanted.text);
	bool is_sure = second->is_sure || second->state == BP_SECOND_MISSING;

	report_overlaps(job, &second->wanted, "U-Boot", is_sure ? BP_ERROR : BP_WARNING);
	if (second->state == BP_SECOND_MISSING)
		bp_report(job->ctx, BP_ERROR, second->wanted.place, ID_UBOOT_MISSING, remedy.text,
			  "the SPL loads U-Boot from here, but there is none, here or elsewhere on the card");
	else
		bp_report(job->ctx, is_sure ? BP_ERROR : BP_WARNING, second->spot.place, ID_UBOOT_MISSING,
			  remedy.text, "U-Boot lies here, but the SPL %s %s",
			  is_sure ? "loads it from" : "as a rule loads it from", wanted.text);
	return is_sure ||
	       bp_cannot_tell(job, second->spot.place, "the SPL's binary does not show which sector it reads",
			      NULL, "give the directory of U-Boot's build with --uboot");
}

static bool check_uboot(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_second_stage *second = &chain->second;

	if (second->state >= BP_SECOND_MISPLACED && !report_not_found(job))
		return false;
	if (second->state == BP_SECOND_SEEN && chain->first.state != BP_FIRST_MISPLACED &&
	    chain->first.state != BP_FIRST_LOST)
		bp_report(
			job->ctx, BP_NOTE, second->spot.place, ID_BOOT_ASSUMED,
			"if the board starts another, give that with --uboot",
			"this U-Boot is taken to be the one that runs; how it gets loaded was not followed");
	if (!chain->is_followed)
		return bp_cannot_tell(job, chain->first.spot.place,
				      "the Raspberry Pi's firmware starts a kernel without U-Boot, which "
				      "bootpack does not follow",
				      NULL, NULL);
	return !second->spot.place || second->state == BP_SECOND_INSIDE ||
	       chain->first.state == BP_FIRST_FIRMWARE ||
	       check_image(job, &second->spot, "U-Boot", chain->spl_keys);
}

static void check_environment(const struct bp_chain_check *job)
{
	const struct bp_stored_environment *stored = &job->chain->stored;
	const struct bp_env *env = stored->image ? stored->image->state : NULL;
	uint64_t size = job->chain->uboot.env_size;
	struct bp_spot area = stored->spot;

	area.data.size = env && env->intact ? env->offset + env->form.size : 0;
	if (stored->state == BP_STORED_LIVE && job->chain->medium->disk)
		report_overlaps(job, &area, "the environment", BP_WARNING);
	if (stored->state == BP_STORED_DAMAGED)
		bp_report(job->ctx, BP_WARNING, area.place, ID_ENV_IGNORED,
			  "build it again with `bootpack build env`",
			  "%s, so U-Boot uses its default environment",
			  env ? "its CRC is wrong" : "this is not an environment image");
	if (stored->state == BP_STORED_WRONG_SIZE && env)
		bp_report(job->ctx, BP_WARNING, area.place, ID_ENV_IGNORED,
			  bp_phrase("build it with --size %#" PRIx64, size).text,
			  "its CRC is valid for size %#" PRIx64 ", not for the board's %#" PRIx64
			  ", so U-Boot uses its default environment",
			  env->form.size, size);
	if (stored->state == BP_STORED_UNREAD)
		bp_report(job->ctx, BP_WARNING, area.place, ID_ENV_IGNORED,
			  "store it where U-Boot's CONFIG_ENV_ options say",
			  "this U-Boot does not read an environment from here, and uses its default one");
}

static bool keeps_environment_off_card(const struct bp_uboot *uboot)
{
	return bp_uboot_lacks(uboot, "CONFIG_ENV_IS_IN_FAT") &&
	       bp_uboot_lacks(uboot, "CONFIG_ENV_IS_IN_EXT4") &&
	       bp_uboot_lacks(uboot, "CONFIG_ENV_IS_IN_MMC") && bp_may_store_environment(uboot);
}

bool bp_check_loaders(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;

	/* The images of a dump and of a burn image are all checked as its parts. */
	if (chain->medium->kind == BP_MEDIUM_CARD && !(check_first_stage(job) && check_uboot(job)))
		return false;
	check_environment(job);
	if (chain->stored.usual_size &&
	    !bp_cannot_tell(
		    job, chain->stored.spot.place,
		    bp_phrase(
			    "U-Boot ignores this environment if it was built with the usual size, %#" PRIx64,
			    chain->stored.usual_size)
			    .text,
		    NULL, "build it with that size, or give the board's with --env-size"))
		return false;
	if (chain->loader && chain->medium->kind == BP_MEDIUM_CARD &&
	    keeps_environment_off_card(&chain->uboot))
		bp_report(job->ctx, BP_NOTE, chain->second.spot.place, ID_BOOT_ASSUMED,
			  "give the variables that the board has changed with --set",
			  "this U-Boot keeps its environment in the board's flash, which is assumed to hold "
			  "none");
	if (chain->is_followed && !bp_chain_knows_uboot(chain) && chain->second.state < BP_SECOND_MISPLACED)
		bp_report(job->ctx, BP_NOTE,
			  chain->request->script ? chain->request->script_place : chain->medium->place,
			  ID_BOOT_ASSUMED, "give the board's U-Boot with --uboot",
			  "%sa mainline U-Boot is assumed to %s; its load addresses are not known",
			  chain->medium->kind == BP_MEDIUM_CARD ? "there is no U-Boot on the card, so " : "",
			  chain->request->script ? "run this script"
						 : "search it for an extlinux.conf or a boot script");
	else if (chain->is_followed && chain->medium->kind == BP_MEDIUM_CARD &&
		 chain->second.state == BP_SECOND_ASSUMED)
		bp_report(job->ctx, BP_NOTE, chain->medium->place, ID_BOOT_ASSUMED,
			  "write the boot loader to the card if the board has none",
			  "there is no U-Boot on the card, so the board is assumed to start one from "
			  "elsewhere");
	return true;
}
