/* What every unit test uses: cmocka, a context for each test, assertions and the vectors. */
#ifndef TESTS_UNIT_SUPPORT_H
#define TESTS_UNIT_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "io/blob.h"

#define WITH_CONTEXT(test) cmocka_unit_test_setup_teardown(test, make_context, free_context)
#define LITERAL(text) bp_blob_memory(text, sizeof(text) - 1)
#define assert_ok(call, err) ((call) ? (void)0 : (print_error("%s\n", (err).message), fail()))

static inline int make_context(void **state)
{
	*state = bp_context_new();
	return *state ? 0 : -1;
}

static inline int free_context(void **state)
{
	bp_context_free(*state);
	return 0;
}

static inline void assert_same(const char *what, struct bp_blob a, struct bp_blob b)
{
	if (a.size != b.size || (a.size > 0 && memcmp(a.bytes, b.bytes, a.size) != 0))
		fail_msg("%s: %zu bytes differ from %zu", what, (size_t)a.size, (size_t)b.size);
}

static inline void assert_says(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail_msg("\"%s\" lacks \"%s\"", text, part);
}

/** The path of a file below tests/vectors/, which test_cmocka.py names in BOOTPACK_VECTORS. */
static inline const char *vector_path(struct bp_context *ctx, const char *directory, const char *name)
{
	const char *vectors = getenv("BOOTPACK_VECTORS");
	struct bp_error err;

	assert_non_null(vectors);
	return bp_printf(ctx, &err, "%s/%s/%s", vectors, directory, name);
}

#endif
