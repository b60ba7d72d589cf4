/* Decoding and judging what the reference compressors write. */
#include "codec_support.h"

struct variant {
	const char *codec, *command;
	const char *linux_says, *uboot_says; /* a word of the objection */
	bool unchecked;			     /* the format has no checksum */
};

static const struct variant variants[] = {
	{ "gzip", "gzip -9", NULL, NULL, false },
	{ "bzip2", "bzip2 -1", NULL, NULL, false },
	{ "lzma", "lzma -1", NULL, "decoded size", true },
	{ "lzma", "xz -F lzma --lzma1=preset=1,lc=1,lp=2", "lc=1, lp=2", "decoded size", true },
	{ "xz", "xz -1", "CRC64", "no xz", false },
	{ "xz", "xz -1 --check=sha256", "SHA-256", "no xz", false },
	{ "xz", "xz -1 --check=none", NULL, "no xz", true },
	{ "xz", "xz --check=crc32 --block-size=40000 --x86 --lzma2=preset=1", NULL, "no xz", false },
	{ "xz", "xz --check=crc32 --x86=start=16 --lzma2=preset=1", "start offset", "no xz", false },
	{ "xz", "xz --check=crc32 --delta --lzma2=preset=1", "delta", "no xz", false },
	{ "xz", "xz --check=crc32 --x86 --arm --lzma2=preset=1", "more filters", "no xz", false },
	{ "lzo", "lzop", NULL, NULL, false },
	{ "lzo", "lzop -7 --crc32", NULL, NULL, false },
	{ "lzo", "lzop -1 -F", "no checksum", "no checksum", true },
	{ "lzo", "lzop -CC", "stored form", "stored form", false },
	{ "lz4", "lz4 -l", NULL, "legacy", true },
	{ "lz4", "lz4", "frame format", NULL, false },
	{ "lz4", "lz4 -q -B4 -BX --no-frame-crc", "frame format", NULL, false },
	{ "lz4", "lz4 -q -B4 -BD", "frame format", "linked", false },
	{ "zstd", "zstd", NULL, "decoded size", false },
	{ "zstd", "zstd --no-check --long=27", NULL, "decoded size", true },
	{ "zstd", "zstd --long=28", "window of 256", "decoded size", false },
};

#define EACH_VARIANT(v)                                                                        \
	for (const struct variant *(v) = variants; (v) < variants + BP_COUNT(variants); (v)++) \
		if (in_this_build(bp_codec_named((v)->codec)))

static struct bp_decoded expect_data(struct bp_context *ctx, struct bp_blob stream, struct bp_blob data)
{
	struct collector out = new_collector(ctx);
	struct bp_decoded result;
	struct bp_error err;

	assert_ok(bp_decode(ctx, detected(stream), stream, &out.sink, &result, &err), err);
	assert_same(bp_codec_name(detected(stream)), bp_buffer_blob(&out.buffer), data);
	assert_int_equal(result.size, data.size);
	return result;
}

static void expect_refusal(struct bp_context *ctx, const char *codec, struct bp_blob stream,
			   const char *cause)
{
	struct bp_error err;

	if (bp_decode(ctx, bp_codec_named(codec), stream, NULL, NULL, &err))
		fail_msg("%zu bytes of %s pass", (size_t)stream.size, codec);
	assert_int_equal(err.kind, BP_ERROR_INVALID);
	assert_says(err.message, cause);
	assert_string_not_equal(err.remedy, "");
}

static void expect_objection(struct bp_blob stream, enum bp_consumer consumer, const char *word)
{
	struct bp_objection objection;
	struct bp_error err;

	assert_ok(bp_codec_objection(detected(stream), stream, consumer, &objection, &err), err);
	if (!word) {
		assert_string_equal(objection.reason, "");
		return;
	}
	assert_says(objection.reason, word);
	assert_int_equal(objection.old_only, strcmp(word, "decoded size") == 0);
}

static void every_variant_is_read_to_its_end_and_judged(void **state)
{
	struct bp_blob data = joined(*state, sample(*state, 300000, 0), sample(*state, 300001, 5000));

	EACH_VARIANT(variant)
	{
		struct bp_blob stream = through(*state, variant->command, data);
		struct bp_blob followed = joined(*state, stream, LITERAL("070701 and so on"));

		assert_string_equal(bp_codec_name(detected(stream)), variant->codec);
		assert_int_equal(expect_data(*state, followed, data).consumed, stream.size);
		expect_objection(stream, BP_FOR_LINUX, variant->linux_says);
		expect_objection(stream, BP_FOR_UBOOT, variant->uboot_says);
	}
}

