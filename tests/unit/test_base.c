/* The helpers that everything else stands on, at their edges. */
#include "support.h"

#include "base/job.h"
#include "base/map.h"
#include "base/parallel.h"
#include "base/report.h"
#include "crypto/cipher.h"
#include "text/escape.h"
#include "text/number.h"
#include "text/text.h"

static void test_numbers(void **state)
{
	static const char *const bad[] = { "",
					   "0x",
					   "-1",
					   " 1",
					   "1 ",
					   "1.5M",
					   "1KB",
					   "18446744073709551616",
					   "0x10000000000000000",
					   "17179869184G" };
	uint64_t value;

	(void)state;
	for (size_t i = 0; i < BP_COUNT(bad); i++)
		assert_false(bp_parse_size(bad[i], &value));
	assert_true(bp_parse_size("0x10k", &value) && value == 16384);
	assert_true(bp_parse_size("3GiB", &value) && value == 3221225472U);
	assert_true(bp_parse_number("010", &value) && value == 10);
	assert_true(bp_parse_number("18446744073709551615", &value) && value == UINT64_MAX);
	assert_true(bp_parse_hex("10", &value) && value == 16);
}

static void test_escaping(void **state)
{
	/* An escape, a C1 control, a right-to-left override, an overlong slash, a surrogate, Chinese. */
	const char text[] = "\033[2J\xc2\x9b\xe2\x80\xae\xe2\x80\xac\xc0\xaf\xed\xa0\x80\\\n\xe4\xb8\xad";
	struct bp_buffer out = { .ctx = *state };

	bp_escape(&out, text, sizeof(text) - 1);
	assert_string_equal(
		bp_buffer_text(&out),
		"\\x1b["
		"2J\\xc2\\x9b\\xe2\\x80\\xae\\xe2\\x80\\xac\\xc0\\xaf\\xed\\xa0\\x80\\\\\\n\xe4\xb8\xad");
}

static void test_text_as_editors_save_it(void **state)
{
	const struct bp_blob same[] = {
		LITERAL("a\n\xf0\x9f\x98\x80\n"),     LITERAL("\xef\xbb\xbf\x61\r\n\xf0\x9f\x98\x80\r\r\n"),
		LITERAL("a\r\xf0\x9f\x98\x80\r"),     LITERAL("\xff\xfe\x61\0\r\0\n\0\x3d\xd8\0\xde\n\0"),
		LITERAL("\0a\0\n\xd8\x3d\xde\0\0\n"),
	};
	struct bp_text text;
	struct bp_error err;

	for (size_t i = 0; i < BP_COUNT(same); i++) {
		assert_ok(bp_text_decode(*state, same[i], "file", &text, &err), err);
		assert_string_equal(text.bytes, "a\n\xf0\x9f\x98\x80\n");
	}
	assert_false(bp_text_decode(*state, LITERAL("\xff\xfe\x3d\xd8"), "file", &text, &err));
	assert_false(bp_text_decode(*state, LITERAL("one\ntw\0o"), "file", &text, &err));
	assert_string_equal(err.place, "file:2:3");
}

static void test_joined_blobs(void **state)
{
	struct bp_blob pieces[] = { LITERAL(""), LITERAL("abc"), LITERAL(""), { 0 }, LITERAL("de") };
	struct bp_blob joined = { 0 };
	struct bp_error err;
	char bytes[8];

	assert_ok(bp_blob_fill(*state, '-', 2, &pieces[3], &err) &&
			  bp_blob_join(*state, pieces, 5, &joined, &err),
		  err);
	for (size_t start = 0; start <= 7; start++) {
		for (size_t size = 0; start + size <= 7; size++) {
			assert_ok(bp_blob_read(joined, start, bytes, size, &err), err);
			assert_memory_equal(bytes, &"abc--de"[start], size);
		}
	}
	assert_false(bp_blob_read(joined, UINT64_MAX, bytes, 2, &err));
	assert_int_equal(bp_blob_slice(joined, 5, UINT64_MAX).size, 2);
}

static void test_map_growth(void **state)
{
	enum {
		COUNT = 5000
	};
	uint32_t keys[COUNT], absent = COUNT;
	struct bp_map map = { 0 };
	struct bp_error err;

	for (uint32_t i = 0; i < COUNT; i++) {
		keys[i] = i;
		assert_ok(bp_map_put(*state, &map, &keys[i], sizeof(i), &keys[i], &err), err);
	}
	for (uint32_t i = 0; i < COUNT; i++)
		assert_ptr_equal(bp_map_get(&map, &i, sizeof(i)), &keys[i]);
	assert_null(bp_map_get(&map, &absent, sizeof(absent)));
}

