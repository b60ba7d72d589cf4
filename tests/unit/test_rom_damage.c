/* Random data is no boot-ROM image, and a damaged one with a checksum never passes verification. */
#include "support.h"

#include "format/rom/rom.h"
#include "io/file.h"
#include "ops/image.h"
#include "ops/verify.h"

static uint64_t next_random(uint64_t *state)
{
	*state ^= *state << 13;
	*state ^= *state >> 7;
	return *state ^= *state << 17;
}

static void fill_at_random(uint8_t *bytes, size_t size, uint64_t *state)
{
	for (size_t i = 0; i < size; i++)
		bytes[i] = (uint8_t)(next_random(state) >> 32);
}

/* Each file is another stretch of one pool. Every second one has mostly zeros, as headers and tables do. */
static void test_random_files(void **state)
{
	const size_t longest = 256 * BP_KIB, size = 4 * BP_MIB;
	struct bp_error err;
	uint8_t *pools[] = { bp_alloc(*state, size, &err), bp_alloc(*state, size, &err) };
	uint64_t seed = 1;

	fill_at_random(pools[0], size, &seed);
	for (size_t i = 0; i < size; i++)
		pools[1][i] = next_random(&seed) % 4 ? 0 : pools[0][i];
	for (size_t i = 0; i < 20000; i++) {
		const uint8_t *start = pools[i % 2] + next_random(&seed) % (size - longest);
		size_t most = longest >> next_random(&seed) % 10;
		const struct bp_rom_type *type =
			bp_rom_detect(*state, bp_blob_memory(start, next_random(&seed) % most));

		if (type)
			fail_msg("file %zu is taken for %s", i, type->name);
	}
}

static bool passes(const uint8_t *bytes, size_t size)
{
	struct bp_context *ctx = bp_context_new();
	struct bp_error err;
	struct bp_image *image = bp_image_open_blob(ctx, bp_blob_memory(bytes, size), "sample", NULL, &err);
	struct bp_fields fields = { .ctx = ctx };
	enum bp_trust trust;
	bool good = image && bp_image_describe(image, &fields, &err) &&
		    bp_verify_image(image, &(struct bp_verify_request){ 0 }, &trust, &err) &&
		    bp_report_worst(ctx, 0) < BP_ERROR;

	bp_context_free(ctx);
	return good;
}

/* `unchecked` is the range that the format leaves outside its checksums. */
static void assert_damage_is_found(struct bp_context *ctx, const char *type, const char *name,
				   const size_t unchecked[2])
{
	struct bp_buffer remarks = { .ctx = ctx };
	const struct bp_rom_request request = { .ctx = ctx,
						.input = "payload",
						.name = name,
						.load = 0x1000,
						.block_size = 512,
						.remarks = &remarks };
	struct bp_error err;
	struct bp_output *output = bp_output_scratch(ctx, &err);

	assert_ok(bp_file_substitute(ctx, "payload", LITERAL("a first stage"), &err), err);
	assert_ok(bp_rom_build(bp_rom_type_named(type), &request, output, &err), err);

	size_t size = (size_t)bp_output_size(output);
	uint8_t *bytes = bp_blob_load(ctx, bp_output_blob(output), &err);

	assert_true(passes(bytes, size));
	for (size_t i = 0; i < size; i++) {
		if (passes(bytes, i))
			fail_msg("cut to %zu of %zu bytes, it passes", i, size);
		bytes[i] ^= (uint8_t)(1 << i % 8);
		if (passes(bytes, size) && (i < unchecked[0] || i >= unchecked[1]))
			fail_msg("with byte %#zx changed, it passes", i);
		bytes[i] ^= (uint8_t)(1 << i % 8);
	}
}

static void test_egon(void **state)
{
	assert_damage_is_found(*state, "sunxi_egon", "board", (size_t[]){ 0, 0 });
}

static void test_rockchip(void **state)
{
	assert_damage_is_found(*state, "rksd", "rk3588", (size_t[]){ 0x620, 0x800 });
}

static void test_mediatek(void **state)
{
	assert_damage_is_found(*state, "mtk_image", "media=nor", (size_t[]){ 8, 0x600 });
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(test_random_files),
		WITH_CONTEXT(test_egon),
		WITH_CONTEXT(test_rockchip),
		WITH_CONTEXT(test_mediatek),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
