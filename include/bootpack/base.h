/*
 * Contexts, errors and findings: what every other call of libbootpack needs.
 *
 * A function that can fail takes a `struct bp_error` last, and returns false or NULL. Any of them can
 * fail with BP_ERROR_SYSTEM. No pointer may be NULL unless its comment says so.
 *
 * A `struct bp_..._params` starts with `struct_size`. Zero the struct, set that to its sizeof, and fill
 * in what you need: zero always means the default. Later versions append members, so the size tells
 * the library which ones a program knows. A wrong size, or a member that is set although this version
 * lacks it, is BP_ERROR_USAGE. A list of strings ends with NULL, and may itself be NULL if empty.
 * The library keeps no pointer that it was given, except the bytes of bp_open_memory().
 * As a file's name, "-" is standard input or output.
 * As with write(2), an output that is a pipe without a reader raises SIGPIPE, unless that is ignored.
 */
#ifndef BOOTPACK_BASE_H
#define BOOTPACK_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BP_API __attribute__((visibility("default")))

enum bp_error_kind {
	BP_ERROR_INVALID = 1, /* an input is malformed, or past a limit */
	BP_ERROR_USAGE = 2,   /* the caller's arguments are wrong */
	BP_ERROR_SYSTEM = 3,  /* a file cannot be read or written, or memory ran out */
};

/**
 * Why a call returned false or NULL. The texts may hold bytes from an untrusted input:
 * escape them before showing them.
 */
struct bp_error {
	enum bp_error_kind kind;
	char place[1024];   /* a file, "file:line:column" or "image: part/path"; may be empty */
	char message[1024]; /* the cause */
	char remedy[1024];  /* the way out; may be empty */
};

enum bp_severity {
	BP_PASSED = 0,	/* a hash or signature was checked and is right */
	BP_NOTE = 1,	/* worth knowing */
	BP_WARNING = 2, /* may not boot, or is less safe than it looks */
	BP_ERROR = 3,	/* is damaged, is not trusted, or will not boot */
};

/** One fact about an input. As in an error, the texts are not escaped. Fields may be appended. */
struct bp_finding {
	enum bp_severity severity;
	const char *id; /* stable; listed in docs/findings.md */
	const char *place;
	const char *message;
	const char *remedy; /* may be empty */
};

/**
 * One job: its settings, its findings and all of its memory. Whatever a call hands out lives
 * until the context is freed, and a failure leaves the context usable. Use it from one thread at a
 * time; different contexts share nothing.
 */
struct bp_context;

/** The library's version, as "major.minor.patch". */
BP_API const char *bp_version(void);

/** Returns NULL if memory runs out. */
BP_API struct bp_context *bp_context_new(void);

/** Frees the context and all that it handed out, and wipes key material. NULL is allowed. */
BP_API void bp_context_free(struct bp_context *ctx);

/** Sets how many threads work at once. 0, the default, means the CPUs that the process may use. */
BP_API void bp_context_set_threads(struct bp_context *ctx, unsigned threads);

/** Limits the bytes decompressed: by all reading together, and by each builder. The default is 16 GiB. */
BP_API void bp_context_set_max_size(struct bp_context *ctx, uint64_t bytes);

/** Sets the time that builders write, in seconds since 1970. The default is the newest input's. */
BP_API void bp_context_set_time(struct bp_context *ctx, uint64_t seconds);

/** How many findings the calls on this context have made so far. It keeps about 100,000 at most. */
BP_API size_t bp_finding_count(const struct bp_context *ctx);

/** A finding, in the order made, or NULL if `index` is not below the count. */
BP_API const struct bp_finding *bp_finding_at(const struct bp_context *ctx, size_t index);

#ifdef __cplusplus
}
#endif

#endif
