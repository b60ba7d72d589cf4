/* The check after an edit catches a format that writes the wrong thing. */
#include "support.h"

#include "format/uimage/uimage.h"
#include "ops/edit/rewrite.h"
#include "ops/image.h"

/* A multi-file uImage of these words. */
static struct bp_blob uimage_of(struct bp_context *ctx, const char *const *words)
{
	struct bp_uimage_header header = { .magic = BP_UIMAGE_MAGIC, .type = BP_UIMAGE_MULTI };
	struct bp_error err;
	struct bp_output *output = bp_output_scratch(ctx, &err);
	struct bp_blob payloads[4];
	size_t count = 0;

	for (; words[count]; count++)
		payloads[count] = bp_blob_memory(words[count], strlen(words[count]));
	assert_ok(bp_uimage_write(ctx, header, payloads, count, output, &err), err);
	return bp_output_blob(output);
}

#define UIMAGE(ctx, ...) uimage_of(ctx, (const char *const[]){ __VA_ARGS__, NULL })

/* The first error, if `written` is what a format made of replacing "two" by "new"; or "". */
static const char *verdict(struct bp_context *ctx, struct bp_blob written, bool from_sources)
{
	struct bp_error err;
	struct bp_blob given = LITERAL("new");
	const struct bp_change change = { .name = "1", .index = 1, .data = given, .stored = &given };
	struct bp_rewrite rewrite = {
		.image = bp_image_open_blob(ctx, UIMAGE(ctx, "one", "two"), "sample", NULL, &err),
		.signer = bp_signer_new(ctx, &(struct bp_signing){ 0 }, &err),
		.changes = from_sources ? NULL : &change,
		.from_sources = from_sources,
	};

	bp_report_truncate(ctx, 0);
	assert_ok(bp_list_add(ctx, &rewrite.given, given, &err) && bp_rewrite_start(&rewrite, NULL, &err) &&
			  bp_output_copy(rewrite.output, written, &err) && bp_rewrite_finish(&rewrite, &err),
		  err);

	const struct bp_finding *finding = bp_finding_at(ctx, 0);

	if (!finding)
		return "";
	assert_int_equal(finding->severity, BP_ERROR);
	return bp_printf(ctx, &err, "%s: %s [%s]", finding->place, finding->message, finding->id);
}

static void the_right_result_passes(void **state)
{
	assert_string_equal(verdict(*state, UIMAGE(*state, "one", "new"), false), "");
	assert_string_equal(verdict(*state, UIMAGE(*state, "new", "one"), true), "");
}

static void wrong_parts_under_right_checksums_are_caught(void **state)
{
	struct bp_context *ctx = *state;

	assert_says(verdict(ctx, UIMAGE(ctx, "onE", "new"), false),
		    "sample: 0: the result was read back, and this part has changed");
	assert_says(verdict(ctx, UIMAGE(ctx, "one", "two"), false),
		    "sample: 1: the result was read back, and this part is not what was given");
	assert_says(verdict(ctx, UIMAGE(ctx, "one"), false), "this part is missing [edit-unconfirmed]");
	assert_says(verdict(ctx, UIMAGE(ctx, "one", "new", "more"), false), "more parts than it should");
	assert_says(verdict(ctx, UIMAGE(ctx, "one", "two"), true), "is not among its parts");
}

static void a_result_that_does_not_open_or_verify_is_caught(void **state)
{
	struct bp_context *ctx = *state;
	struct bp_blob right = UIMAGE(ctx, "one", "new");
	struct bp_error err;
	uint8_t *bytes = bp_blob_load(ctx, right, &err);

	assert_says(verdict(ctx, LITERAL("no image"), false), "it does not open");
	bytes[right.size - 4] ^= 1; /* between the parts */
	assert_says(verdict(ctx, bp_blob_memory(bytes, (size_t)right.size), false), "[uimage-data-crc]");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(the_right_result_passes),
		WITH_CONTEXT(wrong_parts_under_right_checksums_are_caught),
		WITH_CONTEXT(a_result_that_does_not_open_or_verify_is_caught),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
