/* A payload's bytes against its labels: compression, and whether it is what its role needs. */
#include <string.h>

#include "base/bytes.h"
#include "base/units.h"
#include "check/payload_findings.h"
#include "check/rules.h"
#include "check/structure_findings.h"
#include "devicetree/flat.h"
#include "format/initramfs/findings.h"
#include "format/uimage/uimage.h"

static bool is_tree(const struct bp_subject *subject)
{
	return subject->step.role == BP_ROLE_TREE || subject->step.role == BP_ROLE_OVERLAY;
}

static struct bp_phrase remedy_for_label(const struct bp_subject *subject, const char *truth)
{
	if (!bp_code_named(BP_CODE_COMPRESSION, truth))
		return bp_phrase("U-Boot has no %s: compress it with gzip, lzma, lz4 or zstd", truth);
	if (subject->boot->fit)
		return bp_phrase("write compression = \"%s\";", truth);
	return bp_phrase("label it %s; with mkimage that is -C %s", truth, truth);
}

/** U-Boot goes by the label alone. Returns whether the label is true. */
static bool check_compression_label(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	const struct bp_codec *found = payload->kernel.codec;
	const struct bp_codec *said = payload->compression ? bp_codec_named(payload->compression) : NULL;
	bool says_none = bp_boot_labelled_plain(payload);
	struct bp_context *ctx = subject->check->ctx;

	if (!says_none && (!said || !bp_code_named(BP_CODE_COMPRESSION, payload->compression)))
		return false; /* an unknown name, which has been reported */
	/* What is only loaded may well stay compressed. */
	if (said == found || (says_none && subject->step.role != BP_ROLE_KERNEL && !is_tree(subject)))
		return true;
	const char *truth = found ? bp_codec_name(found) : "none";

	bp_report(ctx, subject->fatal, payload->place, ID_COMPRESSION_LABEL,
		  remedy_for_label(subject, truth).text,
		  "the compression is given as %s, but the data is %s%s", said ? bp_codec_name(said) : "none",
		  found ? truth : "not ", found ? "" : bp_codec_name(said));
	return false;
}

static bool check_variant(const struct bp_subject *subject, struct bp_error *err)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	struct bp_objection objection;

	if (!bp_codec_objection(payload->kernel.codec, payload->data, BP_FOR_UBOOT, &objection, err))
		return false;
	unsigned release = subject->check->uboot.release;

	if (objection.reason[0] && !(objection.old_only && release && release >= objection.fixed_in))
		bp_report(subject->check->ctx, objection.old_only && !release ? BP_WARNING : subject->fatal,
			  payload->place, ID_COMPRESSION_VARIANT, objection.remedy, "%s", objection.reason);
	return true;
}

static void check_expansion(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	const struct bp_decoded *decoded = &payload->decoded;
	bool in_small_buffer = is_tree(subject) || subject->step.role == BP_ROLE_LOADABLE;

	if (payload->damage)
		bp_report(subject->check->ctx, subject->fatal, payload->place, ID_COMPRESSION_DAMAGED,
			  payload->damage->remedy[0] ? payload->damage->remedy : "compress it again",
			  "it cannot be decompressed: %s", payload->damage->message);
	if (payload->expanded && decoded->first_size < decoded->size)
		bp_report(subject->check->ctx, subject->fatal, payload->place, ID_COMPRESSION_STREAMS,
			  "compress it as one stream, not in pieces that are joined",
			  "it is %u compressed streams, and U-Boot decodes only the first: %s of %s",
			  decoded->streams, bp_size_text(decoded->first_size).text,
			  bp_size_text(decoded->size).text);
	if (payload->expanded && in_small_buffer &&
	    decoded->first_size > BP_BOOT_MOST_GROWTH * payload->data.size)
		bp_report(subject->check->ctx, subject->fatal, payload->place, ID_COMPRESSION_RATIO,
			  "store it uncompressed",
			  "it expands from %s to %s, and U-Boot allows it only %d times its size",
			  bp_size_text(payload->data.size).text, bp_size_text(decoded->first_size).text,
			  BP_BOOT_MOST_GROWTH);
}

