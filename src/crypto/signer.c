/* Finding the key for a name, and having digests signed. */
#include "crypto/signer.h"

#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/parallel.h"
#include "crypto/library.h"
#include "crypto/request.h"
#include "io/directory.h"
#include "io/file.h"
#include "io/path.h"

/* A 256-bit key that was saved as a line of hex by mistake. Private keys are larger. */
#define LARGEST_RAW_KEY 66

/* Of the files in a key directory, in the order of preference. */
static const char *const extensions[] = { ".crt", ".pub", ".key", ".pem" };
#define FIRST_PRIVATE 2

struct given_key {
	const char *name, *source;
	bool named;  /* by the user, not after its file */
	bool is_raw; /* a small .bin file, or any of the size of an AES key: for a cipher or an HMAC */
};

struct bp_signer {
	struct bp_context *ctx;
	struct bp_signing options;
	BP_LIST(struct given_key) given;
	struct bp_map loaded; /* by source */
	struct bp_map by_name;
	size_t count;
	BP_LIST(struct bp_signature_job) requested;
	struct bp_request answers;
};

static bool is_detached(const struct bp_signer *signer)
{
	return signer->options.request_dir || signer->options.signature_dir;
}

static bool wants_public_keys(const struct bp_signer *signer)
{
	return is_detached(signer) || signer->options.public_only;
}

static bool parse_given(struct bp_context *ctx, const char *text, struct given_key *key, struct bp_error *err)
{
	size_t name_length = strcspn(text, "=/:");
	struct stat status;

	*key = (struct given_key){ .source = text };
	if (text[name_length] == '=' && !bp_file_exists(ctx, text)) {
		*key = (struct given_key){ bp_copy(ctx, text, name_length, err), text + name_length + 1,
					   .named = true };
	} else if (bp_is_token_uri(text)) {
		const char *object = bp_token_uri_attribute(ctx, text, "object");

		key->name = object ? object : "token";
	} else {
		const char *stem = bp_path_stem(ctx, text, err);

		/* A file such as ".release" is all extension. */
		key->name = stem && !stem[0] ? bp_path_base(text) : stem;
	}

	off_t size = stat(key->source, &status) == 0 ? status.st_size : 0;

	key->is_raw = strcmp(bp_path_extension(text), ".bin") == 0 ? size <= LARGEST_RAW_KEY
								   : size == 16 || size == 24 || size == 32;
	return key->name != NULL;
}

struct bp_signer *bp_signer_new(struct bp_context *ctx, const struct bp_signing *signing,
				struct bp_error *err)
{
	struct bp_signer *signer = bp_alloc(ctx, sizeof(*signer), err);
	struct given_key key;

	if (!signer)
		return NULL;
	*signer = (struct bp_signer){ .ctx = ctx, .options = *signing };
	bp_list_each(text, &signing->keys) {
		if (!parse_given(ctx, *text, &key, err) || !bp_list_add(ctx, &signer->given, key, err))
			return NULL;
	}
	if (signing->signature_dir && !bp_request_read(ctx, signing->signature_dir, &signer->answers, err))
		return NULL;
	return signer;
}

const struct bp_signing *bp_signer_options(const struct bp_signer *signer)
{
	return &signer->options;
}

static bool has_any_key(const struct bp_signer *signer)
{
	return signer->options.key_dir || signer->given.count;
}

bool bp_signer_active(const struct bp_signer *signer)
{
	return has_any_key(signer) || is_detached(signer);
}

static const char *given_by_name(const struct bp_signer *signer, const char *name, bool for_cipher)
{
	const char *source = NULL;

	bp_list_each(key, &signer->given) {
		if (name && strcmp(key->name, name) == 0 &&
		    (key->named || (!source && key->is_raw == for_cipher)))
			source = key->source;
	}
	return source;
}

/* A name comes from an image, and must not lead out of the directory. */
static const char *in_key_dir(const struct bp_signer *signer, const char *name, const char *extension)
{
	struct bp_error ignored;

	if (!signer->options.key_dir || !name || strstr(name, "../"))
		return NULL;

	const char *path =
		bp_printf(signer->ctx, &ignored, "%s/%s%s", signer->options.key_dir, name, extension);

	return path && bp_file_exists(signer->ctx, path) ? path : NULL;
}

