/* `u-boot.itb` and `u-boot.img` against what an SPL does, which is much less than `bootm`. */
#include "check/spl_rules.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "boot/bootm.h"
#include "boot/spl.h"
#include "check/bootm/findings.h"
#include "check/spl_findings.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"

/* Its SPL has no lzma for a FIT, and reads external gzip data to the place that it decompresses it to. */
#define OLD_RELEASE 202301

struct walk {
	struct bp_check *check;
	struct bp_boot *boot;
	bool *checked; /* for each payload */
	bool is_for_spl;
	/* From the U-Boot's .config, if that has an SPL. */
	bool has_facts, loads_full;
};

/** The severity of what stops every SPL but one with CONFIG_SPL_LOAD_FIT_FULL. */
static enum bp_severity unless_full(const struct walk *walk)
{
	return walk->has_facts && !walk->loads_full ? BP_ERROR : BP_WARNING;
}

static void check_descriptions(const struct walk *walk)
{
	const struct bp_dt_node *all = walk->boot->fit->configurations;

	bp_dt_each_child(node, all) {
		if (bp_dt_find_property(node, "description"))
			continue;
		bool is_first = node == all->children;

		bp_report(walk->check->ctx, is_first ? unless_full(walk) : BP_WARNING,
			  bp_image_place(walk->boot->image, node->name), ID_SPL_DESCRIPTION,
			  "add description = \"BOARD\"; with the name of the board's DTB",
			  "the configuration has no description, so an SPL gives up on the whole FIT%s",
			  !is_first	    ? ", unless an earlier one matches the board"
			  : walk->has_facts ? ""
					    : ", unless it is built with CONFIG_SPL_LOAD_FIT_FULL");
		return;
	}
}

/** `fatal` is the severity of this image's being useless. */
static void check_codec(const struct walk *walk, const struct bp_boot_payload *payload,
			enum bp_severity fatal)
{
	const char *name = bp_codec_name(payload->kernel.codec), *remedy = "store it uncompressed";
	bool is_fit = walk->boot->fit != NULL;
	const char *option = bp_spl_codec_option(name, is_fit, walk->loads_full);
	const char *rare_option = walk->has_facts ? NULL : bp_spl_codec_option(name, is_fit, true);
	bool is_gzip = strcmp(name, "gzip") == 0;
	bool fails_if_old =
		is_fit && !walk->loads_full && (!is_gzip || payload->position >= walk->boot->header_size);
	struct bp_context *ctx = walk->check->ctx;

	if (option && walk->has_facts) {
		if (!bp_uboot_has(&walk->check->uboot, option))
			bp_report(ctx, fatal, payload->place, ID_SPL_COMPRESSION,
				  bp_phrase("store it uncompressed, or build U-Boot with %s", option).text,
				  "this SPL is built without %s, and leaves the image compressed", option);
		else if (walk->check->uboot.release <= OLD_RELEASE && fails_if_old)
			bp_report(ctx, fatal, payload->place, ID_SPL_COMPRESSION, remedy,
				  "the SPL of U-Boot %s cannot decompress %s",
				  bp_release_text(walk->check->uboot.release).text,
				  is_gzip ? "external data" : "lzma in a FIT");
	} else if (option) {
		bp_report(ctx, BP_WARNING, payload->place, ID_SPL_COMPRESSION,
			  "store it uncompressed, or give the U-Boot build with --uboot to be sure",
			  "an SPL decompresses %s only if it is built with %s%s", name, option,
			  fails_if_old ? ", and is newer than 2023.01" : "");
	} else if (rare_option) {
		bp_report(ctx, BP_WARNING, payload->place, ID_SPL_COMPRESSION, remedy,
			  "an SPL leaves %s compressed, unless it is one of the few with "
			  "CONFIG_SPL_LOAD_FIT_FULL and %s",
			  name, rare_option);
	} else {
		bp_report(ctx, fatal, payload->place, ID_SPL_COMPRESSION, remedy,
			  "the SPL cannot decompress %s in a %s, and leaves the image compressed", name,
			  walk->boot->image->format->title);
	}
}

