/* The steps for an encrypted flash: `spienc`, and the two that only the vendor's closed programs can do. */
#include <inttypes.h>
#include <string.h>

#include "artinchip/findings.h"
#include "artinchip/job.h"
#include "base/bytes.h"
#include "crypto/cipher.h"
#include "io/path.h"

/* The counter: a nonce, a tweak, and the number of the block on the flash. */
enum {
	NONCE_SIZE = 8,
	TWEAK_OFFSET = 8,
	BLOCK_OFFSET = 12,
};

static bool read_secret(struct pack_job *job, struct bp_setting file, size_t size, struct bp_secret *secret,
			struct bp_error *err)
{
	const char *path = bp_setting_path(file, &job->settings.key_directories, err);

	if (!path || !bp_secret_read(job->ctx, path, secret, err))
		return false;
	if (secret->size == size)
		return true;
	bp_setting_invalid(file, err, "%s has %zu bytes, not %zu", path, secret->size, size);
	return bp_remedy(err, "give a file of raw bytes: no hex, and no newline");
}

static bool read_cipher(struct pack_job *job, struct bp_setting entry, uint32_t address,
			struct bp_cipher *cipher, struct bp_error *err)
{
	struct bp_setting nonce_file = bp_setting_get(entry, "nonce"),
			  tweak_setting = bp_setting_get(entry, "tweak");
	struct bp_secret nonce = { 0 };
	uint32_t tweak = 0;

	*cipher = (struct bp_cipher){ .kind = BP_AES_CTR };
	if (!read_secret(job, bp_setting_get(entry, "key"), BP_AES_BLOCK, &cipher->key, err) ||
	    (nonce_file.json && !read_secret(job, nonce_file, NONCE_SIZE, &nonce, err)) ||
	    (tweak_setting.json && !bp_setting_number(tweak_setting, &tweak, err)))
		return false;
	if (nonce.bytes)
		memcpy(cipher->iv, nonce.bytes, NONCE_SIZE);
	bp_put_le(cipher->iv + TWEAK_OFFSET, 4, tweak);
	bp_put_be(cipher->iv + BLOCK_OFFSET, 4, address / BP_AES_BLOCK);
	return true;
}

bool bp_pack_spienc(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		    struct bp_error *err)
{
	static const char *const keys[] = { "file", "address", "key", "nonce", "tweak", NULL };
	struct bp_blob pieces[2], aligned, result;
	struct bp_cipher cipher;
	uint32_t address;

	/* A misspelt "nonce" would give a flash that the chip cannot read. */
	if (!bp_setting_strict_object(entry, keys, err) ||
	    !bp_setting_number(bp_setting_get(entry, "address"), &address, err) ||
	    !bp_setting_open(bp_setting_get(entry, "file"), &job->settings.directories, &pieces[1], err) ||
	    !read_cipher(job, entry, address, &cipher, err))
		return false;
	if (!bp_fits(address, pieces[1].size, 1ULL << 32))
		return bp_setting_invalid(entry, err,
					  "the file would end past the 4 GiB that a flash address reaches");
	/* In counter mode, decrypting is encrypting, and needs no scratch file. */
	return bp_blob_fill(job->ctx, 0, address % BP_AES_BLOCK, &pieces[0], err) &&
	       bp_blob_join(job->ctx, pieces, BP_COUNT(pieces), &aligned, err) &&
	       bp_decrypt(job->ctx, &cipher, aligned, &result, err) &&
	       bp_output_copy(output, bp_blob_from(result, pieces[0].size), err);
}

void bp_pack_check_spienc_address(struct pack_job *job, const struct pack_target *target)
{
	struct json_object *entry = bp_json_get(bp_json_get(job->steps.json, "spienc"), target->file);
	const char *text = bp_json_as_text(bp_json_get(entry, "address"));
	uint64_t address;

	bp_list_each(region, &target->regions) {
		/* On NAND, a page table and bad blocks move the data. */
		if (text && bp_parse_number(text, &address) && address != (*region)->offset &&
		    strcmp((*region)->device->type, "spi-nor") == 0)
			bp_report(job->ctx, BP_WARNING, target->entry.place, ID_AIC_SPIENC_ADDRESS,
				  bp_phrase("give its spienc entry the address \"%#" PRIx64 "\"",
					    (*region)->offset)
					  .text,
				  "%s is encrypted for the address %#" PRIx64
				  ", but the partition \"%s\" starts at %#" PRIx64,
				  target->file, address, (*region)->name, (*region)->offset);
	}
}

/** Adds the setting's value, or for `is_key` its file's path, after `option` unless that is NULL. */
static bool add_word(struct pack_job *job, struct bp_pack_call *call, const char *option,
		     struct bp_setting setting, bool is_key, struct bp_error *err)
{
	const char *word = is_key ? bp_setting_path(setting, &job->settings.key_directories, err)
				  : bp_setting_text(setting, err);

	return word && (!option || bp_list_add(job->ctx, &call->words, option, err)) &&
	       bp_list_add(job->ctx, &call->words, word, err);
}

static bool check_runner(const struct pack_job *job, struct bp_setting entry, const struct bp_pack_call *call,
			 struct bp_error *err)
{
	if (job->options->runner.run)
		return true;
	bp_setting_invalid(entry, err,
			   "this step needs the vendor's closed program %s, whose algorithm is not published",
			   call->program);
	return bp_remedy(err, "run `bootpack mk_image` with that program on PATH; or make the file with it, "
			      "and remove the step");
}

static bool run(struct pack_job *job, struct bp_setting entry, struct bp_pack_call *call,
		struct bp_output *output, struct bp_error *err)
{
	struct bp_setting file = bp_setting_get(entry, "file");

	if (!bp_setting_open(file, &job->settings.directories, &call->input, err))
		return false;
	call->input_name = bp_path_base(bp_json_as_text(file.json));
	call->output_name = bp_path_base(entry.key);
	return job->options->runner.run(job->options->runner.user, call, output, err);
}

bool bp_pack_data_crypt(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			struct bp_error *err)
{
	static const char *const keys[] = { "algo", "file", "key", "nonce", "tweak", NULL };
	struct bp_pack_call call = { .program = "firmware_security_encrypt",
				     .input_option = "--infile",
				     .output_option = "--outfile" };
	struct bp_setting nonce = bp_setting_get(entry, "nonce"), tweak = bp_setting_get(entry, "tweak");

	return check_runner(job, entry, &call, err) && bp_setting_object(entry, keys, err) &&
	       add_word(job, &call, "--key", bp_setting_get(entry, "key"), true, err) &&
	       (!nonce.json || add_word(job, &call, "--nonce", nonce, true, err)) &&
	       (!tweak.json || add_word(job, &call, "--tweak", tweak, false, err)) &&
	       run(job, entry, &call, output, err);
}

bool bp_pack_spienctool(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			struct bp_error *err)
{
	static const char *const keys[] = { "operation", "seedver", "spienckey", "file", NULL };
	struct bp_pack_call call = { .program = "spienctool",
				     .input_option = "--key",
				     .output_option = "--out" };

	return check_runner(job, entry, &call, err) && bp_setting_object(entry, keys, err) &&
	       add_word(job, &call, NULL, bp_setting_get(entry, "operation"), false, err) &&
	       add_word(job, &call, "--seedver", bp_setting_get(entry, "seedver"), false, err) &&
	       add_word(job, &call, "--spienckey", bp_setting_get(entry, "spienckey"), true, err) &&
	       run(job, entry, &call, output, err);
}