static bool fail_from_ten(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	(void)shared, (void)worker;
	return index < 10 || bp_invalid(err, "task %zu", index);
}

static void test_the_first_failing_task_is_reported(void **state)
{
	struct bp_error err;

	bp_context_set_threads(*state, 8);
	for (int round = 0; round < 50; round++) {
		assert_false(bp_parallel(*state, 1000, fail_from_ten, NULL, &err));
		assert_string_equal(err.message, "task 10");
	}
}

BP_FINDING(ID_FLOOD, "flood", .meaning = "")
BP_FINDING(ID_OTHER, "other", .meaning = "")

static void test_a_flood_of_warnings_hides_no_error(void **state)
{
	for (size_t i = 0; i < BP_MAX_FINDINGS + 10; i++)
		bp_report(*state, BP_WARNING, "here", ID_FLOOD, "", "one more");
	assert_int_equal(bp_report_worst(*state, 0), BP_WARNING);
	bp_report(*state, BP_ERROR, "here", ID_FLOOD, "", "the one that matters");
	assert_int_equal(bp_report_worst(*state, 0), BP_ERROR);
	assert_int_equal(bp_report_left_out(*state), 9);
}

static void test_a_waiver_does_not_reach_a_finding_that_was_left_out(void **state)
{
	struct bp_error err;
	struct bp_context *job = bp_job_new(*state, &err);

	for (size_t i = 0; i < BP_MAX_FINDINGS + 1; i++)
		bp_report(job, BP_WARNING, "here", ID_FLOOD, "", "one more");
	bp_report(job, BP_WARNING, "here", ID_OTHER, "", "the one that matters");
	bp_report_lower(job, 0, "flood", BP_NOTE);
	assert_int_equal(bp_report_worst(job, 0), BP_WARNING);
	bp_job_end(*state, job);
	assert_int_equal(bp_report_worst(*state, 0), BP_WARNING);
}

/* NIST SP 800-38A, F.2.1: its first two blocks, read back at every offset. */
static void test_aes_cbc(void **state)
{
	const struct bp_blob plain =
		LITERAL("\x6b\xc1\xbe\xe2\x2e\x40\x9f\x96\xe9\x3d\x7e\x11\x73\x93\x17\x2a"
			"\xae\x2d\x8a\x57\x1e\x03\xac\x9c\x9e\xb7\x6f\xac\x45\xaf\x8e\x51");
	struct bp_cipher cipher = { .iv = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 } };
	struct bp_blob encrypted, decrypted;
	struct bp_error err;
	uint8_t bytes[32];

	assert_ok(bp_secret_load(*state,
				 LITERAL("\x2b\x7e\x15\x16\x28\xae\xd2\xa6\xab\xf7\x15\x88\x09\xcf\x4f\x3c"),
				 &cipher.key, &err),
		  err);
	assert_ok(bp_encrypt(*state, &cipher, plain, &encrypted, &err) &&
			  bp_blob_read(encrypted, 0, bytes, 32, &err),
		  err);
	assert_memory_equal(bytes,
			    "\x76\x49\xab\xac\x81\x19\xb2\x46\xce\xe9\x8e\x9b\x12\xe9\x19\x7d"
			    "\x50\x86\xcb\x9b\x50\x72\x19\xee\x95\xdb\x11\x3a\x91\x76\x78\xb2",
			    32);
	assert_ok(bp_decrypt(*state, &cipher, encrypted, &decrypted, &err), err);
	for (size_t offset = 0; offset < 32; offset++) {
		assert_ok(bp_blob_read(decrypted, offset, bytes, 32 - offset, &err), err);
		assert_memory_equal(bytes, plain.bytes + offset, 32 - offset);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_CONTEXT(test_numbers),
		WITH_CONTEXT(test_escaping),
		WITH_CONTEXT(test_text_as_editors_save_it),
		WITH_CONTEXT(test_joined_blobs),
		WITH_CONTEXT(test_map_growth),
		WITH_CONTEXT(test_the_first_failing_task_is_reported),
		WITH_CONTEXT(test_a_flood_of_warnings_hides_no_error),
		WITH_CONTEXT(test_a_waiver_does_not_reach_a_finding_that_was_left_out),
		WITH_CONTEXT(test_aes_cbc),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
