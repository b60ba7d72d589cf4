/* Exporting public keys without a FIT, to a control DTB or to a .dtsi for one. */
#include <string.h>

#include "devicetree/source.h"
#include "format/fit/build/findings.h"
#include "format/fit/control_keys.h"
#include "format/fit/internal.h"
#include "io/file.h"
#include "io/path.h"

/* What bp_dt_print() starts with, and an included file leaves out. */
#define SOURCE_HEADER "/dts-v1/;\n\n"

static bool print_dtsi(const struct bp_dt *tree, struct bp_blob *text, struct bp_error *err)
{
	struct bp_buffer source = { .ctx = tree->ctx };

	if (!bp_dt_print(&source, tree, (struct bp_dt_files){ 0 }, err))
		return false;
	*text = bp_blob_from(bp_buffer_blob(&source), strlen(SOURCE_HEADER));
	return true;
}

/* A file is added to only if printing it again loses nothing: no comment, label or #include. */
static bool open_dtsi(struct bp_context *ctx, const char *path, struct bp_control_dtb *dtsi,
		      struct bp_error *err)
{
	struct bp_blob pieces[2] = { bp_blob_memory(SOURCE_HEADER, strlen(SOURCE_HEADER)) }, source, printed;
	bool same = false;

	*dtsi = (struct bp_control_dtb){ .path = path };
	if (!bp_file_exists(ctx, path))
		return (dtsi->tree = bp_dt_new(ctx, err)) != NULL;
	if (!bp_file_lock(ctx, path, err) || !bp_file_open(ctx, path, &pieces[1], err) ||
	    !bp_blob_join(ctx, pieces, 2, &source, err) || !bp_file_substitute(ctx, path, source, err))
		return false;
	dtsi->tree = bp_dt_parse(ctx, path, NULL, err);
	if (!(dtsi->tree && print_dtsi(dtsi->tree, &printed, err) &&
	      bp_blob_equal(printed, pieces[1], &same, err)) &&
	    err->kind != BP_ERROR_INVALID)
		return false;
	if (same)
		return true;
	bp_usage(err, "it holds other text than exported keys, which would be lost");
	return bp_remedy(err, "export to a new .dtsi, and include that in this one");
}

static bool save_dtsi(const struct bp_control_dtb *dtsi, struct bp_output *output, struct bp_error *err)
{
	struct bp_blob text;

	output = output ? output : bp_output_open(dtsi->tree->ctx, dtsi->path, err);
	return output && print_dtsi(dtsi->tree, &text, err) && bp_output_copy(output, text, err);
}

static bool open_dtb(struct bp_context *ctx, const char *path, struct bp_control_dtb *dtb,
		     struct bp_error *err)
{
	if (!bp_control_dtb_open(ctx, path, dtb, err))
		return bp_remedy(err,
				 "name U-Boot's control DTB last, such as u-boot.dtb; or a .dtsi to make");
	if (!bp_dt_find_child(dtb->tree->root, "images") ||
	    !bp_dt_find_child(dtb->tree->root, "configurations"))
		return true;
	bp_usage(err, "this is a FIT, and U-Boot takes its keys from its control DTB");
	return bp_remedy(err, "export to u-boot.dtb; `bootpack replace` puts that into a u-boot.itb");
}

static bool choose_algorithm(struct bp_context *ctx, struct bp_exported_key *key, struct bp_error *err)
{
	const char *usual = bp_fit_algorithm_for(ctx, key->key, err);
	struct bp_fit_algorithm named;

	if (!usual || !key->algorithm)
		return (key->algorithm = usual) != NULL;
	if (!bp_fit_parse_algorithm(key->algorithm, &named, err))
		return false;
	if (bp_scheme_fits(named.scheme, key->key))
		return true;
	bp_invalid(err, "the key \"%s\" is %s, so U-Boot could verify nothing with it as %s", key->name,
		   bp_scheme_text(bp_scheme_of(key->key)).text, key->algorithm);
	return bp_remedy(err, "name an algorithm that fits it, such as %s", usual);
}

/* The numbers that tell one key from another. Those of a node are replaced, and not changed. */
static struct bp_blob identity_of(const struct bp_dt *dtb, const char *name)
{
	const struct bp_dt_node *node = bp_dt_find_child(bp_dt_find_child(dtb->root, "signature"), name);
	const struct bp_dt_property *modulus = bp_dt_find_property(node, "rsa,modulus"),
				    *number = modulus ? modulus : bp_dt_find_property(node, "ecdsa,x-point");

	return number ? number->value : (struct bp_blob){ 0 };
}

static bool add_key(const struct bp_control_dtb *dtb, struct bp_exported_key key, const char *required,
		    struct bp_error *err)
{
	struct bp_context *ctx = dtb->tree->ctx;
	const char *name = bp_control_dtb_node_name(ctx, &key, err);
	bool same;

	if (!name || !choose_algorithm(ctx, &key, err))
		return false;

	struct bp_blob before = identity_of(dtb->tree, name);

	if (!bp_control_dtb_add_key(dtb->tree, &key, required, err) ||
	    !bp_blob_equal(before, identity_of(dtb->tree, name), &same, err))
		return false;
	if (before.size && !same)
		bp_report(ctx, BP_WARNING, dtb->path, ID_KEY_REPLACED,
			  "to keep both, export the new one as NAME=FILE",
			  "it held another key named \"%s\", whose signatures the board will now refuse",
			  key.name);
	return true;
}

bool bp_control_dtb_is_source(const char *path)
{
	return strcmp(bp_path_extension(path), ".dtsi") == 0;
}

bool bp_control_dtb_export(struct bp_context *ctx, const struct bp_key_export *export, struct bp_error *err)
{
	bool is_source = bp_control_dtb_is_source(export->path);
	const struct bp_signer *no_keys = bp_signer_new(ctx, &(struct bp_signing){ 0 }, err);
	struct bp_control_dtb dtb;
	bool ok = no_keys && (is_source ? open_dtsi : open_dtb)(ctx, export->path, &dtb, err);

	bp_list_each(key, &export->keys)
		ok = ok && add_key(&dtb, *key, export->required, err);
	if (ok) {
		bp_control_dtb_warn_if_idle(&dtb);
		ok = is_source ? save_dtsi(&dtb, export->output, err)
			       : bp_control_dtb_save(&dtb, no_keys, export->output, err);
	}
	return ok || bp_at(err, "%s", export->path);
}
