/* The properties that a payload needs for its role, and whether U-Boot knows their values. */
#include <string.h>

#include "check/rules.h"
#include "check/structure_findings.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"

static const struct bp_dt_node *node_of(const struct bp_boot *boot, const struct bp_boot_payload *payload)
{
	return boot->fit->payloads.items[payload - boot->payloads].node;
}

static bool is_unknown(enum bp_code_table table, const char *label)
{
	/* U-Boot knows "elf" only when built for it. */
	return label && !bp_code_named(table, label) &&
	       !(table == BP_CODE_OS && bp_boot_label_is(label, "elf"));
}

static struct bp_phrase remedy_for_unknown(enum bp_code_table table, const char *label)
{
	const char *likely = bp_code_likely(table, label);

	if (table == BP_CODE_COMPRESSION && bp_boot_label_is(label, "xz"))
		return bp_phrase(
			"use lzma, gzip, lz4 or zstd; for a ramdisk, which Linux unpacks, write \"none\"");
	if (likely)
		return bp_phrase("did you mean \"%s\"?", likely);
	return bp_phrase("correct it, unless the board's own loader knows this name");
}

static void check_name(struct bp_check *check, enum bp_severity severity,
		       const struct bp_boot_payload *payload, enum bp_code_table table, const char *label)
{
	static const char *const properties[] = { "os", "arch", "type", "compression" };

	/* ArtInChip's own boot loader starts these, and no U-Boot ever sees them. */
	if (is_unknown(table, label) &&
	    !(severity == BP_WARNING && table == BP_CODE_OS && strcmp(label, "artinchip") == 0))
		bp_report(check->ctx, severity, payload->place, ID_NAME_UNKNOWN,
			  remedy_for_unknown(table, label).text, "U-Boot knows no %s called \"%s\"",
			  properties[table], label);
}

static void check_address_form(struct bp_check *check, const struct bp_boot *boot,
			       const struct bp_boot_payload *payload, const char *name)
{
	const struct bp_dt_property *property = bp_dt_find_property(node_of(boot, payload), name);

	if (property && property->value.size != 4 && property->value.size != 8)
		bp_report(check->ctx, BP_WARNING, payload->place, ID_ADDRESS_MALFORMED,
			  "write it as <0x40400000>, or as <0x1 0x40400000> above 4 GiB, without quotes",
			  "`%s` is neither one cell nor two", name);
}

/** Rockchip's and TI's sources give these to images that their SPLs load. */
static enum bp_severity severity_for(const char *label)
{
	static const char *const vendors[] = { "op-tee", "DM", "arm32", NULL };

	return label && bp_is_one_of(label, vendors) ? BP_NOTE : BP_WARNING;
}

/** Where a boot depends on one of these, bp_check_labels() reports it again as an error, which prevails. */
void bp_check_names(struct bp_check *check, const struct bp_boot *boot, const struct bp_boot_payload *payload)
{
	check_name(check, BP_WARNING, payload, BP_CODE_TYPE, payload->type);
	check_name(check, severity_for(payload->os), payload, BP_CODE_OS, payload->os);
	check_name(check, severity_for(payload->arch), payload, BP_CODE_ARCH, payload->arch);
	check_name(check, BP_WARNING, payload, BP_CODE_COMPRESSION, payload->compression);
	check_address_form(check, boot, payload, "load");
	check_address_form(check, boot, payload, "entry");
}

static void require(const struct bp_subject *subject, bool present, enum bp_severity severity,
		    const char *name, const char *example)
{
	struct bp_context *ctx = subject->check->ctx;

	if (present)
		return;
	bp_report(ctx, severity, subject->step.payload->place, ID_PROPERTY_MISSING,
		  bp_phrase("add one, such as %s = %s;", name, example).text,
		  "this %s has no valid `%s`, which %s", bp_boot_role_name(subject->step.role), name,
		  severity == BP_ERROR ? "U-Boot cannot boot without" : "the specification asks for");
}

/** `bootm` takes firmware in any role, but loads no device tree or ramdisk for such a kernel. */
static void check_type(const struct bp_subject *subject, const char *wanted)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	const char *type = payload->type;
	bool is_kernel = subject->step.role == BP_ROLE_KERNEL,
	     is_linux = bp_boot_label_is(payload->os, "linux");
	bool is_firmware = bp_boot_label_is(type, "firmware") || bp_boot_label_is(type, "tee") ||
			   bp_boot_label_is(type, "tfa-bl31");
	bool tolerated = is_firmware && !(is_kernel && bp_kernel_needs_dtb(&payload->kernel));

	if (!type || is_unknown(BP_CODE_TYPE, type) || bp_boot_label_is(type, wanted) ||
	    (is_kernel && bp_boot_label_is(type, "kernel_noload")) ||
	    (is_kernel && !is_linux && (is_firmware || bp_boot_label_is(type, "standalone"))))
		return;
	bp_report(
		subject->check->ctx, tolerated ? BP_WARNING : subject->fatal, payload->place,
		ID_TYPE_MISMATCH, bp_phrase("write type = \"%s\"; or correct the configuration", wanted).text,
		"it is used as the %s, but its type is \"%s\"", bp_boot_role_name(subject->step.role), type);
}

static bool is_among(const char *label, const char *const *names)
{
	while (*names && !bp_boot_label_is(label, *names))
		names++;
	return *names != NULL;
}

