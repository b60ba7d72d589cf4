/* The nodes of keys in U-Boot's control DTB, and reading and writing that file. */
#include "format/fit/control_keys.h"

#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "format/findings.h"
#include "format/tail.h"
#include "io/file.h"

bool bp_control_dtb_check_key_name(const char *name, struct bp_error *err)
{
	if (name[0] && !strpbrk(name, "/@"))
		return true;
	bp_invalid(err, "\"%s\" cannot be the name of a key's node", name);
	return bp_remedy(err, "use a key name without / or @");
}

struct bp_dt_node *bp_control_dtb_key_node(struct bp_dt *dtb, const char *group, const char *name,
					   struct bp_error *err)
{
	struct bp_dt_node *parent = name && bp_control_dtb_check_key_name(name, err)
					    ? bp_dt_ensure_child(dtb, dtb->root, group, err)
					    : NULL;

	return parent ? bp_dt_ensure_child(dtb, parent, name, err) : NULL;
}

static bool set_numbers(struct bp_dt *dtb, struct bp_dt_node *node, const struct bp_key *key,
			struct bp_error *err)
{
	struct bp_key_numbers numbers;

	if (!bp_key_to_numbers(dtb->ctx, key, &numbers, err))
		return false;
	if (numbers.type == BP_KEY_EC)
		return bp_dt_set_string(dtb, node, "ecdsa,curve", numbers.curve, err) &&
		       bp_dt_set(dtb, node, "ecdsa,x-point", numbers.x, err) &&
		       bp_dt_set(dtb, node, "ecdsa,y-point", numbers.y, err);
	return bp_dt_set_number(dtb, node, "rsa,num-bits", 1, bp_key_bits(key), err) &&
	       bp_dt_set_number(dtb, node, "rsa,n0-inverse", 1, numbers.n0_inverse, err) &&
	       bp_dt_set_number(dtb, node, "rsa,exponent", 2, numbers.exponent, err) &&
	       bp_dt_set(dtb, node, "rsa,modulus", numbers.modulus, err) &&
	       bp_dt_set(dtb, node, "rsa,r-squared", numbers.r_squared, err);
}

const char *bp_control_dtb_node_name(struct bp_context *ctx, const struct bp_exported_key *key,
				     struct bp_error *err)
{
	return bp_printf(ctx, err, "%s%s", bp_key_type(key->key) == BP_KEY_RSA ? "key-" : "", key->name);
}

bool bp_control_dtb_add_key(struct bp_dt *dtb, const struct bp_exported_key *key, const char *required,
			    struct bp_error *err)
{
	struct bp_dt_node *node =
		bp_control_dtb_key_node(dtb, "signature", bp_control_dtb_node_name(dtb->ctx, key, err), err);

	return node && bp_dt_set_string(dtb, node, "key-name-hint", key->name, err) &&
	       set_numbers(dtb, node, key->key, err) &&
	       bp_dt_set_string(dtb, node, "algo", key->algorithm, err) &&
	       (!required || bp_dt_set_string(dtb, node, "required", required, err));
}

void bp_control_dtb_warn_if_idle(const struct bp_control_dtb *dtb)
{
	const struct bp_dt_node *keys = bp_dt_find_child(dtb->tree->root, "signature");

	bp_dt_each_child(node, keys) {
		if (bp_dt_find_property(node, "required"))
			return;
	}
	bp_report(dtb->tree->ctx, BP_WARNING, dtb->path, ID_NO_REQUIRED_KEY,
		  "add --required; with U-Boot's command names that is -r, or -r conf for fdt_add_pubkey",
		  "it holds no required key, so the board will boot unsigned images");
}

bool bp_control_dtb_open(struct bp_context *ctx, const char *path, struct bp_control_dtb *dtb,
			 struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new_secret(ctx, err);

	*dtb = (struct bp_control_dtb){ .path = path };
	if (scope && bp_file_lock(scope, path, err) && bp_file_open_untracked(scope, path, &dtb->file, err))
		dtb->tree = bp_dt_read(scope, dtb->file, err);
	return dtb->tree ||
	       bp_remedy(err, "keys are added to an existing DTB: U-Boot's control DTB, such as u-boot.dtb");
}

/* Whether a node that was read back has just the names and values that it was written with. */
static bool compare_nodes(const struct bp_dt_node *meant, const struct bp_dt_node *read, bool *same,
			  struct bp_error *err)
{
	const struct bp_dt_property *a = meant->properties, *b = read->properties;

	*same = strcmp(meant->name, read->name) == 0 && bp_dt_depth(meant) == bp_dt_depth(read);
	for (; *same && a && b && strcmp(a->name, b->name) == 0; a = a->next, b = b->next) {
		if (!bp_blob_equal(a->value, b->value, same, err))
			return false;
	}
	*same = *same && !a && !b;
	return true;
}

static bool read_back(const struct bp_dt *dtb, struct bp_blob written, struct bp_error *err)
{
	const struct bp_dt *result = bp_dt_read(dtb->ctx, written, err);
	bool same = true;

	if (!result)
		return false;

	const struct bp_dt_node *a = dtb->root, *b = result->root;

	for (; same && a && b; a = bp_dt_next(a), b = bp_dt_next(b)) {
		if (!compare_nodes(a, b, &same, err))
			return false;
	}
	if (same && !a && !b)
		return true;
	bp_invalid(err, "the control DTB does not read back as it was written");
	return bp_remedy(err, "this is a fault in bootpack, so please report it");
}

/* The padding stays: U-Boot's build may have sized its image by it. */
bool bp_control_dtb_save(const struct bp_control_dtb *dtb, const struct bp_signer *signer,
			 struct bp_output *output, struct bp_error *err)
{
	struct bp_dt *tree = dtb->tree;
	const struct bp_format control = { .title = "control DTB" };
	const struct bp_image old = { .ctx = tree->ctx,
				      .format = &control,
				      .place = dtb->path,
				      .data = dtb->file,
				      .size = tree->total_size };
	struct bp_tail tail;

	output = output ? output : bp_output_open(tree->ctx, dtb->path, err);
	if (!output || !bp_tail_verify(&old, err) || !bp_tail_read(&old, BP_AFTER_IMAGE, &tail, err) ||
	    !bp_dt_lay_out(tree, err))
		return false;
	tree->total_size = (uint32_t)bp_max(old.size, tree->total_size);
	/* Another FIT of this run may add its keys to the same DTB. */
	return bp_dt_write(tree, output, NULL, err) && bp_tail_write(&old, &tail, signer, output, err) &&
	       read_back(tree, bp_output_blob(output), err) &&
	       bp_file_substitute(tree->ctx, bp_output_path(output), bp_output_blob(output), err);
}