/* The URI of the token's key that has this label, unless the URI picks a key itself. */
static const char *in_token(const struct bp_signer *signer, const char *name)
{
	const char *uri = signer->options.key_dir, *query = uri + strcspn(uri, "?");
	struct bp_error ignored;

	if (bp_token_uri_attribute(signer->ctx, uri, "object") ||
	    bp_token_uri_attribute(signer->ctx, uri, "id"))
		return uri;
	if (!name || name[strcspn(name, ";?&%=")])
		return NULL;
	return bp_printf(signer->ctx, &ignored, "%.*s;object=%s%s", (int)(query - uri), uri, name, query);
}

static const char *source_by_name(const struct bp_signer *signer, const char *name)
{
	const char *source = given_by_name(signer, name, false);

	if (!source && signer->options.key_dir && bp_is_token_uri(signer->options.key_dir))
		return in_token(signer, name);
	for (size_t i = wants_public_keys(signer) ? 0 : FIRST_PRIVATE; !source && i < BP_COUNT(extensions);
	     i++)
		source = in_key_dir(signer, name, extensions[i]);
	return source;
}

static const char *source_for(const struct bp_signer *signer, const char *name)
{
	const char *source = source_by_name(signer, name), *only = NULL;
	size_t candidates = 0;

	bp_list_each(key, &signer->given) {
		if (!key->is_raw && (!key->named || !name)) {
			only = key->source;
			candidates++;
		}
	}
	return source || candidates != 1 ? source : only;
}

/* A request needs no key: it holds only digests. */
static bool requests_all(const struct bp_signer *signer)
{
	return signer->options.request_dir && !has_any_key(signer);
}

bool bp_signer_has_key(const struct bp_signer *signer, const char *name)
{
	return requests_all(signer) || source_for(signer, name);
}

bool bp_signer_names_key(const struct bp_signer *signer, const char *name)
{
	return requests_all(signer) || source_by_name(signer, name);
}

const char *bp_signer_key_name(const struct bp_signer *signer, size_t index)
{
	bp_list_each(key, &signer->given) {
		if (!key->is_raw && index-- == 0)
			return key->name;
	}
	return NULL;
}

const char *bp_signer_only_key_in_directory(const struct bp_signer *signer)
{
	struct bp_strings files = { 0 };
	struct bp_error ignored;
	const char *only = NULL;

	if (!signer->options.key_dir ||
	    !bp_directory_list(signer->ctx, signer->options.key_dir, &files, &ignored))
		return NULL;
	bp_list_each(file, &files) {
		if (strcmp(bp_path_extension(*file), ".key") != 0)
			continue;
		if (only)
			return NULL;
		only = bp_path_stem(signer->ctx, *file, &ignored);
	}
	return only;
}

bool bp_key_directory_list(struct bp_context *ctx, const char *directory, struct bp_strings *paths,
			   struct bp_error *err)
{
	struct bp_strings files = { 0 };
	struct bp_map seen = { 0 };

	if (!bp_directory_list(ctx, directory, &files, err))
		return false;
	for (size_t i = 0; i < BP_COUNT(extensions); i++) {
		bp_list_each(file, &files) {
			char *name = bp_path_stem(ctx, *file, err),
			     *path = bp_path_join(ctx, directory, *file, err);

			if (!name || !path)
				return false;
			if (strcmp(bp_path_extension(*file), extensions[i]) == 0 &&
			    !bp_map_get_text(&seen, name) &&
			    !(bp_map_put_text(ctx, &seen, name, name, err) &&
			      bp_list_add(ctx, paths, path, err)))
				return false;
		}
	}
	if (seen.count)
		bp_consult_value(ctx, BP_OPTION_DIRECTORY, directory);
	return true;
}

const char *bp_signer_name_in_directory(const struct bp_signer *signer, const struct bp_key *key)
{
	struct bp_strings paths = { 0 };
	struct bp_error ignored;

	if (!signer->options.key_dir ||
	    !bp_key_directory_list(signer->ctx, signer->options.key_dir, &paths, &ignored))
		return NULL;
	bp_list_each(path, &paths) {
		const struct bp_key *candidate = bp_key_load_public(signer->ctx, *path, &ignored);
		const char *name = bp_path_stem(signer->ctx, *path, &ignored);

		if (candidate && bp_key_equal(candidate, key) && source_by_name(signer, name))
			return name;
	}
	return NULL;
}

