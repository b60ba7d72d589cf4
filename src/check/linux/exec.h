/* Trying to start a program in an initramfs or a root file system, as Linux and a dynamic loader would. */
#ifndef BP_CHECK_LINUX_EXEC_H
#define BP_CHECK_LINUX_EXEC_H

#include "check/linux/linux.h"
#include "format/elf/elf.h"

/* For one initramfs: each path that is looked up costs 1, and so does each 256 KiB that is read. */
#define BP_EXEC_MAX_WORK 5000

enum bp_exec_outcome {
	BP_EXEC_RUNS,	 /* as far as can be told */
	BP_EXEC_REFUSED, /* execve() fails, and Linux tries the next of its usual programs */
	BP_EXEC_DIES,	 /* the first process exits, and Linux panics */
};

struct bp_exec {
	struct bp_check *check;
	struct bp_image *image;
	const char *kernel_arch; /* or NULL */
	bool arch_is_certain;
	const struct bp_command_line *line;
	uint64_t work;

	/* Of one attempt. */
	struct bp_context *ctx;
	enum bp_exec_outcome outcome;
	bool has_started; /* the first execve() has succeeded */
};

/** Reports an error that ends the attempt. */
#define bp_exec_fail(exec, id, ...)                                              \
	((exec)->outcome = (exec)->has_started ? BP_EXEC_DIES : BP_EXEC_REFUSED, \
	 bp_report((exec)->check->ctx, BP_ERROR, (exec)->image->place, id, __VA_ARGS__))
#define bp_exec_warn(exec, id, ...) \
	bp_report((exec)->check->ctx, BP_WARNING, (exec)->image->place, id, __VA_ARGS__)

/** Starts a program that exists, reports what is wrong with it, and sets `outcome`. */
bool bp_exec_try(struct bp_exec *exec, const char *path, struct bp_error *err);

/* file.c */

struct bp_exec_file {
	const char *path;
	struct bp_part part;
	/* From bp_exec_read(). */
	const char *bytes; /* all of the file, or only the start of a very large one; then a NUL */
	size_t size;
	bool is_elf;
	struct bp_elf elf;
};

/** "the archive" or "the file system". */
const char *bp_exec_holder(const struct bp_exec *exec);
/** Whether a path leads to anything. */
bool bp_exec_find(struct bp_exec *exec, const char *path, struct bp_exec_file *file);
/** `bytes` go into `scratch`. Fails as invalid once the limit on work is passed. */
bool bp_exec_read(struct bp_exec *exec, struct bp_context *scratch, struct bp_exec_file *file,
		  struct bp_error *err);
/** Fails as invalid once the limit on work is passed. */
bool bp_exec_may_go_on(const struct bp_exec *exec, struct bp_error *err);
bool bp_exec_file_has(const struct bp_exec_file *file, const char *text);
/** Reports an ELF file that is cut short. Returns whether it may still run. */
bool bp_exec_check_whole(struct bp_exec *exec, const struct bp_exec_file *file);
/** "64-bit arm64", with the byte order and ARM's float ABI where they tell files apart. */
struct bp_phrase bp_exec_abi_text(const struct bp_elf *elf);

/* loader.c */

enum bp_loader_kind {
	BP_LOADER_OTHER,
	BP_LOADER_GLIBC,
	BP_LOADER_MUSL,
	BP_LOADER_UCLIBC,
};

/** Where a dynamic loader searches once the paths of the program itself have failed. */
struct bp_loader {
	const struct bp_exec_file *file;
	enum bp_loader_kind kind;
	struct bp_strings cached;      /* the paths in /etc/ld.so.cache */
	struct bp_strings directories; /* after those */
};

bool bp_loader_identify(struct bp_exec *exec, const struct bp_exec_file *file, struct bp_loader *loader,
			struct bp_error *err);

/* libraries.c */

bool bp_check_libraries(struct bp_exec *exec, const struct bp_exec_file *program,
			const struct bp_loader *loader, struct bp_error *err);

#endif
