/* Reading TF-A, OpenSBI, OP-TEE and U-Boot as their builds leave them: raw, as ELF, or behind a header. */
#include "builders/fit/program.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/elf/elf.h"
#include "format/optee/optee.h"
#include "format/uboot/uboot.h"
#include "io/file.h"
#include "io/path.h"
#include "text/mistyped.h"
#include "text/number.h"

#define WIDEST_GAP BP_MIB

/* U-Boot comes first, since its own texts name the others. */
static const struct {
	const char *name;
	const char *words[6]; /* that its usual file names have; they serve as its name too */
	const char *banner;
} roles[] = {
	[BP_PROGRAM_UBOOT] = { "u-boot", { "uboot", "bl33" }, "U-Boot 20" },
	[BP_PROGRAM_TFA] = { "atf", { "bl31", "tf-a", "tfa" }, "BL31: " },
	[BP_PROGRAM_OPENSBI] = { "opensbi", { "fw_dynamic", "fw_jump", "fw_payload", "sbi" }, "OpenSBI " },
	[BP_PROGRAM_TEE] = { "tee", { "optee", "op-tee", "bl32" }, "OP-TEE version" },
	[BP_PROGRAM_DATA] = { "data", { NULL }, NULL },
};

const char *bp_program_role_name(enum bp_program_role role)
{
	return roles[role].name;
}

static bool has_word(const char *text, const char *word)
{
	for (const char *at = text; (at = strcasestr(at, word)); at++) {
		if ((at == text || !isalpha((uint8_t)at[-1])) && !isalpha((uint8_t)at[strlen(word)]))
			return true;
	}
	return false;
}

/* Unknown also if the words are of several roles, as in "u-boot-bl31.bin". */
static enum bp_program_role role_in(const char *text)
{
	enum bp_program_role found = BP_PROGRAM_UNKNOWN;

	for (enum bp_program_role role = BP_PROGRAM_UBOOT; role < BP_PROGRAM_DATA; role++) {
		bool matches = has_word(text, roles[role].name);

		for (const char *const *word = roles[role].words; *word; word++)
			matches |= has_word(text, *word);
		if (matches && found)
			return BP_PROGRAM_UNKNOWN;
		found = matches ? role : found;
	}
	return found;
}

/* A file's own name may have an @ or an = in it. */
static bool parse(struct bp_context *ctx, const char *text, struct bp_program *program,
		  struct bp_fit_address *address, struct bp_error *err)
{
	char *path = bp_copy(ctx, text, strlen(text), err);
	char *at = path && !bp_file_exists(ctx, path) ? strrchr(path, '@') : NULL;

	if (at && !strchr(at, '/')) {
		if (address->given)
			return bp_usage(err, "\"%s\" and --load both give the load address", text);
		*address = (struct bp_fit_address){ .given = true };
		if (!bp_parse_size(at + 1, &address->value)) {
			bp_usage(err, "\"%s\" is not an address", at + 1);
			return bp_remedy(err, "write it as in u-boot-nodtb.bin@0x4a000000");
		}
		if (bp_hex_was_meant(at + 1))
			bp_report_hex_was_meant(ctx, text, "the address", at + 1);
		*at = '\0';
	}
	program->path = path;
	if (!path || path[strcspn(path, "=/")] != '=' || bp_file_exists(ctx, path))
		return path != NULL;

	const char *role = strsep(&path, "=");

	program->path = path;
	program->role = strcmp(role, roles[BP_PROGRAM_DATA].name) == 0 ? BP_PROGRAM_DATA : role_in(role);
	if (program->role)
		return true;
	bp_usage(err, "unknown role \"%s\"", role);
	return bp_remedy(err, "write u-boot=, atf=, opensbi=, tee= or data= in front of the file");
}

static bool find_banner(struct bp_context *ctx, struct bp_blob file, struct bp_program *program,
			struct bp_error *err)
{
	struct bp_blob start = bp_blob_slice(file, 0, BP_UBOOT_MAX_SIZE);
	uint8_t *bytes = bp_blob_load(ctx, start, err);

	if (!bytes)
		return false;
	for (enum bp_program_role role = BP_PROGRAM_UBOOT; !program->role && role < BP_PROGRAM_DATA; role++) {
		if (memmem(bytes, (size_t)start.size, roles[role].banner, strlen(roles[role].banner)))
			program->role = role;
	}
	bp_release(ctx, bytes, (size_t)start.size + 1);
	return true;
}

static bool add_segment(struct bp_context *ctx, struct bp_program *program, uint64_t address,
			struct bp_blob data, struct bp_error *err)
{
	if (address + data.size < address)
		return bp_invalid(err, "what is loaded at 0x%" PRIx64 " runs past the end of memory",
				  address);
	return bp_list_add(ctx, &program->segments, ((struct bp_program_segment){ address, data }), err);
}

static bool is_loaded(const struct bp_elf_segment *segment)
{
	return segment->type == PT_LOAD && segment->file_size > 0;
}

/* An SPL runs without an MMU, and the entry point may be a virtual address. */
static const struct bp_elf_segment *find_entry(const struct bp_elf *elf, uint64_t *physical)
{
	for (int pass = 0; pass < 2; pass++) {
		bp_list_each(segment, &elf->segments) {
			uint64_t offset =
				elf->entry - (pass == 0 ? segment->address : segment->physical_address);

			*physical = segment->physical_address + offset;
			if (is_loaded(segment) && offset < segment->file_size)
				return segment;
		}
	}
	return NULL;
}