static void streams_follow_each_other(void **state)
{
	struct bp_blob data = sample(*state, 1000, 50);

	EACH_VARIANT(variant)
	{
		struct bp_blob full = through(*state, variant->command, data);
		struct bp_blob empty = through(*state, variant->command, LITERAL(""));
		struct bp_blob all = joined(*state, joined(*state, full, empty), full);
		struct bp_decoded result = expect_data(*state, all, joined(*state, data, data));
		bool one_stream = strcmp(variant->command, "lz4 -l") == 0;
		uint8_t head[1500];
		struct bp_error err;
		size_t got;

		assert_int_equal(result.consumed, all.size);
		assert_int_equal(result.streams, one_stream ? 1 : 3);
		assert_int_equal(result.first_size, one_stream ? 2000 : 1000);
		assert_ok(bp_decode_head(*state, detected(all), all, head, sizeof(head), &got, &err), err);
		assert_int_equal(got, sizeof(head));
		assert_memory_equal(head + 1000, data.bytes, 500);
	}
}

static void reads_of_one_byte_work(void **state)
{
	struct bp_blob data = sample(*state, 3000, 50);

	EACH_VARIANT(variant)
	{
		struct bp_blob stream = through(*state, variant->command, data);
		struct bp_error err;
		struct bp_decoder *decoder = bp_decoder_open(*state, detected(stream), stream, &err);
		uint8_t byte;
		size_t got;

		for (size_t i = 0; i <= data.size; i++) {
			assert_ok(bp_decoder_read(decoder, &byte, 1, &got, &err), err);
			assert_true(i < data.size ? got == 1 && byte == data.bytes[i] : got == 0);
		}
		assert_int_equal(bp_decoder_consumed(decoder), stream.size);
	}
}

static void a_stream_cut_anywhere_is_an_error(void **state)
{
	EACH_VARIANT(variant)
	{
		struct bp_blob stream = through(*state, variant->command, sample(*state, 400, 50));
		uint8_t head[500];
		struct bp_objection objection;
		struct bp_error err;
		size_t got;

		for (size_t size = 0; size < stream.size; size++) {
			struct bp_blob cut = bp_blob_slice(stream, 0, size);

			assert_true(bp_decode_head(*state, detected(stream), cut, head, sizeof(head), &got,
						   &err));
			assert_true(
				bp_codec_objection(detected(stream), cut, BP_FOR_LINUX, &objection, &err));
			/* Legacy lz4 has no end mark, so its magic alone is a stream. */
			if (size < 4 || size >= 8 || strcmp(variant->command, "lz4 -l") != 0)
				expect_refusal(*state, variant->codec, cut, size < 14 ? "" : "cut short");
		}
	}
}

static void a_changed_byte_never_passes_a_checksum(void **state)
{
	struct bp_blob data = sample(*state, 400, 50);

	EACH_VARIANT(variant)
	{
		struct bp_blob stream = through(*state, variant->command, data);

		for (size_t at = 0; at < stream.size; at++) {
			struct collector out = new_collector(*state);
			struct bp_blob changed = patched(*state, stream, at, 1, stream.bytes[at] ^ 0x10U);
			struct bp_error err;

			if (!bp_decode(*state, detected(stream), changed, &out.sink, NULL, &err))
				assert_int_equal(err.kind, BP_ERROR_INVALID);
			else if (!variant->unchecked)
				assert_same(variant->command, bp_buffer_blob(&out.buffer), data);
		}
	}
}

static void data_before_a_wrong_checksum_is_handed_out(void **state)
{
	static const char *const commands[] = { "gzip", "zstd", "lz4" };
	struct bp_blob data = sample(*state, 400000, 50);

	for (size_t i = 0; i < BP_COUNT(commands); i++) {
		struct bp_blob stream = through(*state, commands[i], data);
		struct bp_blob changed = patched(*state, stream, stream.size - 4, 4, 1);
		struct collector out = new_collector(*state);
		struct bp_error err;

		assert_false(bp_decode(*state, detected(stream), changed, &out.sink, NULL, &err));
		assert_same(commands[i], bp_buffer_blob(&out.buffer), data);
	}
}

