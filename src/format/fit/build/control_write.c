/* Exporting the keys that a FIT was signed and encrypted with. */
#include <string.h>

#include "base/consulted.h"
#include "devicetree/flat.h"
#include "format/control_dtb.h"
#include "format/fit/build/findings.h"
#include "format/fit/build/job.h"
#include "format/fit/control_keys.h"
#include "io/file.h"

static bool export_public_key(const struct bp_fit_job *job, struct bp_dt *dtb, size_t index,
			      struct bp_error *err)
{
	const struct bp_signing *options = bp_signer_options(job->signer);
	const struct bp_fit_signing *signing = &job->signings.items[index];
	const struct bp_signature_job *signature = &job->signatures[index];
	const char *name = signature->key_name ? signature->key_name : bp_signer_key_name(job->signer, 0);

	if (!name)
		return bp_invalid(err, "a key cannot be exported without a key-name-hint");

	const struct bp_exported_key key = { name, signature->key, signing->algorithm.name };
	const char *requirement = bp_fit_is_payload(signing->node->parent) ? "image" : "conf";

	return bp_control_dtb_add_key(dtb, &key, options->required ? requirement : NULL, err);
}

static bool is_same_export(const struct bp_fit_job *job, size_t a, size_t b)
{
	const char *name_a = job->signatures[a].key_name, *name_b = job->signatures[b].key_name;
	const struct bp_fit_signing *signings = job->signings.items;

	return name_a && name_b && strcmp(name_a, name_b) == 0 &&
	       signings[a].node->parent->parent == signings[b].node->parent->parent &&
	       strcmp(signings[a].algorithm.name, signings[b].algorithm.name) == 0;
}

/* A key's node has one algo, that of its last signature, and U-Boot tries the key on no other. */
static bool warn_of_mixed_algorithms(const struct bp_fit_job *job, struct bp_error *err)
{
	struct bp_map last_by_key = { 0 };

	for (size_t i = job->signings.count; i-- > 0;) {
		struct bp_fit_signing *signing = &job->signings.items[i];
		const char *name = job->signatures[i].key_name ? job->signatures[i].key_name : "";
		const struct bp_fit_signing *last = bp_map_get_text(&last_by_key, name);

		if (!last && !bp_map_put_text(job->ctx, &last_by_key, name, signing, err))
			return false;
		if (!last || signing->algorithm.scheme.type != BP_KEY_RSA ||
		    last->node->parent->parent != signing->node->parent->parent ||
		    strcmp(last->algorithm.name, signing->algorithm.name) == 0)
			continue;
		bp_report(job->ctx, BP_WARNING, job->signatures[i].place, ID_KEY_ALGORITHMS,
			  "use one algo for all signatures by a key",
			  "its key is exported for %s, so U-Boot will not accept this signature",
			  last->algorithm.name);
	}
	return true;
}

/* Configurations come last, so a key that also signs images ends up with the stronger demand. */
static bool export_public_keys(const struct bp_fit_job *job, const struct bp_control_dtb *dtb,
			       struct bp_error *err)
{
	for (size_t i = 0; i < job->signings.count; i++) {
		if ((i == 0 || !is_same_export(job, i - 1, i)) && !export_public_key(job, dtb->tree, i, err))
			return false;
	}
	if (job->signings.count)
		bp_control_dtb_warn_if_idle(dtb);
	return warn_of_mixed_algorithms(job, err);
}

static bool export_cipher_key(struct bp_dt *dtb, const struct bp_dt_node *image,
			      const struct bp_cipher *cipher, struct bp_error *err)
{
	const struct bp_dt_node *source = bp_dt_find_child(image, "cipher");
	struct bp_dt_node *node =
		bp_control_dtb_key_node(dtb, "cipher", bp_fit_cipher_key_name(dtb->ctx, source, err), err);

	return node &&
	       (!bp_dt_string(source, "iv-name-hint") ||
		bp_dt_set_bytes(dtb, node, "iv", cipher->iv, BP_AES_BLOCK, err)) &&
	       bp_dt_set_bytes(dtb, node, "key", cipher->key.bytes, cipher->key.size, err) &&
	       bp_dt_set_number(dtb, node, "key-len", 1, cipher->key.size, err);
}

