/* The `elf2itb` step: a FIT with one image for each loaded segment of an ELF file, by way of its source. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "artinchip/findings.h"
#include "artinchip/job.h"
#include "base/bytes.h"
#include "format/elf/elf.h"
#include "io/file.h"
#include "io/path.h"
#include "text/escape.h"

#define XIP_BASE 0x60000000 /* above it, code runs straight from the flash */
#define MAX_SEGMENTS 64

struct converter {
	struct pack_job *job;
	struct bp_setting entry, file;
	struct bp_blob data;
	struct bp_elf elf;
	struct bp_elf_sections sections; /* by address */
	BP_LIST(struct bp_elf_segment) segments;
	struct bp_buffer child_nodes; /* the source of those that every image has */
	struct bp_signing signing;
};

static int compare_addresses(const void *a, const void *b)
{
	uint64_t left = ((const struct bp_elf_section *)a)->address,
		 right = ((const struct bp_elf_section *)b)->address;

	return (left > right) - (left < right);
}

static bool read_elf(struct converter *converter, struct bp_error *err)
{
	struct bp_context *ctx = converter->job->ctx;
	struct bp_elf *elf = &converter->elf;
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_setting_open(converter->file, &converter->job->settings.directories, &converter->data, err) ||
	    !bp_read_head(ctx, converter->data, NULL, head, err))
		return false;
	if (!bp_elf_recognise(head, converter->data.size)) {
		bp_setting_invalid(converter->file, err, "this is not an ELF file");
		return bp_remedy(err,
				 "name the linker's output; a raw binary goes into a FIT with the itb step");
	}
	if (!bp_elf_read(ctx, converter->data, elf, err) ||
	    !bp_elf_read_sections(ctx, converter->data, elf, &converter->sections, err))
		return bp_at(err, "%s", converter->file.place);
	if (converter->sections.count > 1)
		qsort(converter->sections.items, converter->sections.count, sizeof(struct bp_elf_section),
		      compare_addresses);
	return true;
}

static bool list_segments(struct converter *converter, struct bp_error *err)
{
	uint64_t entry = converter->elf.entry;

	bp_list_each(segment, &converter->elf.segments) {
		if (segment->type != PT_LOAD || segment->file_size == 0)
			continue;
		if (entry > UINT32_MAX || !bp_fits(segment->address, segment->memory_size, 1ULL << 32))
			return bp_setting_invalid(converter->file, err,
						  "its addresses do not fit in 32 bits");
		if (!bp_list_add(converter->job->ctx, &converter->segments, *segment, err))
			return false;
		/* The boot loader starts the first image. */
		if (entry > XIP_BASE && segment->address == entry) {
			converter->segments.items[converter->segments.count - 1] =
				converter->segments.items[0];
			converter->segments.items[0] = *segment;
		}
	}
	return (converter->segments.count > 0 && converter->segments.count <= MAX_SEGMENTS) ||
	       bp_setting_invalid(converter->file, err,
				  "it has %zu segments to load, and must have from 1 to %d",
				  converter->segments.count, MAX_SEGMENTS);
}

/** The sections that have contents, from the first to the end of the last, with zeros between them. */
static bool join_sections(const struct converter *converter, const struct bp_elf_segment *segment,
			  struct bp_blob *contents, struct bp_error *err)
{
	struct bp_context *ctx = converter->job->ctx;
	BP_LIST(struct bp_blob) pieces = { 0 };
	uint64_t end = segment->address;
	struct bp_blob gap;

	bp_list_each(section, &converter->sections) {
		if (section->address < segment->address ||
		    section->address - segment->address >= segment->memory_size)
			continue;
		if (section->address < end)
			return bp_setting_invalid(converter->file, err,
						  "two of its sections overlap at %#" PRIx64,
						  section->address);
		if (pieces.count == 0 && section->address > end)
			bp_report(ctx, BP_WARNING, converter->file.place, ID_AIC_SEGMENT_SHIFTED,
				  "link with -n, or with a script that keeps the ELF headers out of the "
				  "segment",
				  "the code at %#" PRIx64 " will be loaded to %#" PRIx64
				  ", where its segment starts",
				  section->address, end);
		if (!bp_blob_fill(ctx, 0, pieces.count ? section->address - end : 0, &gap, err) ||
		    !bp_list_add(ctx, &pieces, gap, err) || !bp_list_add(ctx, &pieces, section->data, err))
			return false;
		end = section->address + section->data.size;
	}
	if (pieces.count > 0)
		return bp_blob_join(ctx, pieces.items, pieces.count, contents, err);
	bp_setting_invalid(converter->file, err, "the segment at %#" PRIx64 " has no section with contents",
			   segment->address);
	return bp_remedy(err, "give the file as it was linked, with its section headers");
}