/** A long name moves each byte of the data in turn to the end of the first read. */
static void gzip_ends_exactly_wherever_the_input_is_split(void **state)
{
	struct bp_blob data = sample(*state, 3000, 500);
	struct bp_blob body = bp_blob_from(through(*state, "gzip -n", data), 10);

	for (size_t name = 4096 - 12 - body.size; name < 4096; name++) {
		struct bp_buffer stream = { .ctx = *state };

		bp_buffer_add(&stream, "\x1f\x8b\x08\x08\0\0\0\0\0\3", 10);
		bp_buffer_fill(&stream, 'n', name);
		bp_buffer_fill(&stream, 0, 1);
		bp_buffer_add(&stream, body.bytes, body.size);
		bp_buffer_fill(&stream, 0xff, 400);
		assert_int_equal(expect_data(*state, bp_buffer_blob(&stream), data).consumed,
				 stream.size - 400);
	}
}

static void optional_gzip_fields_are_read_and_only_linux_objects(void **state)
{
	struct bp_blob data = LITERAL("hello"), body = bp_blob_from(through(*state, "gzip -n", data), 10);
	const struct {
		struct bp_blob header;
		const char *field;
	} cases[] = {
		{ LITERAL("\x1f\x8b\x08\x04\0\0\0\0\0\3\4\0AB\0\0"), "extra field" },
		{ LITERAL("\x1f\x8b\x08\x18\0\0\0\0\0\3name\0remark\0"), "comment" },
		{ LITERAL("\x1f\x8b\x08\x02\0\0\0\0\0\3\xa7\x77"), "CRC" },
	};

	for (size_t i = 0; i < BP_COUNT(cases); i++) {
		struct bp_blob stream = joined(*state, cases[i].header, body);

		expect_data(*state, stream, through(*state, "gzip -d", stream));
		expect_objection(stream, BP_FOR_LINUX, cases[i].field);
		expect_objection(stream, BP_FOR_UBOOT, NULL);
	}
	expect_refusal(*state, "gzip", joined(*state, patched(*state, cases[2].header, 10, 2, 0), body),
		       "CRC");
}

static void skippable_frames_are_skipped_with_an_objection(void **state)
{
	struct bp_blob data = LITERAL("hello"), skippable = LITERAL("\x53\x2a\x4d\x18\2\0\0\0hi");
	struct bp_blob zstd = joined(*state, skippable, through(*state, "zstd", data));
	struct bp_blob lz4 = joined(*state, through(*state, "lz4", data), skippable);

	assert_int_equal(expect_data(*state, zstd, data).first_size, 0);
	assert_int_equal(expect_data(*state, lz4, data).consumed, lz4.size);
	expect_objection(zstd, BP_FOR_LINUX, "skippable");
	expect_objection(zstd, BP_FOR_UBOOT, "skippable");
}

static void legacy_lz4_ends_before_what_is_no_block(void **state)
{
	struct bp_blob data = sample(*state, 0x1234, 50), stream = through(*state, "lz4 -l", data);
	const struct bp_blob tails[] = {
		LITERAL("\0\0\0\0more"),
		LITERAL("abc"),
		LITERAL("\x34\x12\0\0"),
		through(*state, "gzip -n", data),
	};

	for (size_t i = 0; i < BP_COUNT(tails); i++)
		assert_int_equal(expect_data(*state, joined(*state, stream, tails[i]), data).consumed,
				 stream.size);
}

static void the_head_of_a_large_legacy_lz4_block_is_right(void **state)
{
	static const unsigned varieties[] = { 0, 1, 5000 };
	uint8_t head[4096];
	struct bp_error err;
	size_t got;

	for (size_t i = 0; i < BP_COUNT(varieties); i++) {
		struct bp_blob data = sample(*state, BP_MIB, varieties[i]),
			       stream = through(*state, "lz4 -l", data);

		assert_ok(bp_decode_head(*state, detected(stream), stream, head, sizeof(head), &got, &err),
			  err);
		assert_same("head", bp_blob_memory(head, got), bp_blob_slice(data, 0, sizeof(head)));
	}
}

static bool linux_objects_once_decoded(struct bp_context *ctx, struct bp_blob stream)
{
	struct bp_error err;
	struct bp_decoder *decoder =
		bp_decoder_open(ctx, detected(stream), joined(ctx, stream, stream), &err);
	uint8_t buffer[4096];
	size_t got;

	assert_ok(bp_decoder_read(decoder, buffer, sizeof(buffer), &got, &err), err);
	assert_int_equal(bp_decoder_consumed(decoder), stream.size);
	return bp_decoder_linux_objection(decoder) != NULL;
}

