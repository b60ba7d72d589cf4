/* A signed FIT, changed in any byte or cut at any length, never passes unless a loader would use the same. */
#include "support.h"

#include "format/fit/fit.h"
#include "io/file.h"
#include "ops/image.h"
#include "ops/keyring.h"
#include "ops/verify.h"

struct sample {
	struct bp_context *ctx;
	struct bp_keyring keys;
	uint8_t *bytes;
	size_t size;
	struct bp_buffer used; /* all that a loader takes from it */
};

static void load(struct sample *sample, struct bp_context *ctx, const char *name)
{
	struct bp_error err;
	struct bp_blob file;

	*sample = (struct sample){ .ctx = ctx, .used.ctx = ctx };
	assert_ok(bp_keyring_add_file(ctx, &sample->keys,
				      vector_path(ctx, "fit", bp_printf(ctx, &err, "%s.keys.dtb", name)),
				      &err),
		  err);
	assert_ok(
		bp_file_open(ctx, vector_path(ctx, "fit", bp_printf(ctx, &err, "%s.itb", name)), &file, &err),
		err);
	sample->bytes = bp_blob_load(ctx, file, &err);
	sample->size = (size_t)file.size;
}

/* Of a signature node, a current U-Boot uses these alone. */
static bool is_used(const struct bp_dt_node *node, const char *name)
{
	return !bp_fit_is_signature(node) || !strcmp(name, "algo") || !strcmp(name, "value") ||
	       !strcmp(name, "padding");
}

static void add_what_a_loader_uses(struct bp_buffer *used, const struct bp_fit *fit)
{
	struct bp_error err;

	for (const struct bp_dt_node *node = fit->tree->root; node; node = bp_dt_next(node)) {
		bp_buffer_printf(used, "{%s", node->name);
		bp_dt_each_property(property, node) {
			if (!is_used(node, property->name))
				continue;
			bp_buffer_printf(used, ";%s=", property->name);
			assert_ok(bp_buffer_add_blob(used, property->value, &err), err);
		}
	}
	bp_list_each(payload, &fit->payloads)
		assert_ok(bp_buffer_add_blob(used, payload->data, &err), err);
}

/* If it passes, `used` gets what a loader would take from it. */
static bool passes(struct sample *sample, size_t size, struct bp_buffer *used)
{
	struct bp_context *ctx = bp_context_new();
	struct bp_error err;
	struct bp_image *image =
		bp_image_open_blob(ctx, bp_blob_memory(sample->bytes, size), "sample", &sample->keys, &err);
	enum bp_trust trust = BP_TRUST_NONE;
	bool good = image && bp_verify_image(image, &(struct bp_verify_request){ 0 }, &trust, &err) &&
		    bp_report_worst(ctx, 0) < BP_ERROR;

	assert_int_equal(good, trust != BP_TRUST_NONE);
	used->size = 0;
	if (good && image) {
		assert_ptr_equal(image->format, &bp_format_fit);
		add_what_a_loader_uses(used, image->state);
	}
	bp_context_free(ctx);
	return good;
}

static bool passes_only_unchanged(struct sample *sample, size_t size, struct bp_buffer *used)
{
	if (!passes(sample, size, used))
		return false;
	assert_int_equal(used->size, sample->used.size);
	assert_memory_equal(used->bytes, sample->used.bytes, used->size);
	return true;
}

/* The ranges of rsa.itb that mkimage signed, from the vectors' README. */
static bool is_signed_in_rsa_vector(size_t offset)
{
	static const size_t ranges[][2] = { { 56, 124 },  { 1196, 228 }, { 1604, 168 },
					    { 1792, 92 }, { 2420, 20 },	 { 2440, 122 } };

	for (size_t i = 0; i < BP_COUNT(ranges); i++) {
		if (offset >= ranges[i][0] && offset < ranges[i][0] + ranges[i][1])
			return true;
	}
	return false;
}

static void damage_everywhere(struct bp_context *ctx, const char *name)
{
	static const uint8_t changes[] = { 0x01, 0x04, 0xff };
	struct bp_buffer used = { .ctx = ctx };
	struct sample sample;

	load(&sample, ctx, name);
	assert_true(passes(&sample, sample.size, &sample.used));
	for (size_t i = 0; i < sample.size; i++) {
		/* Only the padding after the last external payload may be cut off. */
		if (passes_only_unchanged(&sample, i, &used) &&
		    (strcmp(name, "external") != 0 || i + 4 <= sample.size))
			fail_msg("%s passes when cut to %zu bytes", name, i);
		for (size_t j = 0; j < BP_COUNT(changes); j++) {
			sample.bytes[i] ^= changes[j];
			if (passes_only_unchanged(&sample, sample.size, &used) && strcmp(name, "rsa") == 0 &&
			    is_signed_in_rsa_vector(i))
				fail_msg("signed byte %zu can be changed", i);
			sample.bytes[i] ^= changes[j];
		}
	}
}

static void test_embedded_data(void **state)
{
	damage_everywhere(*state, "rsa");
}

static void test_external_data(void **state)
{
	damage_everywhere(*state, "external");
}

int main(void)
{
	const struct CMUnitTest tests[] = { WITH_CONTEXT(test_embedded_data),
					    WITH_CONTEXT(test_external_data) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