/** Returns `text`, which came from `setting`, if it can stand between quotes in a source. */
static const char *quotable(const char *text, struct bp_setting setting, struct bp_error *err)
{
	if (!text || (bp_is_printable(text, "") && !strpbrk(text, "\"\\")))
		return text;
	bp_setting_invalid(setting, err,
			   "a quote, a backslash or a control character cannot go into the FIT's source");
	return NULL;
}

static const char *quotable_setting(struct bp_setting setting, struct bp_error *err)
{
	return quotable(bp_setting_text(setting, err), setting, err);
}

static bool print_hashes(struct converter *converter, struct bp_error *err)
{
	static const char *const usual[] = { "crc32", "md5" };
	struct bp_setting list = bp_setting_get(converter->entry, "hash");
	struct bp_setting_list items;

	if (!bp_setting_items(list, &items, err))
		return false;
	for (size_t i = 0; i < (list.json ? items.count : BP_COUNT(usual)); i++) {
		const char *name = list.json ? quotable_setting(items.items[i], err) : usual[i];

		if (!name)
			return false;
		bp_buffer_printf(&converter->child_nodes,
				 "\t\t\thash-%zu {\n\t\t\t\talgo = \"%s\";\n\t\t\t};\n", i + 1, name);
	}
	return true;
}

/** Names a key after its file, and gives the signer that file under that name. */
static bool print_hint(struct converter *converter, struct bp_setting file, struct bp_error *err)
{
	struct bp_context *ctx = converter->job->ctx;
	const char *path = bp_setting_path(file, &converter->job->settings.key_directories, err);
	const char *name = path ? quotable(bp_path_stem(ctx, path, err), file, err) : NULL;
	const char *key = name ? bp_printf(ctx, err, "%s=%s", name, path) : NULL;

	if (!key)
		return false;
	bp_list_each(other, &converter->signing.keys)
		if (strncmp(*other, key, strlen(name) + 1) == 0 && strcmp(*other, key) != 0)
			return bp_setting_invalid(file, err,
						  "another key's file is also called \"%s\", and the FIT "
						  "tells them apart by that",
						  name);
	bp_buffer_printf(&converter->child_nodes, "\t\t\t\t%s-name-hint = \"%s\";\n", file.key, name);
	return bp_list_add(ctx, &converter->signing.keys, key, err);
}

static bool print_keyed_node(struct converter *converter, const char *group_key, const char *node,
			     const char *const *keys, struct bp_error *err)
{
	static const char *const renamed[][2] = { { "aes-128-cbc", "aes128" },
						  { "aes-192-cbc", "aes192" },
						  { "aes-256-cbc", "aes256" } };
	struct bp_setting group = bp_setting_get(converter->entry, group_key),
			  iv = bp_setting_get(group, "iv");

	if (!group.json)
		return true;

	const char *algo = bp_setting_strict_object(group, keys, err)
				   ? quotable_setting(bp_setting_get(group, "algo"), err)
				   : NULL;

	if (!algo)
		return false;
	for (size_t i = 0; i < BP_COUNT(renamed); i++)
		if (strcmp(algo, renamed[i][0]) == 0)
			algo = renamed[i][1];
	bp_buffer_printf(&converter->child_nodes, "\t\t\t%s {\n\t\t\t\talgo = \"%s\";\n", node, algo);
	if (!print_hint(converter, bp_setting_get(group, "key"), err) ||
	    (iv.json && !print_hint(converter, iv, err)))
		return false;
	bp_buffer_add_text(&converter->child_nodes, "\t\t\t};\n");
	return true;
}

