/* Filling in a struct bp_error. A function that can fail takes one last and returns false or NULL. */
#ifndef BP_BASE_ERROR_H
#define BP_BASE_ERROR_H

#include <bootpack/base.h>

#define BP_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/** Starts a new error, with no place and no remedy. */
void bp_error_set(struct bp_error *err, enum bp_error_kind kind, const char *format, ...) BP_PRINTF(3);
/** The same, with the text of errno appended to the message. */
void bp_error_set_errno(struct bp_error *err, const char *format, ...) BP_PRINTF(2);
/** Names the place, unless a callee, which knows better, already has. */
void bp_error_set_place(struct bp_error *err, const char *format, ...) BP_PRINTF(2);
void bp_error_set_remedy(struct bp_error *err, const char *format, ...) BP_PRINTF(2);

/** What callers may need to know of an error besides its kind. A copy of the error keeps it. */
enum bp_cause {
	BP_CAUSE_OTHER,
	BP_CAUSE_NO_FILE,
	BP_CAUSE_MISSPELT_FILE, /* no such file, and the remedy names the one that was meant */
};

enum bp_cause bp_error_cause(const struct bp_error *err);
void bp_error_set_cause(struct bp_error *err, enum bp_cause cause);

/**
 * Cuts the PIN out of any pkcs11: URI in a text. All errors and findings get this, since a URI that is
 * given in the wrong place is quoted like any file's name.
 */
void bp_drop_pins(char *text);

static inline bool bp_failed(void)
{
	return false;
}

/*
 * Each of these is false, so that the last one of a failure can be returned:
 *
 *	bp_invalid(err, "the header is cut short");
 *	bp_at(err, "%s", image->place);
 *	return bp_remedy(err, "copy the file again");
 *
 * They are macros because static analysis does not look inside variadic functions.
 */
#define bp_invalid(err, ...) (bp_error_set(err, BP_ERROR_INVALID, __VA_ARGS__), bp_failed())
#define bp_usage(err, ...) (bp_error_set(err, BP_ERROR_USAGE, __VA_ARGS__), bp_failed())
#define bp_system(err, ...) (bp_error_set(err, BP_ERROR_SYSTEM, __VA_ARGS__), bp_failed())
#define bp_errno(err, ...) (bp_error_set_errno(err, __VA_ARGS__), bp_failed())
#define bp_no_memory(err) bp_system(err, "out of memory")
#define bp_at(err, ...) (bp_error_set_place(err, __VA_ARGS__), bp_failed())
#define bp_remedy(err, ...) (bp_error_set_remedy(err, __VA_ARGS__), bp_failed())

#endif