static void check_linux(const struct bp_subject *subject, const uint8_t *head)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	const struct bp_kernel *kernel = &payload->kernel;
	const struct bp_code *label = payload->arch ? bp_code_aliased(BP_CODE_ARCH, payload->arch) : NULL;
	struct bp_check *check = subject->check;

	if (kernel->kind == BP_KERNEL_ZBOOT)
		bp_report(check->ctx, subject->fatal, payload->place, ID_KERNEL_FORMAT,
			  "use the Image that is inside it, or label it os = \"efi\"",
			  "this is an EFI zboot program, which `bootm` cannot start as Linux");
	else if (memcmp(head, "\177ELF", 4) == 0 && payload->entry.value == payload->load.value)
		bp_report(check->ctx, subject->fatal, payload->place, ID_KERNEL_FORMAT,
			  "use the Image or zImage from arch/*/boot, not vmlinux",
			  "this is an ELF file, which `bootm` would run as raw code");
	else if (bp_be32(head) == BP_DT_MAGIC)
		bp_report(check->ctx, subject->fatal, payload->place, ID_KERNEL_FORMAT,
			  "use the Image or zImage from arch/*/boot",
			  "this is a device tree or a FIT, which `bootm` would run as raw code");
	else if (kernel->codec && bp_codec_detect(head, BP_CODEC_MAGIC_SIZE) == kernel->codec)
		bp_report(check->ctx, subject->fatal, payload->place, ID_COMPRESSION_LABEL,
			  "compress it only once", "it is compressed twice, and U-Boot decompresses it once");
	else if (kernel->kind == BP_KERNEL_UNKNOWN && label && strcmp(label->name, "riscv") == 0)
		bp_report(check->ctx, BP_WARNING, payload->place, ID_KERNEL_HEADER,
			  "use the Image from arch/*/boot", "it lacks the header of a Linux Image for riscv");
	/* A warning, since U-Boot may be built not to compare, and some 32-bit ones start a 64-bit kernel. */
	if (kernel->arch && label && strcmp(kernel->arch, label->name) != 0 &&
	    !(bp_boot_is_x86(kernel->arch) && bp_boot_is_x86(label->name)))
		bp_report(check->ctx, BP_WARNING, payload->place, ID_KERNEL_ARCH,
			  bp_phrase("label it %s, or use the kernel that was meant", kernel->arch).text,
			  "it is labelled %s, but the kernel was built for %s", label->name, kernel->arch);
}

/** A U-Boot that knows no device trees, or a vendor's, may read a multi image's parts in its own way. */
static enum bp_severity if_dtbs_are_read(const struct bp_subject *subject)
{
	bool is_known = bp_uboot_has(&subject->check->uboot, "CONFIG_OF_LIBFDT");

	return subject->boot->fit || is_known ? subject->fatal : BP_WARNING;
}

static bool check_contents(const struct bp_subject *subject, struct bp_error *err)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	enum bp_boot_role role = subject->step.role;
	uint8_t head[BP_PROBE_SIZE];

	if (role == BP_ROLE_LOADABLE || role == BP_ROLE_FIRMWARE || payload->damage)
		return true;
	if (!bp_read_head(subject->boot->ctx, payload->data, payload->kernel.codec, head, err))
		return false;
	/* To a 32-bit ARM processor a header may be instructions that do nothing, with the kernel behind. */
	bool may_start = role == BP_ROLE_KERNEL && bp_boot_label_is(payload->arch, "arm");

	if (bp_be32(head) == BP_UIMAGE_MAGIC)
		bp_report(subject->check->ctx, may_start ? BP_WARNING : subject->fatal, payload->place,
			  ID_PAYLOAD_WRAPPED,
			  "use the file that the uImage was made from: `bootpack cat FILE data` gives it",
			  "this %s is still wrapped in a uImage header, which nothing will take off",
			  bp_boot_role_name(role));
	else if (is_tree(subject) && bp_be32(head) != BP_DT_MAGIC)
		bp_report(subject->check->ctx, if_dtbs_are_read(subject), payload->place, ID_TREE_FORMAT,
			  "use the compiled .dtb, not its source", "this is not a flattened device tree");
	else if (role == BP_ROLE_RAMDISK && bp_be32(head) == BP_DT_MAGIC)
		bp_report(subject->check->ctx, if_dtbs_are_read(subject), payload->place, ID_TYPE_MISMATCH,
			  "a multi image's parts are the kernel, the ramdisk and the device tree, in that "
			  "order",
			  "this is a device tree, but U-Boot hands it to the kernel as its ramdisk");
	else if (role == BP_ROLE_KERNEL && payload->data.size == 0)
		bp_report(subject->check->ctx, subject->fatal, payload->place, ID_KERNEL_FORMAT,
			  "check the step that should have made it", "the kernel is empty");
	else if (role == BP_ROLE_KERNEL && bp_boot_label_is(payload->os, "linux"))
		check_linux(subject, head);
	return true;
}

/** In a full check, reading the initramfs finds this for every segment. */
static bool check_ramdisk_variant(const struct bp_subject *subject, struct bp_error *err)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	struct bp_objection objection;

	if (!subject->check->quick || !payload->kernel.codec || !bp_boot_label_is(payload->os, "linux"))
		return true;
	if (!bp_codec_objection(payload->kernel.codec, payload->data, BP_FOR_LINUX, &objection, err))
		return false;
	if (objection.reason[0])
		bp_report(subject->check->ctx, BP_WARNING, payload->place, ID_INITRAMFS_CODEC_VARIANT,
			  objection.remedy, "%s", objection.reason);
	return true;
}

bool bp_check_payload(const struct bp_subject *subject, struct bp_error *err)
{
	if (!subject->step.payload->readable)
		return true;
	if (subject->step.role == BP_ROLE_RAMDISK)
		return check_ramdisk_variant(subject, err) && check_contents(subject, err);
	if (!check_compression_label(subject))
		return true;
	if (bp_boot_expands(subject->step)) {
		if (!check_variant(subject, err))
			return false;
		check_expansion(subject);
	}
	return check_contents(subject, err);
}
