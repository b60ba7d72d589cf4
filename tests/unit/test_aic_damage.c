/* Every changed byte and every cut of the vendor's ArtInChip images: never a false "OK", never a crash. */
#include "support.h"

#include "base/bytes.h"
#include "format/artinchip/aicboot/aicboot.h"
#include "format/artinchip/aicfw/aicfw.h"
#include "format/artinchip/aicnand/aicnand.h"
#include "io/file.h"
#include "ops/image.h"
#include "ops/keyring.h"
#include "ops/verify.h"

#define SIGNED_CASE "07-aicboot-secure/"
#define PAGE_SIZE 2048
#define BLOCK_SIZE (BP_AICNAND_BLOCK_PAGES * PAGE_SIZE)

struct sample {
	struct bp_context *ctx;
	struct bp_keyring *keys; /* or NULL */
	uint8_t *bytes;
	size_t size;
};

static void take(struct sample *sample, struct bp_blob blob)
{
	struct bp_error err;

	sample->bytes = bp_blob_load(sample->ctx, blob, &err);
	sample->size = (size_t)blob.size;
	assert_non_null(sample->bytes);
}

static struct sample load(void **state, const char *name, bool with_key)
{
	struct sample sample = { .ctx = *state };
	struct bp_error err;
	struct bp_blob blob;

	assert_true(bp_file_open(sample.ctx, vector_path(sample.ctx, "artinchip", name), &blob, &err));
	take(&sample, blob);
	if (with_key) {
		sample.keys = bp_alloc(sample.ctx, sizeof(*sample.keys), &err);
		assert_true(bp_keyring_add_file(
			sample.ctx, sample.keys,
			vector_path(sample.ctx, "artinchip", SIGNED_CASE "in/keys/rsa_pub.der"), &err));
	}
	return sample;
}

/** Whether the first `size` bytes verify. If so, and `part` is not NULL, the first part must equal it. */
static bool passes(const struct sample *sample, size_t size, const struct bp_blob *part)
{
	struct bp_context *ctx = bp_context_new();
	struct bp_verify_request request = { 0 };
	struct bp_error err;
	struct bp_image *image =
		bp_image_open_blob(ctx, bp_blob_memory(sample->bytes, size), "sample", sample->keys, &err);
	enum bp_trust trust = BP_TRUST_NONE;
	bool same = true;
	bool verified = image && bp_verify_image(image, &request, &trust, &err);
	bool good = verified && bp_report_worst(ctx, 0) < BP_ERROR;

	assert_true(verified || err.kind == BP_ERROR_INVALID);
	assert_true(!good || image->format == &bp_format_aicboot || image->format == &bp_format_aicfw ||
		    image->format == &bp_format_aicnand);
	assert_int_equal(trust != BP_TRUST_NONE, good && sample->keys != NULL);
	if (good && part)
		assert_true(bp_blob_equal(bp_image_part(image, 0).data, *part, &same, &err));
	assert_true(same);
	bp_context_free(ctx);
	return good;
}

static bool passes_changed(const struct sample *sample, size_t offset, uint8_t mask,
			   const struct bp_blob *part)
{
	sample->bytes[offset] ^= mask;

	bool good = passes(sample, sample->size, part);

	sample->bytes[offset] ^= mask;
	return good;
}

/** Only the zeros between two stages are covered by nothing, and no loader reads them. */
static void change_each_byte_of_a_boot_image(struct sample sample)
{
	size_t gap_start = bp_le32(sample.bytes + 12), gap_end = bp_le32(sample.bytes + 80);

	assert_true(passes(&sample, sample.size, NULL));
	for (size_t at = 0; at < sample.size; at++)
		if (passes_changed(&sample, at, 1, NULL) != (at >= gap_start && at < gap_end))
			fail_msg("wrong verdict with byte %zu changed", at);
	/* Clearing a header's byte can switch a whole feature off. */
	for (size_t at = 0; at < 84; at++)
		if (sample.bytes[at] != 0 && passes_changed(&sample, at, sample.bytes[at], NULL))
			fail_msg("passed with byte %zu cleared", at);
}

