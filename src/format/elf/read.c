/* Reading an ELF file's headers and dynamic section, in either width and byte order. */
#include <limits.h>
#include <string.h>

#include "base/bytes.h"
#include "format/elf/elf.h"

struct reader {
	struct bp_context *ctx;
	struct bp_blob file;
	struct bp_elf *elf;
	struct bp_blob strings;
	size_t text_size, versions;
	struct bp_error *err;
	bool failed; /* reading or memory, as opposed to damage */
};

static uint64_t number(const struct reader *reader, const uint8_t *bytes, size_t size)
{
	uint64_t value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[reader->elf->big_endian ? i : size - 1 - i];
	return value;
}

#define SIZE(reader, type) ((reader)->elf->wide ? sizeof(Elf64_##type) : sizeof(Elf32_##type))
#define FIELD_OF(reader, bytes, type, name) \
	number(reader, (bytes) + offsetof(type, name), sizeof((type){ 0 }.name))
#define FIELD(reader, bytes, type, name)                                   \
	((reader)->elf->wide ? FIELD_OF(reader, bytes, Elf64_##type, name) \
			     : FIELD_OF(reader, bytes, Elf32_##type, name))

/* Every step returns false to end the reading, after one of these two. */

static bool give_up(struct reader *reader, const char *reason)
{
	reader->elf->unread = reason;
	return false;
}

static bool went_well(struct reader *reader, bool ok)
{
	reader->failed |= !ok;
	return ok;
}

#define ADD(reader, list, value) went_well(reader, bp_list_add((reader)->ctx, list, value, (reader)->err))

static bool take(struct reader *reader, struct bp_blob from, uint64_t offset, void *buffer, size_t size)
{
	if (!bp_fits(offset, size, from.size))
		return give_up(reader, "one of its tables lies outside the file");
	return went_well(reader, bp_blob_read(from, offset, buffer, size, reader->err));
}

static bool take_text(struct reader *reader, struct bp_blob from, uint64_t offset, const char **text)
{
	char bytes[PATH_MAX];
	size_t size = (size_t)bp_blob_slice(from, offset, sizeof(bytes)).size;

	if (!take(reader, from, offset, bytes, size))
		return false;
	if (strnlen(bytes, size) == size)
		return give_up(reader, "a name in it has no end within the limit of 4096 bytes");
	size = strlen(bytes);
	reader->text_size += size;
	if (reader->text_size > BP_ELF_MAX_TEXT)
		return give_up(reader, "its names pass the limit of 1 MiB");
	*text = bp_copy(reader->ctx, bytes, size, reader->err);
	return went_well(reader, *text != NULL);
}

/** The file's bytes from where an address is loaded to the end of that segment; empty if there are none. */
static struct bp_blob at_address(const struct reader *reader, uint64_t address)
{
	bp_list_each(segment, &reader->elf->segments) {
		if (segment->type == PT_LOAD && address >= segment->address &&
		    address - segment->address < segment->file_size)
			return bp_blob_from(bp_blob_slice(reader->file, segment->offset, segment->file_size),
					    address - segment->address);
	}
	return (struct bp_blob){ 0 };
}

static bool take_version(struct reader *reader, struct bp_blob table, uint64_t at, void *buffer, size_t size)
{
	if (++reader->versions > BP_ELF_MAX_DYNAMIC)
		return give_up(reader, "its symbol versions pass the limit of 4096 records");
	return take(reader, table, at, buffer, size);
}

static bool read_versions_of(struct reader *reader, struct bp_blob table, uint64_t at, const char *library)
{
	for (uint64_t step = 1; step; at += step) {
		struct bp_elf_version version = { .library = library };
		uint8_t item[sizeof(Elf64_Vernaux)];

		if (!take_version(reader, table, at, item, sizeof(item)) ||
		    !take_text(reader, reader->strings, FIELD(reader, item, Vernaux, vna_name),
			       &version.name))
			return false;
		if (!(FIELD(reader, item, Vernaux, vna_flags) & VER_FLG_WEAK) &&
		    !ADD(reader, &reader->elf->needed_versions, version))
			return false;
		step = FIELD(reader, item, Vernaux, vna_next);
	}
	return true;
}

static bool read_needed_versions(struct reader *reader, struct bp_blob table)
{
	for (uint64_t at = 0, step = 1; step; at += step) {
		uint8_t item[sizeof(Elf64_Verneed)];
		const char *library;

		if (!take_version(reader, table, at, item, sizeof(item)) ||
		    !take_text(reader, reader->strings, FIELD(reader, item, Verneed, vn_file), &library) ||
		    !read_versions_of(reader, table, at + FIELD(reader, item, Verneed, vn_aux), library))
			return false;
		step = FIELD(reader, item, Verneed, vn_next);
	}
	return true;
}

static bool read_defined_versions(struct reader *reader, struct bp_blob table)
{
	for (uint64_t at = 0, step = 1; step; at += step) {
		uint8_t item[sizeof(Elf64_Verdef)], first[sizeof(Elf64_Verdaux)];
		const char *name;

		if (!take_version(reader, table, at, item, sizeof(item)) ||
		    !take(reader, table, at + FIELD(reader, item, Verdef, vd_aux), first, sizeof(first)) ||
		    !take_text(reader, reader->strings, FIELD(reader, first, Verdaux, vda_name), &name) ||
		    !ADD(reader, &reader->elf->defined_versions, name))
			return false;
		step = FIELD(reader, item, Verdef, vd_next);
	}
	return true;
}

static bool read_dynamic_entry(struct reader *reader, uint64_t tag, uint64_t value)
{
	struct bp_elf *elf = reader->elf;
	const char *name;

	switch (tag) {
	case DT_NEEDED:
		return take_text(reader, reader->strings, value, &name) && ADD(reader, &elf->needed, name);
	case DT_SONAME:
		return take_text(reader, reader->strings, value, &elf->soname);
	case DT_RPATH:
		return take_text(reader, reader->strings, value, &elf->rpath);
	case DT_RUNPATH:
		return take_text(reader, reader->strings, value, &elf->runpath);
	case DT_VERNEED:
		return read_needed_versions(reader, at_address(reader, value));
	case DT_VERDEF:
		return read_defined_versions(reader, at_address(reader, value));
	default:
		return true;
	}
}

static bool read_dynamic(struct reader *reader, struct bp_blob table)
{
	size_t size = SIZE(reader, Dyn), count = 0;
	uint64_t strings = 0;
	uint8_t item[sizeof(Elf64_Dyn)];

	for (; count < table.size / size; count++) {
		if (!take(reader, table, count * size, item, size))
			return false;
		if (FIELD(reader, item, Dyn, d_tag) == DT_NULL)
			break;
		if (count == BP_ELF_MAX_DYNAMIC)
			return give_up(reader, "its dynamic section passes the limit of 4096 entries");
		if (FIELD(reader, item, Dyn, d_tag) == DT_STRTAB)
			strings = FIELD(reader, item, Dyn, d_un.d_ptr);
	}
	reader->strings = at_address(reader, strings);
	for (size_t i = 0; i < count; i++)
		if (!take(reader, table, i * size, item, size) ||
		    !read_dynamic_entry(reader, FIELD(reader, item, Dyn, d_tag),
					FIELD(reader, item, Dyn, d_un.d_val)))
			return false;
	return true;
}

static void note_extent(const struct reader *reader, uint64_t offset, uint64_t size)
{
	uint64_t end = offset + bp_min(size, UINT64_MAX - offset);

	if (size > 0 && end > reader->file.size)
		reader->elf->missing = bp_max(reader->elf->missing, end - reader->file.size);
}

static bool read_segments(struct reader *reader, const uint8_t *header)
{
	uint64_t start = FIELD(reader, header, Ehdr, e_phoff), count = FIELD(reader, header, Ehdr, e_phnum);
	size_t size = SIZE(reader, Phdr);
	uint8_t item[sizeof(Elf64_Phdr)];

	if (count > 0 && FIELD(reader, header, Ehdr, e_phentsize) != size)
		return give_up(reader, "its program headers have the wrong size");
	note_extent(reader, start, count * size);
	if (reader->elf->missing)
		return give_up(reader, "its program headers lie outside the file");
	for (uint64_t i = 0; i < count; i++) {
		if (!take(reader, reader->file, start + i * size, item, size))
			return false;
		const struct bp_elf_segment segment = {
			.type = (uint32_t)FIELD(reader, item, Phdr, p_type),
			.flags = (uint32_t)FIELD(reader, item, Phdr, p_flags),
			.offset = FIELD(reader, item, Phdr, p_offset),
			.address = FIELD(reader, item, Phdr, p_vaddr),
			.physical_address = FIELD(reader, item, Phdr, p_paddr),
			.file_size = FIELD(reader, item, Phdr, p_filesz),
			.memory_size = FIELD(reader, item, Phdr, p_memsz),
		};

		if (segment.type == PT_LOAD)
			note_extent(reader, segment.offset, segment.file_size);
		if (!ADD(reader, &reader->elf->segments, segment))
			return false;
	}
	return true;
}

/** The bytes of the first segment of a type; empty if there is none. */
static struct bp_blob segment_of(const struct reader *reader, uint32_t type)
{
	bp_list_each(segment, &reader->elf->segments) {
		if (segment->type == type)
			return bp_blob_slice(reader->file, segment->offset, segment->file_size);
	}
	return (struct bp_blob){ 0 };
}

bool bp_elf_recognise(const uint8_t *head, uint64_t size)
{
	if (size < sizeof(Elf32_Ehdr) || memcmp(head, ELFMAG, SELFMAG) != 0)
		return false;
	return (head[EI_CLASS] == ELFCLASS32 ||
		(head[EI_CLASS] == ELFCLASS64 && size >= sizeof(Elf64_Ehdr))) &&
	       (head[EI_DATA] == ELFDATA2LSB || head[EI_DATA] == ELFDATA2MSB);
}

bool bp_elf_read(struct bp_context *ctx, struct bp_blob file, struct bp_elf *elf, struct bp_error *err)
{
	struct reader reader = { .ctx = ctx, .file = file, .elf = elf, .err = err };
	uint8_t header[sizeof(Elf64_Ehdr)] = { 0 };

	if (!bp_blob_read(file, 0, header, (size_t)bp_min(file.size, sizeof(header)), err))
		return false;
	*elf = (struct bp_elf){ .wide = header[EI_CLASS] == ELFCLASS64,
				.big_endian = header[EI_DATA] == ELFDATA2MSB };
	elf->type = (uint16_t)FIELD(&reader, header, Ehdr, e_type);
	elf->machine = (uint16_t)FIELD(&reader, header, Ehdr, e_machine);
	elf->flags = (uint32_t)FIELD(&reader, header, Ehdr, e_flags);
	elf->entry = FIELD(&reader, header, Ehdr, e_entry);
	if (!read_segments(&reader, header))
		return !reader.failed;
	struct bp_blob interpreter = segment_of(&reader, PT_INTERP);

	if (interpreter.size == 0 || take_text(&reader, interpreter, 0, &elf->interpreter))
		read_dynamic(&reader, segment_of(&reader, PT_DYNAMIC));
	return !reader.failed;
}

static bool read_sections(struct reader *reader, struct bp_elf_sections *sections)
{
	uint8_t header[sizeof(Elf64_Ehdr)], item[sizeof(Elf64_Shdr)];
	size_t size = SIZE(reader, Shdr);

	if (!take(reader, reader->file, 0, header, SIZE(reader, Ehdr)))
		return false;

	struct bp_blob table = bp_blob_from(reader->file, FIELD(reader, header, Ehdr, e_shoff));
	uint64_t count = FIELD(reader, header, Ehdr, e_shnum);

	if (count > 0 && FIELD(reader, header, Ehdr, e_shentsize) != size)
		return give_up(reader, "its section headers have the wrong size");
	for (uint64_t i = 0; i < count; i++) {
		if (!take(reader, table, i * size, item, size))
			return false;

		uint64_t offset = FIELD(reader, item, Shdr, sh_offset),
			 length = FIELD(reader, item, Shdr, sh_size);
		const struct bp_elf_section section = { FIELD(reader, item, Shdr, sh_addr),
							bp_blob_slice(reader->file, offset, length) };

		if (!(FIELD(reader, item, Shdr, sh_flags) & SHF_ALLOC) ||
		    FIELD(reader, item, Shdr, sh_type) == SHT_NOBITS || length == 0)
			continue;
		if (section.data.size != length)
			return give_up(reader, "one of its sections lies outside the file");
		if (!ADD(reader, sections, section))
			return false;
	}
	return true;
}

bool bp_elf_read_sections(struct bp_context *ctx, struct bp_blob file, struct bp_elf *elf,
			  struct bp_elf_sections *sections, struct bp_error *err)
{
	struct reader reader = { .ctx = ctx, .file = file, .elf = elf, .err = err };

	if (!elf->unread && read_sections(&reader, sections))
		return true;
	if (reader.failed)
		return false;
	bp_invalid(err, "the ELF file is damaged: %s", elf->unread);
	return bp_remedy(err, "copy or link it again");
}

const char *bp_elf_arch(const struct bp_elf *elf)
{
	static const struct {
		uint16_t machine;
		const char *arch;
	} known[] = {
		{ EM_ARM, "arm" },	 { EM_AARCH64, "arm64" }, { EM_386, "x86" },
		{ EM_X86_64, "x86_64" }, { EM_RISCV, "riscv" },	  { EM_MIPS, "mips" },
		{ EM_PPC, "powerpc" },	 { EM_PPC64, "powerpc" }, { EM_S390, "s390" },
		{ EM_SH, "sh" },	 { EM_68K, "m68k" },	  { EM_XTENSA, "xtensa" },
	};

	for (size_t i = 0; i < BP_COUNT(known); i++)
		if (known[i].machine == elf->machine)
			return known[i].arch;
	return NULL;
}
