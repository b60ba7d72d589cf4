/* Building a uImage from files, with what can be read from them as defaults. */
#include "builders/uimage.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "builders/findings.h"
#include "builders/recompress.h"
#include "devicetree/flat.h"
#include "format/codes.h"
#include "format/kernel/kernel.h"
#include "format/script.h"
#include "format/uimage/uimage.h"
#include "io/file.h"

static bool is_kernel(const struct bp_uimage_header *header)
{
	return header->type == BP_UIMAGE_KERNEL || header->type == BP_UIMAGE_KERNEL_NOLOAD ||
	       header->type == BP_UIMAGE_MULTI;
}

static bool set_code(enum bp_code_table table, const char *name, uint8_t *number, struct bp_error *err)
{
	const struct bp_code *code = bp_code_parse(table, name, err);

	if (code)
		*number = code->number;
	return code != NULL;
}

static bool set_word(const char *what, uint64_t value, uint32_t *word, struct bp_error *err)
{
	*word = (uint32_t)value;
	if (value <= UINT32_MAX)
		return true;
	bp_usage(err, "the %s %#" PRIx64 " does not fit a uImage's 32-bit field", what, value);
	return bp_remedy(err,
			 "choose a lower one, or use `bootpack build fit`, whose addresses have 64 bits");
}

static bool set_dialect(const char *name, struct bp_uimage_header *header, struct bp_error *err)
{
	if (!name)
		return true;
	if (strcmp(name, bp_uimage_rockchip.name) != 0) {
		bp_usage(err, "a uImage has no dialect \"%s\"", name);
		return bp_remedy(err, "use %s, or leave it out for mainline U-Boot", bp_uimage_rockchip.name);
	}
	if (!bp_uimage_has_table(header)) {
		bp_usage(err, "only a script or a multi image differs in the %s dialect", name);
		return bp_remedy(err, "give --type script, or leave out --dialect");
	}
	header->table_end = BP_UIMAGE_ROCKCHIP_TABLE_END;
	return true;
}

static bool start_header(const struct bp_uimage_options *options, struct bp_uimage_header *header,
			 struct bp_error *err)
{
	const char *usual_type = options->files.count > 1 ? "multi" : "kernel";

	if (!set_code(BP_CODE_TYPE, options->type ? options->type : usual_type, &header->type, err) ||
	    !set_code(BP_CODE_OS, options->os ? options->os : "linux", &header->os, err))
		return false;
	if (!bp_uimage_is_legacy_type(header->type)) {
		const struct bp_code *type = bp_code_numbered(BP_CODE_TYPE, header->type);

		bp_usage(err, "the type \"%s\" is %s", type->name,
			 type->boot_rom ? "a SoC's boot-ROM format, not a uImage"
					: "not one that a uImage can have");
		return bp_remedy(err, "use kernel, kernel_noload, ramdisk, multi, script, firmware, "
				      "firmware_ivt, standalone, filesystem or flat_dt");
	}
	if (options->name && !bp_uimage_set_name(header, options->name)) {
		bp_usage(err, "the name is longer than the %d bytes that a uImage holds",
			 BP_UIMAGE_NAME_SIZE);
		return bp_remedy(err, "shorten --name");
	}
	return set_dialect(options->dialect, header, err) &&
	       set_word("magic", options->magic ? options->magic : BP_UIMAGE_MAGIC, &header->magic, err) &&
	       set_word("load address", options->load, &header->load, err) &&
	       set_word("entry point", options->has_entry ? options->entry : options->load, &header->entry,
			err);
}

static bool set_architecture(const char *name, struct bp_uimage_header *header, struct bp_error *err)
{
	/* U-Boot compares the architecture with its own only for these. */
	if (!name && (is_kernel(header) || header->type == BP_UIMAGE_RAMDISK ||
		      header->type == BP_UIMAGE_STANDALONE)) {
		bp_usage(err, "U-Boot checks this image's architecture, and the file has no kernel header "
			      "that tells it");
		return bp_remedy(err, "give --arch, such as arm, arm64, riscv or mips; or, for a boot "
				      "script, --type script");
	}
	return set_code(BP_CODE_ARCH, name ? name : "arm", &header->arch, err);
}

/** Brings the first payload into the compression asked for, and labels it. */
static bool compress(struct bp_context *ctx, const char *request, const struct bp_codec *codec,
		     struct bp_uimage_header *header, struct bp_blob *data, struct bp_error *err)
{
	/* U-Boot hands a ramdisk to Linux as it is. */
	enum bp_consumer consumer = header->type == BP_UIMAGE_RAMDISK ? BP_FOR_LINUX : BP_FOR_UBOOT;
	struct bp_compression wanted = { .codec = codec };
	struct bp_objection objection = { 0 };
	const struct bp_code *label;

