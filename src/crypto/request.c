/* The request directory's format. docs/signing.md describes it. */
#include "crypto/request.h"

#include <string.h>

#include "crypto/library.h"
#include "io/directory.h"
#include "io/file.h"
#include "io/path.h"
#include "text/json.h"
#include "text/json_writer.h"

#define FORMAT "bootpack-signing-request"
#define VERSION 1
#define INDEX_NAME "request.json"

static const char *padding_of(struct bp_scheme scheme)
{
	return scheme.type != BP_KEY_RSA ? "none" : scheme.pss ? "pss" : "pkcs1";
}

static const char *key_of(const struct bp_signature_job *job)
{
	return job->key_name ? job->key_name : "";
}

static bool write_entry(const struct bp_directory *directory, struct bp_json_writer *json, size_t number,
			const struct bp_signature_job *job, struct bp_error *err)
{
	const char *digest_file = bp_printf(directory->ctx, err, "%zu.digest", number);
	const char *signature_file = bp_printf(directory->ctx, err, "%zu.sig", number);

	if (!digest_file || !signature_file)
		return false;
	bp_json_begin_object(json, NULL);
	bp_json_add_string(json, "place", job->place);
	bp_json_add_string(json, "key", key_of(job));
	bp_json_add_string(json, "scheme", bp_scheme_text(job->scheme).text);
	bp_json_add_string(json, "padding", padding_of(job->scheme));
	bp_json_add_string(json, "hash", bp_digest_name(job->digest.kind));
	bp_json_add_string(json, "digest", bp_digest_hex(&job->digest).text);
	bp_json_add_string(json, "digest-file", digest_file);
	bp_json_add_string(json, "signature-file", signature_file);
	bp_json_end_object(json);
	return bp_directory_write(directory, digest_file,
				  bp_blob_memory(job->digest.bytes, bp_digest_size(job->digest.kind)), err);
}

bool bp_request_write(struct bp_context *ctx, const char *path, const struct bp_signature_job *jobs,
		      size_t count, struct bp_error *err)
{
	struct bp_buffer index = { .ctx = ctx };
	struct bp_json_writer json = { .out = &index };
	struct bp_directory directory;

	if (!bp_directory_open(ctx, path, &directory, err))
		return false;
	bp_json_begin_object(&json, NULL);
	bp_json_add_string(&json, "format", FORMAT);
	bp_json_add_number(&json, "version", VERSION);
	bp_json_begin_array(&json, "signatures");
	for (size_t i = 0; i < count; i++) {
		if (!write_entry(&directory, &json, i + 1, &jobs[i], err))
			return false;
	}
	bp_json_unwind(&json, 0);
	return bp_buffer_ok(&index, err) &&
	       bp_directory_write(&directory, INDEX_NAME, bp_buffer_blob(&index), err);
}

static const char *identity(struct bp_context *ctx, const char *digest, const char *padding, const char *key,
			    struct bp_error *err)
{
	return bp_printf(ctx, err, "%s %s %s", digest, padding, key);
}

static bool read_entry(struct bp_request *request, struct json_object *entry, struct bp_error *err)
{
	const char *digest = bp_json_string(entry, "digest"), *padding = bp_json_string(entry, "padding");
	const char *key = bp_json_string(entry, "key"), *file = bp_json_string(entry, "signature-file");

	if (!digest || !padding || !key || !file || strchr(file, '/')) {
		bp_invalid(err, "an entry of \"signatures\" is damaged");
		return bp_remedy(err, "write the request again");
	}

	const char *id = identity(request->ctx, digest, padding, key, err);
	char *path = bp_path_join(request->ctx, request->directory, file, err);

	return id && path && bp_map_put_text(request->ctx, &request->files, id, path, err);
}

bool bp_request_read(struct bp_context *ctx, const char *directory, struct bp_request *request,
		     struct bp_error *err)
{
	const char *path = bp_path_join(ctx, directory, INDEX_NAME, err);
	struct json_object *index = path ? bp_json_read_versioned(ctx, path, FORMAT, VERSION, err) : NULL;

	if (!index)
		return false;

	struct json_object *entries = bp_json_member(index, "signatures", json_type_array);

	*request = (struct bp_request){ .ctx = ctx, .directory = directory };
	for (size_t i = 0; entries && i < json_object_array_length(entries); i++) {
		if (!read_entry(request, json_object_array_get_idx(entries, i), err))
			return bp_at(err, "%s", path);
	}
	return true;
}

bool bp_request_answer(const struct bp_request *request, struct bp_signature_job *job, struct bp_error *err)
{
	const char *id = identity(request->ctx, bp_digest_hex(&job->digest).text, padding_of(job->scheme),
				  key_of(job), err);
	uint8_t bytes[BP_MAX_SIGNATURE_SIZE];
	struct bp_blob file;

	if (!id)
		return false;

	const char *path = bp_map_get_text(&request->files, id);

	if (!path) {
		bp_invalid(err, "the request in \"%s\" does not hold this digest", request->directory);
		return bp_remedy(
			err, "the image or the options have changed since it was written: write it again");
	}
	if (!bp_signature_allowed(job->key, job->scheme, job->digest.kind, err))
		return false;
	if (!bp_file_open_untracked(request->ctx, path, &file, err))
		return bp_remedy(err,
				 "have the digest file of that number signed, and save the signature there");
	if (file.size <= sizeof(bytes) && !bp_blob_read(file, 0, bytes, (size_t)file.size, err))
		return false;
	if (file.size <= sizeof(bytes) &&
	    bp_signature_import(job->key->lib, job->scheme, bytes, (size_t)file.size, job->value) &&
	    bp_signature_good(job->key, job->scheme, &job->digest, job->value, bp_scheme_size(job->scheme)))
		return true;
	bp_invalid(err, "\"%s\" is not a signature of its digest by the given key", path);
	return bp_remedy(err, "sign the digest as it is, as %s with padding %s, and save the raw bytes",
			 bp_digest_name(job->digest.kind), padding_of(job->scheme));
}
