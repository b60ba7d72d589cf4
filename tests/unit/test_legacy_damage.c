/* A uImage or an environment, cut at any length or changed in any bit, never passes verification. */
#include "support.h"

#include "format/env/env.h"
#include "format/uimage/uimage.h"
#include "ops/image.h"
#include "ops/verify.h"

static bool passes(const uint8_t *bytes, size_t size)
{
	struct bp_context *ctx = bp_context_new();
	struct bp_error err;
	struct bp_image *image = bp_image_open_blob(ctx, bp_blob_memory(bytes, size), "sample", NULL, &err);
	struct bp_fields fields = { .ctx = ctx };
	enum bp_trust trust;
	bool good;

	good = image && (image->format == &bp_format_uimage || image->format == &bp_format_env) &&
	       image->format->describe(image, &fields, &err) &&
	       bp_verify_image(image, &(struct bp_verify_request){ 0 }, &trust, &err) &&
	       bp_report_worst(ctx, 0) < BP_ERROR;
	bp_context_free(ctx);
	return good;
}

static void assert_all_damage_is_found(struct bp_context *ctx, struct bp_output *output)
{
	struct bp_error err;
	size_t size = (size_t)bp_output_size(output);
	uint8_t *bytes = bp_blob_load(ctx, bp_output_blob(output), &err);

	assert_true(passes(bytes, size));
	for (size_t i = 0; i < size; i++) {
		if (passes(bytes, i))
			fail_msg("cut to %zu of %zu bytes, it passes", i, size);
		bytes[i] ^= (uint8_t)(1 << i % 8);
		if (passes(bytes, size))
			fail_msg("with byte %zu changed, it passes", i);
		bytes[i] ^= (uint8_t)(1 << i % 8);
	}
}

static void test_uimage(void **state)
{
	const uint8_t types[] = { BP_UIMAGE_KERNEL, BP_UIMAGE_MULTI, BP_UIMAGE_SCRIPT,
				  BP_UIMAGE_FIRMWARE_IVT };
	const struct bp_blob payloads[] = { bp_blob_memory("first", 5), bp_blob_memory("second part", 11) };
	struct bp_context *ctx = *state;
	struct bp_error err;

	for (size_t i = 0; i < sizeof(types); i++) {
		struct bp_uimage_header header = { .magic = BP_UIMAGE_MAGIC,
						   .type = types[i],
						   .name = "sample" };
		struct bp_output *output = bp_output_scratch(ctx, &err);

		assert_true(bp_uimage_write(ctx, header, payloads, bp_uimage_has_table(&header) ? 2 : 1,
					    output, &err));
		assert_all_damage_is_found(ctx, output);
	}
}

static void test_env(void **state)
{
	const char *text = "bootdelay=2\nbootcmd=run a;\\\nrun b\nbaudrate=115200\n";
	struct bp_env_options options = { .form = bp_env_usual_form(300, false),
					  .text = bp_blob_memory(text, strlen(text)),
					  .place = "env.txt" };
	struct bp_context *ctx = *state;
	struct bp_error err;

	for (int big_endian = 0; big_endian < 2; big_endian++) {
		struct bp_output *output = bp_output_scratch(ctx, &err);

		options.form.big_endian = big_endian;
		assert_true(bp_env_build(ctx, &options, output, &err));
		assert_all_damage_is_found(ctx, output);
	}
}

/* The flag byte is outside the CRC, so a redundant environment is only cut. */
static void test_redundant_env(void **state)
{
	struct bp_env_options options = { .form = bp_env_usual_form(300, true),
					  .text = bp_blob_memory("a=1\nb=2", 7),
					  .place = "env.txt" };
	struct bp_context *ctx = *state;
	struct bp_error err;
	struct bp_output *output = bp_output_scratch(ctx, &err);
	const uint8_t *bytes;

	assert_true(bp_env_build(ctx, &options, output, &err));
	bytes = bp_blob_load(ctx, bp_output_blob(output), &err);
	for (size_t size = 0; size <= options.form.size; size++)
		assert_int_equal(passes(bytes, size), size == options.form.size);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(test_uimage),
		WITH_CONTEXT(test_env),
		WITH_CONTEXT(test_redundant_env),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