static bool print_child_nodes(struct converter *converter, struct bp_error *err)
{
	static const char *const signature_keys[] = { "algo", "key", NULL };
	static const char *const encryption_keys[] = { "algo", "key", "iv", NULL };

	return print_hashes(converter, err) &&
	       print_keyed_node(converter, "signature", "signature-1", signature_keys, err) &&
	       print_keyed_node(converter, "encryption", "cipher", encryption_keys, err) &&
	       bp_buffer_ok(&converter->child_nodes, err);
}

/* The SDK's boot loader reads `version`, and needs a description in each configuration. */
static void print_source(struct bp_buffer *out, struct converter *converter, const char *version)
{
	bp_buffer_printf(
		out,
		"/dts-v1/;\n\n/ {\n\tdescription = \"ArtInChip Luban-lite\";\n\t#address-cells = <1>;\n\n"
		"\timages {\n\t\tversion = \"%s\";\n",
		version);
	for (size_t i = 0; i < converter->segments.count; i++)
		bp_buffer_printf(out,
				 "\t\tseg%zu {\n"
				 "\t\t\tdescription = \"ArtInChip segment %zu\";\n"
				 "\t\t\tdata = /incbin/(\"./seg%zu.bin\");\n"
				 "\t\t\ttype = \"firmware\";\n"
				 "\t\t\tarch = \"riscv\";\n"
				 "\t\t\tos = \"artinchip\";\n"
				 "\t\t\tload = <0x%" PRIx64 ">;\n"
				 "\t\t\tentry = <0x%" PRIx64 ">;\n"
				 "%s\t\t};\n",
				 i, i, i, converter->segments.items[i].address, converter->elf.entry,
				 bp_buffer_text(&converter->child_nodes));
	bp_buffer_add_text(out, "\t};\n\n\tconfigurations {\n\t\tdefault = \"conf-1\";\n\t\tconf-1 {\n"
				"\t\t\tdescription = \"Luban-lite firmware\";\n\t\t\tfirmware = ");
	for (size_t i = 0; i < converter->segments.count; i++)
		bp_buffer_printf(out, "%s\"seg%zu\"", i ? ", " : "", i);
	bp_buffer_add_text(out, ";\n\t\t};\n\t};\n};\n");
}

/** Writes the segments and the source beside the FIT, and returns the path at which the source is found. */
static const char *save_sources(struct converter *converter, struct bp_error *err)
{
	struct pack_job *job = converter->job;
	struct bp_setting entry = converter->entry, version = bp_setting_get(job->info, "version");
	const char *version_text = version.json ? quotable_setting(version, err) : "1.0.0";
	const char *name = bp_pack_with_ending(job, entry.key, ".its", err);
	int directory_length = (int)(bp_path_base(entry.key) - entry.key);
	struct bp_buffer source = { .ctx = job->ctx };
	struct bp_blob contents;

	if (!version_text || !name)
		return NULL;
	for (size_t i = 0; i < converter->segments.count; i++)
		if (!join_sections(converter, &converter->segments.items[i], &contents, err) ||
		    !bp_pack_save_beside(
			    job, bp_printf(job->ctx, err, "%.*sseg%zu.bin", directory_length, entry.key, i),
			    entry, contents, err))
			return NULL;
	print_source(&source, converter, version_text);
	if (!bp_buffer_ok(&source, err) ||
	    !bp_pack_save_beside(job, name, entry, bp_buffer_blob(&source), err))
		return NULL;
	return bp_path_join(job->ctx, job->data_dir, name, err);
}

bool bp_pack_elf2itb(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		     struct bp_error *err)
{
	static const char *const keys[] = { "elf", "hash", "signature", "encryption", "dtb", NULL };
	struct converter converter = { .job = job,
				       .entry = entry,
				       .file = bp_setting_get(entry, "elf"),
				       .child_nodes.ctx = job->ctx,
				       .signing.passphrase = job->options->passphrase };
	struct bp_setting dtb = bp_setting_get(entry, "dtb");
	struct bp_blob control;

	if (!bp_setting_object(entry, keys, err) || !read_elf(&converter, err) ||
	    !list_segments(&converter, err) || !print_child_nodes(&converter, err) ||
	    (dtb.json && !bp_pack_export_keys(job, dtb, &converter.signing, err)))
		return false;

	const char *path = save_sources(&converter, err);

	return path && bp_pack_fit(job, path, &converter.signing, output, err) &&
	       (!dtb.json || bp_pack_publish_dtb(job, dtb, converter.signing.export_to, &control, err));
}