static void linux_objects_to_an_lzma_marker_only_after_a_known_size(void **state)
{
	const struct bp_compression lzma = { .codec = bp_codec_named("lzma"),
					     .level = 1,
					     .consumer = BP_FOR_LINUX };

	for (size_t size = 0; size < 2000; size += size < 4 ? 1 : 97) {
		struct bp_blob data = sample(*state, size, 50), marked = through(*state, "lzma -0", data);
		struct collector unmarked = new_collector(*state);
		struct bp_error err;

		assert_ok(bp_encode(*state, &lzma, data, (struct bp_cuts){ 0 }, &unmarked.sink, &err), err);
		assert_false(linux_objects_once_decoded(*state, bp_buffer_blob(&unmarked.buffer)));
		assert_false(linux_objects_once_decoded(*state, marked));
		assert_true(linux_objects_once_decoded(*state, patched(*state, marked, 5, 8, size)));
	}
}

static void windows_work_up_to_the_limit(void **state)
{
	struct bp_blob data = LITERAL("hello");
	struct bp_blob lzma = through(*state, "lzma -1", data),
		       zstd = through(*state, "zstd --long=28", data);

	expect_data(*state, patched(*state, lzma, 1, 4, BP_MAX_DECODER_WINDOW), data);
	expect_refusal(*state, "lzma", patched(*state, lzma, 1, 4, BP_MAX_DECODER_WINDOW + 256),
		       "limit of 256");
	expect_data(*state, zstd, data);
	expect_refusal(*state, "zstd", patched(*state, zstd, 5, 1, zstd.bytes[5] + 1U), "limit of 256");
	expect_data(*state, through(*state, "xz -T1 --lzma2=preset=0,dict=256MiB", data), data);
	expect_refusal(*state, "xz", through(*state, "xz -T1 --lzma2=preset=0,dict=257MiB", data),
		       "limit of 256");
}

static void decoded_bytes_count_against_the_limit(void **state)
{
	struct bp_blob data = sample(*state, 5000, 50);

	EACH_VARIANT(variant)
	{
		struct bp_blob stream = through(*state, variant->command, data);
		struct bp_context *enough = bp_context_new(), *too_small = bp_context_new();

		bp_context_set_max_size(enough, data.size);
		bp_context_set_max_size(too_small, data.size - 1);
		expect_data(enough, stream, data);
		expect_refusal(too_small, variant->codec, stream, "limit");
		bp_context_free(enough);
		bp_context_free(too_small);
	}
}

static void a_wrong_codec_is_named(void **state)
{
	struct bp_blob gzip = through(*state, "gzip", LITERAL("hello"));

	expect_refusal(*state, "zstd", gzip, "with gzip, not zstd");
	expect_refusal(*state, "lzma", gzip, "with gzip, not lzma");
	expect_refusal(*state, "gzip", LITERAL("plain text, nothing more"), "not compressed with gzip");
	expect_refusal(*state, "lzma", LITERAL("plain text, nothing more"), "not compressed with lzma");
	expect_refusal(*state, "lzo", through(*state, "lzop --filter=1", LITERAL("hello")),
		       BP_HAVE_LZO ? "filter" : "built without lzo");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(every_variant_is_read_to_its_end_and_judged),
		WITH_CONTEXT(streams_follow_each_other),
		WITH_CONTEXT(reads_of_one_byte_work),
		WITH_CONTEXT(a_stream_cut_anywhere_is_an_error),
		WITH_CONTEXT(a_changed_byte_never_passes_a_checksum),
		WITH_CONTEXT(data_before_a_wrong_checksum_is_handed_out),
		WITH_CONTEXT(gzip_ends_exactly_wherever_the_input_is_split),
		WITH_CONTEXT(optional_gzip_fields_are_read_and_only_linux_objects),
		WITH_CONTEXT(skippable_frames_are_skipped_with_an_objection),
		WITH_CONTEXT(legacy_lz4_ends_before_what_is_no_block),
		WITH_CONTEXT(the_head_of_a_large_legacy_lz4_block_is_right),
		WITH_CONTEXT(linux_objects_to_an_lzma_marker_only_after_a_known_size),
		WITH_CONTEXT(windows_work_up_to_the_limit),
		WITH_CONTEXT(decoded_bytes_count_against_the_limit),
		WITH_CONTEXT(a_wrong_codec_is_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
