/* Encoding, with the reference programs as the decoders. */
#include "codec_support.h"

static const struct choice {
	const char *text, *decompress;
	enum bp_consumer consumer;
	size_t large; /* enough for several pieces, blocks or jobs */
} choices[] = {
	{ "gzip", "gzip -d", BP_FOR_UBOOT, 5 * BP_MIB }, { "gzip:12", "gzip -d", BP_FOR_LINUX, 50000 },
	{ "bzip2:1", "bzip2 -d", BP_FOR_LINUX, 900000 }, { "bzip2", "bzip2 -d", BP_FOR_UBOOT, 50000 },
	{ "lzma:1", "lzma -d", BP_FOR_UBOOT, 600000 },	 { "lzma", "lzma -d", BP_FOR_LINUX, 50000 },
	{ "xz:1", "xz -d", BP_FOR_LINUX, 4 * BP_MIB },	 { "lzo", "lzop -d", BP_FOR_LINUX, 2 * BP_MIB },
	{ "lzo:9", "lzop -d", BP_FOR_UBOOT, 50000 },	 { "lz4", "lz4 -d", BP_FOR_LINUX, 9 * BP_MIB },
	{ "lz4:9", "lz4 -d", BP_FOR_LINUX, 50000 },	 { "lz4", "lz4 -d", BP_FOR_UBOOT, 3 * BP_MIB },
	{ "lz4:9", "lz4 -d", BP_FOR_UBOOT, 50000 },	 { "zstd:1", "zstd -d", BP_FOR_LINUX, 7 * BP_MIB },
	{ "ZSTD:22", "zstd -d", BP_FOR_UBOOT, 50000 },
};

#define EACH_CHOICE(c)                                                                     \
	for (const struct choice *(c) = choices; (c) < choices + BP_COUNT(choices); (c)++) \
		if (BP_HAVE_LZO || strncmp((c)->text, "lzo", 3) != 0)

static struct bp_blob encoded(struct bp_context *ctx, const char *text, enum bp_consumer consumer,
			      struct bp_blob data, struct bp_cuts cuts)
{
	struct collector out = new_collector(ctx);
	struct bp_compression compression;
	struct bp_error err;

	assert_ok(bp_compression_parse(text, consumer, &compression, &err), err);
	assert_ok(bp_encode(ctx, &compression, data, cuts, &out.sink, &err), err);
	return bp_buffer_blob(&out.buffer);
}

static void check_choice(struct bp_context *ctx, const struct choice *choice, struct bp_blob data)
{
	struct bp_objection objection;
	struct bp_decoded result;
	struct bp_error err;

	bp_context_set_threads(ctx, 1);
	struct bp_blob stream = encoded(ctx, choice->text, choice->consumer, data, (struct bp_cuts){ 0 });

	bp_context_set_threads(ctx, 5);
	assert_same(choice->text, encoded(ctx, choice->text, choice->consumer, data, (struct bp_cuts){ 0 }),
		    stream);
	assert_same(choice->text, through(ctx, choice->decompress, stream), data);
	assert_ok(bp_decode(ctx, detected(stream), stream, NULL, &result, &err), err);
	assert_int_equal(result.streams, 1);
	assert_int_equal(result.size, data.size);
	assert_int_equal(result.consumed, stream.size);
	assert_ok(bp_codec_objection(detected(stream), stream, choice->consumer, &objection, &err), err);
	assert_string_equal(objection.reason, "");
}

static void one_stream_with_the_same_bytes_at_any_thread_count(void **state)
{
	struct bp_blob all = joined(*state, sample(*state, 300000, 0), sample(*state, 9 * BP_MIB, 20));

	EACH_CHOICE(choice)
	{
		check_choice(*state, choice,
			     bp_blob_slice(all, choice->large > 300000 ? 0 : 290000, choice->large));
		check_choice(*state, choice, LITERAL("x"));
		check_choice(*state, choice, LITERAL(""));
	}
}

static void pieces_that_do_not_compress_still_fit(void **state)
{
	static const struct choice stitched = { "gzip", "gzip -d", BP_FOR_UBOOT, 0 };
	static const struct choice joined_blocks = { "bzip2:1", "bzip2 -d", BP_FOR_UBOOT, 0 };
	struct bp_blob noise = sample(*state, 2 * BP_MIB + 1, 0);
	struct bp_buffer runs = { .ctx = *state };

	check_choice(*state, &stitched, noise);
	check_choice(*state, &joined_blocks, bp_blob_slice(noise, 0, 200000));
	/* Runs of four are what bzip2's first pass enlarges most. */
	for (size_t i = 0; i < 60000; i++)
		bp_buffer_fill(&runs, (uint8_t)(noise.bytes[i] * 2U + i % 2), 4);
	check_choice(*state, &joined_blocks, bp_buffer_blob(&runs));
}

static void gzip_pieces_are_stitched_at_any_bit(void **state)
{
	struct bp_blob data = sample(*state, 2 * BP_MIB + 100, 3);

	for (size_t skip = 0; skip < 24; skip++) {
		struct bp_blob part = bp_blob_from(data, skip);
		struct bp_blob stream = encoded(*state, "gzip:1", BP_FOR_UBOOT, part, (struct bp_cuts){ 0 });

		through(*state, "gzip -t", stream);
	}
}

