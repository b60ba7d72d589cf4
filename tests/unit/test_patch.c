/* A patch against a plain array that gets the same changes. */
#include "io/output.h"
#include "io/patch.h"
#include "support.h"

#define SIZE 3000

static size_t next(uint64_t *seed, size_t limit)
{
	*seed = *seed * 6364136223846793005U + 1442695040888963407U;
	return (size_t)(*seed >> 33) % limit;
}

static void assert_reads_as(struct bp_context *ctx, struct bp_blob blob, const uint8_t *expected)
{
	struct bp_error err;
	const uint8_t *bytes = bp_blob_load(ctx, blob, &err);

	assert_ok(bytes, err);
	assert_memory_equal(bytes, expected, SIZE);
}

static void change_at_random(struct bp_context *ctx, struct bp_patch *patch, uint8_t *plain, uint64_t *seed)
{
	size_t size = next(seed, next(seed, 2) ? 20 : 900), offset = next(seed, SIZE - size + 1);
	size_t kind = next(seed, 3);
	struct bp_error err;
	uint8_t *bytes = bp_alloc(ctx, size + 1, &err);
	struct bp_blob data = bp_blob_memory(bytes, size);

	for (size_t i = 0; kind && i < size; i++)
		bytes[i] = (uint8_t)next(seed, 256);
	memcpy(plain + offset, bytes, size);
	assert_ok(kind || bp_blob_fill(ctx, 0, size, &data, &err), err);
	assert_ok(kind == 2 ? bp_patch_write(patch, offset, bytes, size, &err)
			    : bp_patch_put(patch, offset, data, &err),
		  err);
}

static void random_changes_read_back_and_are_stored(void **state)
{
	struct bp_context *ctx = *state;
	uint8_t base[SIZE], plain[SIZE];
	struct bp_error err;

	memset(base, 0xa5, SIZE);
	for (uint64_t round = 0, seed = 1; round < 50; round++) {
		struct bp_patch *patch = bp_patch_new(ctx, bp_blob_memory(base, SIZE), &err);
		struct bp_output *output = bp_output_scratch(ctx, &err);
		bool equal;

		memcpy(plain, base, SIZE);
		for (unsigned step = 0; step < 60; step++) {
			change_at_random(ctx, patch, plain, &seed);
			assert_reads_as(ctx, bp_patch_blob(patch), plain);
		}
		bp_output_refer(output, bp_patch_blob(patch));
		assert_ok(bp_output_write_at(output, 7, "x", 1, &err), err);
		assert_ok(bp_blob_equal(bp_output_blob(output), bp_patch_blob(patch), &equal, &err), err);
		assert_int_equal(equal, plain[7] == 'x');
		plain[7] = 'x';
		assert_reads_as(ctx, bp_output_blob(output), plain);
	}
}

static void a_change_past_the_end_is_refused(void **state)
{
	struct bp_error err;
	struct bp_patch *patch = bp_patch_new(*state, LITERAL("abcd"), &err);

	assert_false(bp_patch_write(patch, 2, "xyz", 3, &err));
	assert_says(err.message, "ends at 4");
	assert_false(bp_patch_put(patch, UINT64_MAX, LITERAL("x"), &err));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(random_changes_read_back_and_are_stored),
		WITH_CONTEXT(a_change_past_the_end_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