/** Returns whether the program's own first bytes will lie at its load address, if the SPL has the codec. */
static bool check_compression(const struct walk *walk, const struct bp_boot_payload *payload, bool is_program,
			      enum bp_severity fatal)
{
	const struct bp_codec *found = payload->kernel.codec;

	if (found && bp_boot_label_is(payload->compression, bp_codec_name(found))) {
		check_codec(walk, payload, fatal);
		return true;
	}
	const char *option = bp_spl_codec_option(payload->compression, walk->boot->fit, walk->loads_full);

	if (found && is_program)
		bp_report(walk->check->ctx, fatal, payload->place, ID_SPL_COMPRESSION,
			  "store it uncompressed, or correct the label",
			  "the program is compressed with %s, but its label does not say so, and an SPL goes "
			  "by that",
			  bp_codec_name(found));
	else if (option && walk->has_facts && bp_uboot_has(&walk->check->uboot, option))
		bp_report(walk->check->ctx, fatal, payload->place, ID_SPL_COMPRESSION, "correct the label",
			  "this SPL will try to decompress it as %s, which it is not", payload->compression);
	return !found;
}

static bool check_header(const struct walk *walk, const struct bp_boot_payload *payload,
			 enum bp_severity fatal, struct bp_error *err)
{
	const char *header, *remedy;
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_read_head(walk->boot->image->ctx, payload->data, payload->kernel.codec, head, err))
		return false;
	if (memcmp(head, "\177ELF", 4) == 0) {
		header = "an ELF";
		remedy = "use the raw program, as `objcopy -O binary` makes it, or an image for each segment";
	} else if (bp_be32(head) == BP_UIMAGE_MAGIC) {
		header = "a uImage";
		remedy = "use the file that the uImage was made from: `bootpack cat FILE data` gives it";
	} else if (memcmp(head, "OPTE", 4) == 0) {
		header = "OP-TEE's";
		remedy = "use tee-raw.bin, or load tee.bin 28 bytes below its entry point";
		fatal = BP_WARNING; /* some vendors' TF-A reads it */
	} else {
		return true;
	}
	bp_report(walk->check->ctx, fatal, payload->place, ID_SPL_FIRMWARE_FORMAT, remedy,
		  "it starts with %s header, which an SPL leaves where the program's first instruction "
		  "should be",
		  header);
	return true;
}

static bool check_load(const struct walk *walk, const struct bp_spl_plan *plan,
		       const struct bp_spl_load *load, struct bp_error *err)
{
	const struct bp_boot_payload *payload = load->payload;
	bool *checked = &walk->checked[payload - walk->boot->payloads];
	/* Any other loadable may be data, or be for a program that knows its format. */
	bool is_program = payload == plan->entry_giver || bp_spl_is_boot_stage(payload);
	enum bp_severity fatal = is_program ? BP_ERROR : BP_WARNING;

	if (*checked)
		return true;
	*checked = true;
	if (!load->address.given && load != &plan->dtb && (is_program || !walk->loads_full))
		bp_report(walk->check->ctx, is_program ? BP_ERROR : unless_full(walk), payload->place,
			  ID_SPL_LOAD_MISSING,
			  "add load = <ADDRESS>; with the address that it was linked for",
			  "it has no load address, and an SPL gives up at such an image");
	if (!payload->readable || payload->damage || !check_compression(walk, payload, is_program, fatal))
		return true;
	/* An entry point further on may well skip a header on purpose. */
	bool starts_at_head = !payload->entry.given || payload->entry.value == payload->load.value ||
			      payload->entry.value == 0;

	return !is_program || !starts_at_head || check_header(walk, payload, fatal, err);
}