	if (request && !bp_compression_parse(request, consumer, &wanted, err))
		return false;
	if (wanted.codec && header->type == BP_UIMAGE_SCRIPT) {
		bp_usage(err, "U-Boot cannot run a compressed script");
		return bp_remedy(err, "give the plain text, without --compress");
	}
	if (request && codec && wanted.codec == codec &&
	    !bp_codec_objection(codec, *data, consumer, &objection, err))
		return false;
	bool stays = wanted.codec && wanted.codec == codec && !objection.reason[0] && !wanted.lzma.dictionary;

	if (!stays)
		bp_consult(ctx, BP_OPTION_COMPRESS);
	if (wanted.codec && !stays && !bp_recompress(ctx, codec, &wanted, data, err))
		return false;
	label = bp_code_named(BP_CODE_COMPRESSION, wanted.codec ? bp_codec_name(wanted.codec) : "none");
	if (!label && is_kernel(header)) {
		bp_invalid(err, "the kernel is compressed with %s, which U-Boot cannot decode",
			   bp_codec_name(wanted.codec));
		return bp_remedy(err, "add --compress lzma, or another codec, to have it recompressed");
	}
	header->compression = label ? label->number : 0;
	return true;
}

static struct bp_blob *open_payloads(struct bp_context *ctx, const struct bp_strings *files,
				     struct bp_error *err)
{
	struct bp_blob *payloads =
		bp_alloc_array(ctx, files->count + 1, sizeof(*payloads), err); /* see align_dtb() */

	for (size_t i = 0; payloads && i < files->count; i++) {
		if (!bp_file_open(ctx, files->items[i], &payloads[i], err))
			return NULL;
		if (payloads[i].size == 0) {
			bp_invalid(err, "the file is empty");
			bp_at(err, "%s", files->items[i]);
			bp_remedy(err, "check the step that should have made it");
			return NULL;
		}
	}
	return payloads;
}

/**
 * `bootm` uses a multi image's device tree where it lies, which has to be a multiple of 8. One more part
 * lengthens the table of sizes by 4 bytes, and leaves the others as they were given.
 */
static bool align_dtb(struct bp_context *ctx, struct bp_blob *payloads, size_t *count, struct bp_error *err)
{
	uint8_t magic[4];

	if (*count < 3 || payloads[2].size < BP_DT_HEADER_SIZE)
		return true;
	uint64_t offset =
		4 * (*count + 1) + bp_round_up(payloads[0].size, 4) + bp_round_up(payloads[1].size, 4);

	if (!bp_blob_read(payloads[2], 0, magic, sizeof(magic), err))
		return false;
	return bp_be32(magic) != BP_DT_MAGIC || offset % BP_DT_ALIGNMENT == 0 ||
	       bp_blob_fill(ctx, 0, 4, &payloads[(*count)++], err);
}

bool bp_build_uimage(struct bp_context *ctx, const struct bp_uimage_options *options,
		     struct bp_output *output, struct bp_error *err)
{
	struct bp_uimage_header header = { 0 };
	struct bp_blob *payloads;
	struct bp_kernel first;

	if (options->files.count == 0)
		return bp_usage(err, "a uImage needs a file to hold");
	if (!start_header(options, &header, err))
		return false;
	payloads = open_payloads(ctx, &options->files, err);
	if (!payloads || !bp_build_time(ctx, &header.time, err))
		return false;
	/* U-Boot runs only the first part. */
	if (header.type == BP_UIMAGE_SCRIPT &&
	    !bp_script_clean(ctx, options->files.items[0], &payloads[0], err))
		return false;
	if (!bp_kernel_identify(ctx, payloads[0], &first, err) ||
	    !set_architecture(options->arch ? options->arch : first.arch, &header, err) ||
	    !compress(ctx, options->compress, first.codec, &header, &payloads[0], err))
		return bp_at(err, "%s", options->files.items[0]);
	if (!options->has_load && is_kernel(&header) && header.type != BP_UIMAGE_KERNEL_NOLOAD)
		bp_report(ctx, BP_WARNING, options->files.items[0], ID_UIMAGE_NO_LOAD_ADDRESS,
			  "give --load with an address in the board's RAM",
			  "no load address was given, so U-Boot will copy the kernel to address 0");
	size_t count = options->files.count;

	if (header.type == BP_UIMAGE_MULTI && !align_dtb(ctx, payloads, &count, err))
		return false;
	return bp_uimage_write(ctx, header, payloads, count, output, err);
}