static void signed_stages_with_a_trusted_key(void **state)
{
	change_each_byte_of_a_boot_image(load(state, SIGNED_CASE "out/two.aic", true));
}

static void a_signed_stage_with_only_its_embedded_key(void **state)
{
	change_each_byte_of_a_boot_image(load(state, SIGNED_CASE "out/one.aic", false));
}

static void unsigned_stages(void **state)
{
	change_each_byte_of_a_boot_image(load(state, "04-nor-two-stage-env/out/boot.aic", false));
}

/** The format has no checksum over its records, or over padding. */
static void the_header_and_data_of_a_burn_image(void **state)
{
	struct sample sample = load(state, "12-burner-mmc/out/d211_burn_mmc_v1.0.0.img", false);
	enum {
		RECORDS = 2048,
		DATA = RECORDS + 3 * 512,
		PADDING = DATA + 2100,
		LAST = DATA + 4096
	};

	assert_true(passes(&sample, sample.size, NULL));
	for (size_t at = 0; at < sample.size; at++) {
		size_t field = at % 512;
		bool in_records = at >= RECORDS && at < DATA;
		bool covered =
			in_records ? field < 5 || (field >= 136 && field < 148) : at < PADDING || at >= LAST;

		if (passes_changed(&sample, at, 1, NULL) && covered)
			fail_msg("passed with byte %zu changed", at);
	}
}

static struct sample on_flash(void **state, bool four_copies)
{
	struct sample sample = load(state, "01-spec-mmc/out/spl.aic", false);
	struct bp_aicnand_options options = { .boot_image = bp_blob_memory(sample.bytes, sample.size),
					      .page_size = PAGE_SIZE,
					      .form = four_copies ? BP_AICNAND_FOUR_COPIES
								  : BP_AICNAND_ONE_COPY };
	struct bp_error err;
	struct bp_blob flash;

	assert_true(bp_aicnand_build(sample.ctx, &options, &flash, &err));
	take(&sample, flash);
	return sample;
}

static void one_copy_on_a_flash(void **state)
{
	struct sample sample = on_flash(state, false);

	assert_true(passes(&sample, sample.size, NULL));
	for (size_t at = 0; at < sample.size; at++)
		if (passes_changed(&sample, at, 1, NULL))
			fail_msg("passed with byte %zu changed", at);
}

static void four_copies_outlast_any_one_byte(void **state)
{
	struct sample sample = on_flash(state, true);
	struct bp_blob last_copy = bp_blob_memory(sample.bytes + 3 * BLOCK_SIZE + PAGE_SIZE, PAGE_SIZE);

	for (size_t at = 0; at < 2 * PAGE_SIZE; at++)
		if (!passes_changed(&sample, at, 1, &last_copy))
			fail_msg("failed with byte %zu changed", at);
}

static void cut_at_each_length(struct sample sample, size_t step)
{
	assert_true(passes(&sample, sample.size, NULL));
	for (size_t size = 0; size < sample.size; size += step)
		if (passes(&sample, size, NULL))
			fail_msg("passed with %zu of %zu bytes", size, sample.size);
}

static void every_cut_fails(void **state)
{
	cut_at_each_length(load(state, SIGNED_CASE "out/two.aic", true), 1);
	cut_at_each_length(load(state, "04-nor-two-stage-env/out/boot.aic", false), 1);
	cut_at_each_length(load(state, "03-nor-one-stage/out/d13x_tiny_nor_v1.0.0.img", false), 1);
	cut_at_each_length(on_flash(state, false), 1);
	cut_at_each_length(on_flash(state, true), 256);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(signed_stages_with_a_trusted_key),
		WITH_CONTEXT(a_signed_stage_with_only_its_embedded_key),
		WITH_CONTEXT(unsigned_stages),
		WITH_CONTEXT(the_header_and_data_of_a_burn_image),
		WITH_CONTEXT(one_copy_on_a_flash),
		WITH_CONTEXT(four_copies_outlast_any_one_byte),
		WITH_CONTEXT(every_cut_fails),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