static void check_entry(const struct walk *walk, const struct bp_spl_plan *plan)
{
	const struct bp_boot_payload *firmware = plan->loads.items->payload;

	/* Older sources name U-Boot as the firmware, with no `entry`, so that TF-A is started. */
	if (plan->entry_giver != firmware && plan->entry != firmware->load.value && !walk->loads_full &&
	    (bp_boot_label_is(firmware->os, "arm-trusted-firmware") ||
	     bp_boot_label_is(firmware->os, "opensbi") || bp_spl_is_tee(firmware)))
		bp_report(walk->check->ctx, BP_WARNING, firmware->place, ID_SPL_ENTRY,
			  bp_phrase("add entry = <0x%" PRIx64 ">;", firmware->load.value).text,
			  "the firmware has no entry point, so an SPL jumps to that of %s, 0x%" PRIx64,
			  plan->entry_giver->name, plan->entry);
}

static void check_dtb(const struct walk *walk, const struct bp_spl_plan *plan)
{
	const struct bp_spl_load *dtb = &plan->dtb;
	uint64_t start = dtb->address.value, end = bp_range_end(start, dtb->size);

	if (plan->unused_dtb && !walk->loads_full)
		bp_report(walk->check->ctx, BP_WARNING, plan->unused_dtb->place, ID_SPL_DTB,
			  "write os = \"u-boot\"; in U-Boot's image",
			  "an SPL does not load this DTB, since no image beside it has os = \"u-boot\"");
	/* One with a load address is in the memory map, whose overlaps are reported. */
	if (!dtb->address.given || dtb->payload->load.given)
		return;
	bp_list_each(load, &plan->loads)
		if (load->address.given && load->address.value < end &&
		    start < bp_range_end(load->address.value, load->size))
			bp_report(walk->check->ctx, BP_WARNING, dtb->payload->place, ID_SPL_DTB,
				  bp_phrase("load %s at 0x%" PRIx64 " or above", load->payload->name,
					    bp_round_up(end, 4096))
					  .text,
				  "an SPL puts this DTB after U-Boot, at 0x%" PRIx64 "-0x%" PRIx64
				  ", where %s goes too",
				  start, end, load->payload->name);
}

static bool check_plan(struct walk *walk, const struct bp_spl_plan *plan, struct bp_error *err)
{
	if (plan->loads.count == 0)
		return true;
	walk->is_for_spl = true;
	bp_list_each(load, &plan->loads)
		if (!check_load(walk, plan, load, err))
			return false;
	check_entry(walk, plan);
	check_dtb(walk, plan);
	return !plan->dtb.payload || check_load(walk, plan, &plan->dtb, err);
}

static bool check_configuration(struct walk *walk, const struct bp_dt_node *configuration,
				struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(walk->boot->image->ctx, err);
	struct bp_spl_plan plan;
	bool ok = scope && bp_spl_plan(scope, walk->boot, configuration, &plan, err) &&
		  check_plan(walk, &plan, err);

	bp_context_free(scope);
	return ok;
}

bool bp_check_spl(struct bp_check *check, struct bp_boot *boot, struct bp_error *err)
{
	const char *chosen = check->options->configuration;
	struct walk walk = { .check = check,
			     .boot = boot,
			     .checked = bp_alloc_array(boot->image->ctx, boot->image->part_count,
						       sizeof(bool), err),
			     .has_facts = bp_uboot_has(&check->uboot, "CONFIG_SPL"),
			     .loads_full = bp_uboot_has(&check->uboot, "CONFIG_SPL_LOAD_FIT_FULL") };

	if (!walk.checked)
		return false;
	if (!boot->fit)
		return check_configuration(&walk, NULL, err);
	bp_dt_each_child(configuration, boot->fit->configurations)
		if ((!chosen || strcmp(chosen + (*chosen == '#'), configuration->name) == 0) &&
		    !check_configuration(&walk, configuration, err))
			return false;
	if (!walk.is_for_spl || walk.loads_full)
		return true;
	if (walk.has_facts && bp_uboot_lacks(&check->uboot, "CONFIG_SPL_LOAD_FIT"))
		bp_report(check->ctx, BP_ERROR, boot->image->place, ID_UBOOT_OPTION,
			  "use the u-boot.img of that build, or build U-Boot with CONFIG_SPL_LOAD_FIT=y",
			  "an SPL needs CONFIG_SPL_LOAD_FIT for a FIT, and this one is built without it");
	check_descriptions(&walk);
	return true;
}