static bool read_elf(struct bp_context *ctx, struct bp_blob file, struct bp_fit_address address,
		     struct bp_program *program, struct bp_error *err)
{
	struct bp_elf elf;
	uint64_t lowest = UINT64_MAX;

	if (!bp_elf_read(ctx, file, &elf, err))
		return false;

	const struct bp_elf_segment *first = find_entry(&elf, &program->entry);

	if (elf.missing || !first) {
		bp_invalid(err, elf.missing ? "the ELF file is cut short"
					    : "the ELF file has no segment that holds its entry point");
		return bp_remedy(err, "take the linked program from its build again; or write "
				      "data=FILE@ADDRESS to load the file as it is");
	}
	bp_list_each(segment, &elf.segments)
		lowest = is_loaded(segment) ? bp_min(lowest, segment->physical_address) : lowest;

	uint64_t shift = address.given ? address.value - lowest : 0;

	program->arch = bp_elf_arch(&elf);
	program->entry += shift;
	if (!add_segment(ctx, program, first->physical_address + shift,
			 bp_blob_slice(file, first->offset, first->file_size), err))
		return false;
	bp_list_each(segment, &elf.segments) {
		if (segment != first && is_loaded(segment) &&
		    !add_segment(ctx, program, segment->physical_address + shift,
				 bp_blob_slice(file, segment->offset, segment->file_size), err))
			return false;
	}
	return true;
}

static bool read_optee(struct bp_context *ctx, struct bp_blob file, struct bp_fit_address address,
		       struct bp_program *program, struct bp_error *err)
{
	struct bp_optee optee;

	if (!bp_optee_read(ctx, file, &optee, err))
		return false;
	program->role = BP_PROGRAM_TEE;
	program->arch = optee.arch;
	program->entry = address.given ? address.value : optee.load;
	return add_segment(ctx, program, program->entry, optee.code, err);
}

static bool read_raw(struct bp_context *ctx, struct bp_blob file, struct bp_fit_address address,
		     struct bp_program *program, struct bp_error *err)
{
	struct bp_uboot_binary uboot = { 0 };

	if (!address.given) {
		bp_usage(err, "the file does not tell where it is to be loaded");
		return bp_remedy(err, "write %s@ADDRESS%s", program->path,
				 program->role == BP_PROGRAM_UBOOT ? ", with U-Boot's CONFIG_TEXT_BASE"
								   : ", or give its ELF file");
	}
	if (file.size == 0)
		return bp_invalid(err, "the file is empty");
	if (program->role == BP_PROGRAM_UBOOT && !bp_uboot_scan(ctx, file, &uboot, err))
		return false;
	program->arch = uboot.arch;
	program->has_own_dtb = uboot.dtb_count && uboot.dtbs[0].appended;
	program->entry = address.value;
	return add_segment(ctx, program, address.value, file, err);
}

static bool read_contents(struct bp_context *ctx, struct bp_blob file, struct bp_fit_address address,
			  bool is_started, struct bp_program *program, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_read_head(ctx, file, NULL, head, err))
		return false;
	if (program->role != BP_PROGRAM_DATA && bp_optee_recognise(head))
		return read_optee(ctx, file, address, program, err);
	if (!program->role)
		program->role = role_in(bp_path_base(program->path));
	if (!program->role && !find_banner(ctx, file, program, err))
		return false;

	/* Another processor's loader may want the whole ELF file, at an address that the user knows. */
	bool stays_whole =
		address.given && (program->role == BP_PROGRAM_DATA || (!program->role && !is_started));

	return (bp_elf_recognise(head, file.size) && !stays_whole ? read_elf : read_raw)(ctx, file, address,
											 program, err);
}

bool bp_program_read(struct bp_context *ctx, const char *text, struct bp_fit_address address, bool is_started,
		     struct bp_program *program, struct bp_error *err)
{
	struct bp_blob file;

	*program = (struct bp_program){ 0 };
	if (!parse(ctx, text, program, &address, err))
		return false;
	if (!bp_file_open(ctx, program->path, &file, err))
		return strstr(program->path, "0x") &&
		       bp_remedy(err, "an address follows the file after an @");
	return read_contents(ctx, file, address, is_started, program, err) || bp_at(err, "%s", program->path);
}

static int by_address(const void *a, const void *b)
{
	uint64_t first = ((const struct bp_program_segment *)a)->address,
		 second = ((const struct bp_program_segment *)b)->address;

	return (first > second) - (first < second);
}

bool bp_program_join(struct bp_context *ctx, struct bp_program *program, struct bp_error *err)
{
	struct bp_program_segment *segments = program->segments.items;
	size_t count = program->segments.count;
	struct bp_blob *pieces = bp_alloc_array(ctx, 2 * count, sizeof(*pieces), err);

	if (!pieces)
		return false;
	qsort(segments, count, sizeof(*segments), by_address);
	for (size_t i = 0; i < count; i++) {
		uint64_t gap =
			i ? segments[i].address - (segments[i - 1].address + segments[i - 1].data.size) : 0;

		if (gap > WIDEST_GAP) {
			bp_invalid(err, "its segments overlap, or lie too far apart to make one image");
			bp_at(err, "%s", program->path);
			return bp_remedy(err, "give u-boot-nodtb.bin@ADDRESS");
		}
		pieces[2 * i + 1] = segments[i].data;
		if (!bp_blob_fill(ctx, 0, gap, &pieces[2 * i], err))
			return false;
	}
	program->segments.count = 1;
	return bp_blob_join(ctx, pieces, 2 * count, &segments->data, err);
}