static bool export_cipher_keys(const struct bp_fit_job *job, struct bp_dt *dtb, struct bp_error *err)
{
	bool any = false;

	for (size_t i = 0; i < job->fit->payloads.count; i++) {
		const struct bp_cipher *cipher = &job->work[i].cipher;

		any |= cipher->key.bytes != NULL;
		if (cipher->key.bytes &&
		    !export_cipher_key(dtb, job->fit->payloads.items[i].node, cipher, err))
			return false;
	}
	if (any || job->signings.count)
		bp_consult(job->ctx, BP_OPTION_EXPORT_KEY);
	if (any)
		bp_report(job->ctx, BP_NOTE, bp_signer_options(job->signer)->export_to, ID_SECRET_EXPORTED,
			  "keep it as secret as the key",
			  "it now holds the secret cipher key, which U-Boot needs");
	return true;
}

/* Leaves `*key` NULL if it was not given. A certificate is enough, since nothing is signed with it here. */
static bool find_pre_load_key(const struct bp_fit_job *job, const struct bp_dt_node *node,
			      const struct bp_key **key, struct bp_error *err)
{
	const char *name = bp_dt_string(node, "key-name"),
		   *directory = bp_signer_options(job->signer)->key_dir;

	*key = NULL;
	if (!name)
		return true;

	const char *certificate = bp_printf(job->ctx, err, "%s/%s.crt", directory ? directory : "", name);

	if (!certificate)
		return false;
	if (directory && !strstr(name, "../") && bp_file_exists(job->ctx, certificate))
		*key = bp_key_load_public(job->ctx, certificate, err);
	else if (bp_signer_names_key(job->signer, name))
		*key = bp_signer_key(job->signer, name, err);
	else
		return true;
	return *key != NULL;
}

static bool export_pre_load_key(const struct bp_fit_job *job, struct bp_dt *dtb, struct bp_error *err)
{
	const struct bp_signing *options = bp_signer_options(job->signer);
	struct bp_dt_node *node = bp_control_dtb_pre_load_node(dtb);
	const char *name = bp_dt_string(node, "key-name");
	const struct bp_key *key;
	struct bp_blob value;

	if (!find_pre_load_key(job, node, &key, err))
		return false;
	if (key)
		return bp_key_public_bare(dtb->ctx, key, &value, err) &&
		       bp_dt_set(dtb, node, "public-key", value, err);
	if (!node || bp_dt_find_property(node, "public-key"))
		return true;
	/* With single keys, another run may add this one. */
	if (!options->key_dir) {
		bp_report(job->ctx, BP_WARNING, options->export_to, ID_NO_KEY_EXPORTED,
			  "give the directory that has its certificate",
			  "/image/pre-load/sig has no public-key, and its key was not given");
		return true;
	}
	if (!name) {
		bp_invalid(err, "/image/pre-load/sig has neither a public-key nor a key-name");
		return bp_remedy(err, "set key-name to the name of a certificate in %s", options->key_dir);
	}
	bp_invalid(err, "/image/pre-load/sig names the key \"%s\", without which U-Boot boots nothing", name);
	return bp_remedy(err, "put %s.crt in %s", name, options->key_dir);
}

bool bp_fit_exports_pre_load_key(const struct bp_fit_job *job)
{
	const char *path = bp_signer_options(job->signer)->export_to;
	struct bp_error ignored;
	struct bp_context *scope = path ? bp_scope_new_secret(job->ctx, &ignored) : NULL;
	const struct bp_dt *dtb = NULL;
	struct bp_blob file;

	if (scope && bp_file_open_untracked(scope, path, &file, &ignored))
		dtb = bp_dt_read(scope, file, &ignored);

	const struct bp_key *key = NULL;
	bool exports =
		dtb && find_pre_load_key(job, bp_control_dtb_pre_load_node(dtb), &key, &ignored) && key;

	bp_context_free(scope);
	return exports;
}

bool bp_fit_export_keys(const struct bp_fit_job *job, struct bp_error *err)
{
	const struct bp_signing *options = bp_signer_options(job->signer);
	const char *path = options->export_to;
	struct bp_control_dtb dtb;

	if (!path || options->request_dir)
		return true;
	return (bp_control_dtb_open(job->ctx, path, &dtb, err) && export_cipher_keys(job, dtb.tree, err) &&
		export_public_keys(job, &dtb, err) && export_pre_load_key(job, dtb.tree, err) &&
		bp_control_dtb_save(&dtb, job->signer, NULL, err)) ||
	       bp_at(err, "%s", path);
}