/** The label decides whether `bootm` takes a FIT's kernel or ramdisk at all, and how it starts a kernel. */
static void check_os(const struct bp_subject *subject)
{
	static const char *const taken[] = { "u-boot", "tee", "openrtos", "efi", "vxworks", "elf", NULL };
	static const char *const with_dtb[] = { "tee", "efi", "vxworks", NULL };
	const struct bp_boot_payload *payload = subject->step.payload;
	bool is_linux = subject->step.role == BP_ROLE_KERNEL && payload->kernel.kind != BP_KERNEL_UNKNOWN;

	if (!payload->os || is_unknown(BP_CODE_OS, payload->os) || bp_boot_label_is(payload->os, "linux"))
		return;
	if (subject->boot->fit && !is_among(payload->os, taken))
		bp_report(subject->check->ctx, subject->fatal, payload->place, ID_OS_MISMATCH,
			  "write os = \"linux\"; unless the board's own loader knows better",
			  "`bootm` takes no %s whose os is \"%s\" from a FIT",
			  bp_boot_role_name(subject->step.role), payload->os);
	else if (is_linux && !bp_boot_label_is(payload->os, "efi") && !bp_boot_label_is(payload->os, "tee"))
		bp_report(subject->check->ctx, is_among(payload->os, with_dtb) ? BP_WARNING : subject->fatal,
			  payload->place, ID_OS_MISMATCH, "label it linux",
			  "this is a Linux kernel, but its os is \"%s\", so `bootm` does not start it as one",
			  payload->os);
}

static void check_kernel(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;

	check_type(subject, "kernel");
	check_name(subject->check, subject->fatal, payload, BP_CODE_OS, payload->os);
	check_os(subject);
	require(subject, payload->os, subject->fatal, "os", "\"linux\"");
	require(subject, payload->arch, subject->fatal, "arch", "\"arm64\"");
	require(subject, payload->compression, subject->fatal, "compression", "\"none\"");
	/* For a kernel_noload, that depends on the release. */
	if (bp_boot_label_is(payload->type, "kernel_noload"))
		return;
	require(subject, payload->load.given, subject->fatal, "load", "<0x40400000>");
	require(subject, payload->entry.given, subject->fatal, "entry", "<0x40400000>");
}

static void check_uimage(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;

	/* A vendor's loader may give a uImage's numbers meanings of its own. */
	check_name(subject->check, BP_WARNING, payload, BP_CODE_OS, payload->os);
	check_name(subject->check, BP_WARNING, payload, BP_CODE_ARCH, payload->arch);
	if (subject->boot->image->dialect != &bp_uimage_sigmastar)
		check_name(subject->check, BP_WARNING, payload, BP_CODE_COMPRESSION, payload->compression);
	if (subject->step.role == BP_ROLE_KERNEL)
		check_os(subject);
}

static void check_ramdisk(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;

	check_type(subject, "ramdisk");
	check_name(subject->check, subject->fatal, payload, BP_CODE_OS, payload->os);
	require(subject, payload->os, subject->fatal, "os", "\"linux\"");
	check_os(subject);
	require(subject, payload->arch, BP_NOTE, "arch", "\"arm64\"");
	if (!bp_boot_labelled_plain(payload))
		bp_report(subject->check->ctx, BP_WARNING, payload->place, ID_RAMDISK_COMPRESSION,
			  "write compression = \"none\"; Linux unpacks a compressed ramdisk itself",
			  "U-Boot does not decompress a ramdisk, and warns that this label is deprecated");
}

static void check_firmware(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;

	require(subject, payload->load.given, BP_WARNING, "load", "<0x40200000>");
	require(subject, payload->entry.given, BP_NOTE, "entry", "<0x40200000>");
	require(subject, payload->arch, BP_NOTE, "arch", "\"arm64\"");
}

void bp_check_labels(const struct bp_subject *subject)
{
	static const char *const usual_types[] = { "\"ramdisk\"",  "\"flat_dt\"",  "\"flat_dt\"",
						   "\"firmware\"", "\"firmware\"", "\"kernel\"" };
	const struct bp_boot_payload *payload = subject->step.payload;
	enum bp_boot_role role = subject->step.role;

	if (!subject->boot->fit) {
		check_uimage(subject);
		return;
	}
	require(subject, payload->type, subject->fatal, "type", usual_types[role]);
	if (role != BP_ROLE_LOADABLE)
		check_name(subject->check, subject->fatal, payload, BP_CODE_TYPE, payload->type);
	if (role != BP_ROLE_RAMDISK)
		check_name(subject->check, subject->fatal, payload, BP_CODE_COMPRESSION,
			   payload->compression);
	if (role != BP_ROLE_KERNEL)
		require(subject, payload->compression, BP_NOTE, "compression", "\"none\"");
	if (role == BP_ROLE_KERNEL)
		check_kernel(subject);
	else if (role == BP_ROLE_RAMDISK)
		check_ramdisk(subject);
	else if (role == BP_ROLE_FIRMWARE)
		check_firmware(subject);
	else if (role != BP_ROLE_LOADABLE)
		check_type(subject, "flat_dt");
	else if (subject->fatal == BP_ERROR && bp_boot_label_is(payload->type, "firmware") &&
		 !payload->load.given)
		bp_report(subject->check->ctx, BP_WARNING, payload->place, ID_PROPERTY_MISSING,
			  "add one, such as load = <0x40200000>;",
			  "this loadable has no valid `load`, so U-Boot leaves it in the FIT");
}