static void explain_no_key(const struct bp_signer *signer, const char *name, struct bp_error *err)
{
	const char *directory = signer->options.key_dir,
		   *half = wants_public_keys(signer) ? "public" : "private";

	if (!name) {
		bp_usage(err, "exactly one %s key is needed", half);
		bp_remedy(err, "give it with --key FILE");
	} else if (directory && !bp_is_token_uri(directory)) {
		bp_system(err, "no %s key \"%s\" in the directory \"%s\"", half, name, directory);
		bp_remedy(err, "put it there as %s.%s, or give it with --key %s=FILE", name,
			  wants_public_keys(signer) ? "crt" : "key", name);
	} else {
		bp_usage(err, "no %s key \"%s\" was given", half, name);
		bp_remedy(err, "give it with --key %s=FILE, or its directory with --key-dir", name);
	}
}

/* People hand the certificate to the board's maker, so one that belongs to another key is a trap. */
static bool check_certificate(struct bp_signer *signer, const char *name, const char *source,
			      const struct bp_key *key, struct bp_error *err)
{
	const char *path = given_by_name(signer, name, false) ? NULL : in_key_dir(signer, name, ".crt");

	if (!path)
		return true;

	const struct bp_key *certified = bp_key_load_public(signer->ctx, path, err);

	if (!certified || bp_key_equal(key, certified))
		return certified != NULL;
	bp_invalid(err, "the certificate is not that of the private key \"%s\"", source);
	bp_at(err, "%s", path);
	return bp_remedy(err, "make it again from that key, or remove it: signing does not need it");
}

/* A source is the end of a given key's text, or else it is from the key directory. */
static void record_use(const struct bp_signer *signer, const char *source)
{
	for (size_t i = 0; i < signer->given.count; i++) {
		if (signer->given.items[i].source == source) {
			bp_consult_value(signer->ctx, BP_OPTION_KEY, signer->options.keys.items[i]);
			return;
		}
	}
	bp_consult_value(signer->ctx, BP_OPTION_DIRECTORY, signer->options.key_dir);
}

static struct bp_key *load(struct bp_signer *signer, const char *name, const char *source,
			   struct bp_passphrase passphrase, struct bp_error *err)
{
	struct bp_key *key = bp_map_get_text(&signer->loaded, source);

	if (key)
		return key;
	if (wants_public_keys(signer) && !bp_is_token_uri(source)) {
		key = bp_key_load_public(signer->ctx, source, err);
	} else {
		key = bp_is_token_uri(source) ? bp_key_load_from_token(signer->ctx, source, passphrase, err)
					      : bp_key_load_private(signer->ctx, source, passphrase, err);
		if (key && !check_certificate(signer, name, source, key, err))
			return NULL;
	}
	return key && bp_map_put_text(signer->ctx, &signer->loaded, source, key, err) ? key : NULL;
}

const struct bp_key *bp_signer_key(struct bp_signer *signer, const char *name, struct bp_error *err)
{
	struct bp_key *key = name ? bp_map_get_text(&signer->by_name, name) : NULL;
	const char *source = key ? NULL : source_for(signer, name);

	if (!key && !source)
		explain_no_key(signer, name, err);
	if (!source)
		return key;
	record_use(signer, source);
	key = load(signer, name, source, signer->options.passphrase, err);
	if (!key || !name)
		return key;
	name = bp_copy(signer->ctx, name, strlen(name), err);
	return name && bp_map_put_text(signer->ctx, &signer->by_name, name, key, err) ? key : NULL;
}

void bp_signer_load_ahead(struct bp_signer *signer, const char *name)
{
	const char *source = source_for(signer, name);
	struct bp_error ignored;
	struct stat status;

	if (source && !bp_is_token_uri(source) && strcmp(source, "-") != 0 && stat(source, &status) == 0 &&
	    S_ISREG(status.st_mode))
		load(signer, name, source, (struct bp_passphrase){ 0 }, &ignored);
}

