/*
 * The device-tree source parser, where a test needs to look at the tree in memory.
 * `test_source flatten|print SOURCE [DIRECTORY]...` compiles a source instead, for comparing with dtc.
 */
#include <stdio.h>

#include "support.h"

#include "base/limits.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "io/file.h"

static bool refuse_to_read(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			   struct bp_error *err)
{
	(void)source, (void)offset, (void)buffer, (void)size;
	return bp_system(err, "the payload was read");
}

static struct bp_dt *parse(struct bp_context *ctx, const char *text, struct bp_blob payload)
{
	struct bp_error err;

	assert_true(bp_file_substitute(ctx, "source.dts", bp_blob_memory(text, strlen(text)), &err));
	assert_true(bp_file_substitute(ctx, "payload", payload, &err));
	struct bp_dt *tree = bp_dt_parse(ctx, "source.dts", NULL, &err);

	assert_non_null(tree);
	return tree;
}

static void large_payloads_are_not_read(void **state)
{
	struct bp_context *ctx = *state;
	struct bp_source unreadable = { .read = refuse_to_read };
	struct bp_dt *tree =
		parse(ctx, "/dts-v1/; / { a = /incbin/(\"payload\"); b = <&{/}>, /incbin/(\"payload\"); };",
		      bp_blob_source(&unreadable, BP_GIB));

	assert_int_equal(bp_dt_find_property(tree->root, "a")->value.size, BP_GIB);
	assert_int_equal(bp_dt_find_property(tree->root, "b")->value.size, BP_GIB + 4);
}

static void small_values_are_in_memory(void **state)
{
	struct bp_context *ctx = *state;
	struct bp_blob payload;
	struct bp_error err;

	assert_true(bp_blob_fill(ctx, 'x', BP_MIB, &payload, &err));
	struct bp_dt *tree = parse(ctx,
				   "/dts-v1/; / { a = /incbin/(\"payload\", 9, 4096);"
				   "b = /incbin/(\"payload\", 0, 2), [00]; c = l: &{/}; };",
				   payload);

	assert_null(bp_dt_find_property(tree->root, "a")->value.source);
	assert_string_equal(bp_dt_string(tree->root, "b"), "xx");
	assert_string_equal(bp_dt_string(tree->root, "c"), "/");
}

static bool compile(struct bp_context *ctx, int count, char **words, struct bp_error *err)
{
	struct bp_strings search = { (const char **)words + 2, (size_t)count - 2, 0 };
	struct bp_dt *tree = bp_dt_parse(ctx, words[1], &search, err);
	struct bp_output *output = tree ? bp_output_open(ctx, "-", err) : NULL;
	struct bp_buffer text = { .ctx = ctx };

	if (!output)
		return false;
	if (strcmp(words[0], "print") == 0)
		return bp_dt_print(&text, tree, (struct bp_dt_files){ 0 }, err) &&
		       bp_output_copy(output, bp_buffer_blob(&text), err) && bp_outputs_commit(ctx, err);
	return bp_dt_lay_out(tree, err) && bp_dt_write(tree, output, NULL, err) &&
	       bp_outputs_commit(ctx, err);
}

int main(int count, char **words)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(large_payloads_are_not_read),
		WITH_CONTEXT(small_values_are_in_memory),
	};

	if (count < 3)
		return cmocka_run_group_tests(tests, NULL, NULL);
	struct bp_context *ctx = bp_context_new();
	struct bp_error err;
	bool ok = compile(ctx, count - 1, words + 1, &err);

	if (!ok)
		fprintf(stderr, "%s: %s\n%s\n", err.place, err.message, err.remedy);
	bp_context_free(ctx);
	return ok ? 0 : (int)err.kind;
}
