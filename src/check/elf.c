/* Reading an ELF program's machine and interpreter, in either width and byte order. */
#include "check/elf.h"

#include <elf.h>
#include <limits.h>
#include <string.h>

#include "base/bytes.h"

struct reader {
	struct bp_context *ctx;
	struct bp_blob file, head;
	bool wide, big_endian;
};

static uint64_t number(const struct reader *reader, const uint8_t *bytes, size_t size)
{
	uint64_t value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[reader->big_endian ? i : size - 1 - i];
	return value;
}

#define FIELD_OF(reader, bytes, type, name) \
	number(reader, (bytes) + offsetof(type, name), sizeof((type){ 0 }.name))
#define FIELD(reader, bytes, type, name)                              \
	((reader)->wide ? FIELD_OF(reader, bytes, Elf64_##type, name) \
			: FIELD_OF(reader, bytes, Elf32_##type, name))

static const char *arch_of(uint64_t machine)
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
		if (known[i].machine == machine)
			return known[i].arch;
	return NULL;
}

static const uint8_t *load(const struct reader *reader, uint64_t offset, uint64_t size, struct bp_error *err)
{
	struct bp_blob from = bp_fits(offset, size, reader->head.size) ? reader->head : reader->file;

	return bp_blob_load(reader->ctx, bp_blob_slice(from, offset, size), err);
}

bool bp_elf_scan(struct bp_context *ctx, struct bp_blob file, struct bp_blob head, struct bp_elf *elf,
		 struct bp_error *err)
{
	const uint8_t *header = head.bytes;

	*elf = (struct bp_elf){ 0 };
	if (head.size < sizeof(Elf64_Ehdr) || memcmp(header, ELFMAG, SELFMAG) != 0)
		return true;
	const struct reader reader = { ctx, file, head, header[EI_CLASS] == ELFCLASS64,
				       header[EI_DATA] == ELFDATA2MSB };
	uint64_t type = FIELD(&reader, header, Ehdr, e_type), start = FIELD(&reader, header, Ehdr, e_phoff);
	uint64_t entry_size = reader.wide ? sizeof(Elf64_Phdr) : sizeof(Elf32_Phdr);
	uint64_t size = FIELD(&reader, header, Ehdr, e_phnum) * entry_size;

	if ((type != ET_EXEC && type != ET_DYN) || !bp_fits(start, size, file.size))
		return true;
	const uint8_t *table = load(&reader, start, size, err);

	elf->is_program = true;
	elf->arch = arch_of(FIELD(&reader, header, Ehdr, e_machine));
	for (uint64_t at = 0; table && at < size; at += entry_size) {
		if (FIELD(&reader, table + at, Phdr, p_type) != PT_INTERP)
			continue;
		elf->interpreter =
			(const char *)load(&reader, FIELD(&reader, table + at, Phdr, p_offset),
					   bp_min(FIELD(&reader, table + at, Phdr, p_filesz), PATH_MAX), err);
		return elf->interpreter != NULL;
	}
	return table != NULL;
}