static const char *secret_path(const struct bp_signer *signer, const char *name)
{
	const char *path = given_by_name(signer, name, true);

	return path ? path : in_key_dir(signer, name, ".bin");
}

bool bp_signer_has_secret(const struct bp_signer *signer, const char *name)
{
	return secret_path(signer, name) != NULL;
}

bool bp_signer_secret(struct bp_signer *signer, const char *name, size_t size, struct bp_secret *secret,
		      struct bp_error *err)
{
	const char *path = secret_path(signer, name);

	if (!path) {
		bp_system(err, "no cipher key or IV \"%s\" was found", name);
		return bp_remedy(
			err,
			"put its %zu raw bytes in the --key-dir directory as %s.bin, or give --key %s=FILE",
			size, name, name);
	}
	record_use(signer, path);
	if (!bp_secret_read(signer->ctx, path, secret, err))
		return false;
	if (secret->size == size)
		return true;
	bp_invalid(err, "it has %zu bytes, and the cipher needs exactly %zu", secret->size, size);
	bp_at(err, "%s", path);
	return bp_remedy(err, "the file holds raw bytes, not hex: openssl rand -out FILE %zu", size);
}

static bool find_key(struct bp_signer *signer, struct bp_signature_job *job, struct bp_error *err)
{
	job->key = NULL;
	if (requests_all(signer))
		return true;
	job->key = bp_signer_key(signer, job->key_name, err);
	if (!job->key || bp_scheme_fits(job->scheme, job->key))
		return job->key != NULL;
	bp_invalid(err, "the signature is to be %s, but the key%s%s is %s%s",
		   bp_scheme_text(job->scheme).text, job->key_name ? " " : "",
		   job->key_name ? job->key_name : "", bp_scheme_text(bp_scheme_of(job->key)).text,
		   bp_key_type(job->key) == BP_KEY_EC && !bp_key_has_known_curve(job->key)
			   ? " on another curve"
			   : "");
	return bp_remedy(err, "use a key of that kind, or change the algorithm");
}

static bool add_to_request(struct bp_signer *signer, struct bp_signature_job *job, struct bp_error *err)
{
	struct bp_signature_job copy = *job;

	memset(job->value, 0, sizeof(job->value));
	copy.place = bp_copy(signer->ctx, job->place, strlen(job->place), err);
	copy.key_name = bp_printf(signer->ctx, err, "%s", job->key_name ? job->key_name : "");
	return copy.place && copy.key_name && bp_list_add(signer->ctx, &signer->requested, copy, err);
}

static bool sign_job(void *jobs, size_t index, unsigned worker, struct bp_error *err)
{
	struct bp_signature_job *job = (struct bp_signature_job *)jobs + index;

	(void)worker;
	return bp_signature_make(job->key, job->scheme, &job->digest, job->value, err) ||
	       bp_at(err, "%s", job->place);
}

static bool sign_alone(struct bp_signer *signer, struct bp_signature_job *job, struct bp_error *err)
{
	if (signer->options.request_dir)
		return add_to_request(signer, job, err);
	if (signer->options.signature_dir)
		return bp_request_answer(&signer->answers, job, err);
	return sign_job(job, 0, 0, err);
}

bool bp_signer_sign(struct bp_signer *signer, struct bp_signature_job *jobs, size_t count,
		    struct bp_error *err)
{
	bool one_by_one = is_detached(signer);

	signer->count += count;
	for (size_t i = 0; i < count; i++) {
		if (!find_key(signer, &jobs[i], err))
			return bp_at(err, "%s", jobs[i].place);
		one_by_one |= jobs[i].key && jobs[i].key->in_token;
	}
	if (!one_by_one)
		return bp_parallel(signer->ctx, count, sign_job, jobs, err);
	for (size_t i = 0; i < count; i++) {
		if (!sign_alone(signer, &jobs[i], err))
			return bp_at(err, "%s", jobs[i].place);
	}
	return true;
}

bool bp_signer_finish(struct bp_signer *signer, struct bp_error *err)
{
	return !signer->options.request_dir ||
	       bp_request_write(signer->ctx, signer->options.request_dir, signer->requested.items,
				signer->requested.count, err);
}

size_t bp_signer_count(const struct bp_signer *signer)
{
	return signer->count;
}
