/* ELF files: what the kernel and a dynamic loader read of them. Symbols are left alone. */
#ifndef BP_FORMAT_ELF_ELF_H
#define BP_FORMAT_ELF_ELF_H

#include <elf.h>

#include "format/format.h"

#define BP_ELF_MAX_DYNAMIC 4096	  /* entries of the dynamic section; and symbol versions */
#define BP_ELF_MAX_TEXT (1 << 20) /* bytes of all names together */

struct bp_elf_segment {
	uint32_t type, flags;
	uint64_t offset, address, physical_address, file_size, memory_size;
};

/** A symbol version that a library has to define, such as GLIBC_2.34. */
struct bp_elf_version {
	const char *library, *name;
};

struct bp_elf {
	bool wide, big_endian;
	uint16_t type, machine;
	uint32_t flags;
	uint64_t entry;
	BP_LIST(struct bp_elf_segment) segments;
	uint64_t missing; /* how far its program headers or segments reach past the end of the file */

	const char *interpreter, *soname, *rpath, *runpath; /* each may be NULL */
	struct bp_strings needed;
	BP_LIST(struct bp_elf_version) needed_versions; /* without the weak ones */
	struct bp_strings defined_versions;
	const char *unread; /* why some of the above could not be read, or NULL */
};

/** Whether data that starts with these `size` bytes has a whole ELF header. */
bool bp_elf_recognise(const uint8_t *head, uint64_t size);

/** Reads a file that has been recognised. Damage is no error: see `missing` and `unread`. */
bool bp_elf_read(struct bp_context *ctx, struct bp_blob file, struct bp_elf *elf, struct bp_error *err);

/** A section that is loaded, and has contents in the file. */
struct bp_elf_section {
	uint64_t address;
	struct bp_blob data;
};

struct bp_elf_sections {
	struct bp_elf_section *items;
	size_t count, capacity;
};

/** Adds those of a file that has been read. Here damage is an error. */
bool bp_elf_read_sections(struct bp_context *ctx, struct bp_blob file, struct bp_elf *elf,
			  struct bp_elf_sections *sections, struct bp_error *err);

/** U-Boot's name for the file's architecture, or NULL for a rare one. */
const char *bp_elf_arch(const struct bp_elf *elf);

extern const struct bp_format bp_format_elf;

#endif