static void gzip_members_end_only_at_cuts(void **state)
{
	static const uint64_t offsets[] = { 0, 100, 900000, 1500000, 6500000, 6500004, 8000000, 9000000 };
	struct bp_cuts cuts = { offsets, BP_COUNT(offsets) };
	struct bp_blob data = sample(*state, 9000000, 20),
		       stream = encoded(*state, "gzip", BP_FOR_LINUX, data, cuts);
	uint64_t end = 0;
	unsigned members = 0;

	assert_same("members", through(*state, "gzip -d", stream), data);
	for (size_t cut = 0; stream.size > 0; members++) {
		struct bp_error err;
		struct bp_decoder *decoder = bp_decoder_open(*state, detected(stream), stream, &err);
		size_t got;

		assert_ok(bp_decoder_read(decoder, bp_alloc(*state, data.size, &err), data.size, &got, &err),
			  err);
		end += got;
		while (offsets[cut] < end)
			cut++;
		assert_int_equal(offsets[cut], end);
		stream = bp_blob_from(stream, bp_decoder_consumed(decoder));
	}
	assert_true(members > 1);
	assert_same("for U-Boot", encoded(*state, "gzip", BP_FOR_UBOOT, data, cuts),
		    encoded(*state, "gzip", BP_FOR_UBOOT, data, (struct bp_cuts){ 0 }));
}

static void lzma_has_its_true_size_and_no_end_marker(void **state)
{
	struct bp_blob stream =
		encoded(*state, "lzma", BP_FOR_LINUX, sample(*state, 5000, 50), (struct bp_cuts){ 0 });

	assert_int_equal(bp_le64(stream.bytes + 5), 5000);
	/* With the size hidden, only a marker could end the stream. */
	through(*state, "{ ! lzma -qq -t; }", patched(*state, stream, 5, 8, UINT64_MAX));
}

struct faulty {
	struct bp_source source;
	struct bp_sink sink;
	uint64_t position;
};

static bool read_in_order(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			  struct bp_error *err)
{
	struct faulty *faulty = (struct faulty *)source;

	if (offset != faulty->position)
		return bp_system(err, "read out of order");
	if (offset >= 3 * BP_MIB)
		return bp_system(err, "bad sector");
	faulty->position += size;
	memset(buffer, 0, size);
	return true;
}

static bool refuse_data(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	(void)sink;
	(void)bytes;
	return size < 50 || bp_system(err, "disk full");
}

static void failures_to_read_and_write_come_back(void **state)
{
	struct bp_blob data = sample(*state, 500000, 50);

	bp_context_set_threads(*state, 5);
	EACH_CHOICE(choice)
	{
		struct faulty faulty = { { .read = read_in_order, .sequential = true }, { refuse_data }, 0 };
		struct bp_compression compression;
		struct bp_blob unused;
		struct bp_error err;

		if (choice->large <= 50000)
			continue;
		assert_ok(bp_compression_parse(choice->text, choice->consumer, &compression, &err), err);
		assert_false(bp_encode_blob(*state, &compression, bp_blob_source(&faulty.source, BP_GIB),
					    &unused, &err));
		assert_string_equal(err.message, "bad sector");
		assert_false(
			bp_encode(*state, &compression, data, (struct bp_cuts){ 0 }, &faulty.sink, &err));
		assert_string_equal(err.message, "disk full");
	}
}

static void bad_choices_are_usage_errors(void **state)
{
	static const struct {
		const char *text, *message, *remedy;
	} cases[] = {
		{ "xz", "U-Boot has no xz", "lzma" },
		{ "zst", "unknown compression", "did you mean zstd" },
		{ "gzip:13", "no level \"13\"", "1 to 12" },
		{ "gzip:0", "no level", "1 to 12" },
		{ "lz4:", "no level", "1 to 12" },
		{ "none:1", "takes no level", "" },
	};
	struct bp_compression compression;
	struct bp_error err;

	(void)state;
	for (size_t i = 0; i < BP_COUNT(cases); i++) {
		assert_false(bp_compression_parse(cases[i].text, BP_FOR_UBOOT, &compression, &err));
		assert_int_equal(err.kind, BP_ERROR_USAGE);
		assert_says(err.message, cases[i].message);
		assert_says(err.remedy, cases[i].remedy);
	}
	assert_int_equal(bp_compression_parse("lzo", BP_FOR_UBOOT, &compression, &err), BP_HAVE_LZO);
	assert_true(bp_compression_parse("none", BP_FOR_UBOOT, &compression, &err));
	assert_null(compression.codec);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(one_stream_with_the_same_bytes_at_any_thread_count),
		WITH_CONTEXT(pieces_that_do_not_compress_still_fit),
		WITH_CONTEXT(gzip_pieces_are_stitched_at_any_bit),
		WITH_CONTEXT(gzip_members_end_only_at_cuts),
		WITH_CONTEXT(lzma_has_its_true_size_and_no_end_marker),
		WITH_CONTEXT(failures_to_read_and_write_come_back),
		cmocka_unit_test(bad_choices_are_usage_errors),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
