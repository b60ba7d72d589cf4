/* What a FIT and the control DTB demand of each other, apart from the FIT's signatures. */
#include <string.h>

#include "format/findings.h"
#include "format/fit/verify/findings.h"
#include "format/fit/verify/uboot.h"

static bool has_cipher_key(const struct bp_keyring *keys, const char *name)
{
	bp_list_each(key, &keys->ciphers) {
		if (key->name && strcmp(key->name, name) == 0 && key->key.size)
			return true;
	}
	return false;
}

static bool has_control_dtb(const struct bp_keyring *keys)
{
	bp_list_each(key, &keys->trusted) {
		if (key->requirement != BP_KEY_PLAIN)
			return true;
	}
	return false;
}

/* What U-Boot needs to decrypt an image, and does not find in it; or NULL. */
static const char *lacked_property(const struct bp_dt_node *cipher)
{
	if (!bp_dt_string(cipher, "algo"))
		return "algo";
	if (!bp_dt_string(cipher, "key-name-hint"))
		return "key-name-hint";
	if (!bp_dt_find_property(cipher, "iv") && !bp_dt_find_property(cipher, "iv-name-hint"))
		return "iv";
	return bp_dt_find_property(cipher->parent, "data-size-unciphered") ? NULL : "data-size-unciphered";
}

static bool check_cipher(struct bp_fit_verifier *verifier, const struct bp_dt_node *cipher,
			 struct bp_error *err)
{
	const char *lacked = lacked_property(cipher);

	/* Data that another tool encrypted is for the board's own code to decrypt. */
	if (lacked) {
		bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, cipher),
			  ID_CIPHER_KEY_MISSING,
			  "if the board decrypts it with code of its own, add --allow cipher-key-missing",
			  "there is no %s, so a U-Boot built with CONFIG_FIT_CIPHER refuses the image",
			  lacked);
		return true;
	}
	if (!has_control_dtb(verifier->verification->keys))
		return true;

	const char *name = bp_fit_cipher_key_name(verifier->ctx, cipher, err);

	if (name && !has_cipher_key(verifier->verification->keys, name))
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, cipher),
			  ID_CIPHER_KEY_MISSING,
			  "build with --export-key, and give the control DTB that ships",
			  "the control DTB has no /cipher/%s, so U-Boot cannot decrypt the image", name);
	return name != NULL;
}

bool bp_fit_verify_control_dtb(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	const struct bp_keyring *keys = verifier->verification->keys;

	if (keys->pre_load_store)
		bp_report(
			verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, verifier->fit->tree->root),
			ID_UNSIGNED_PART,
			"add that header with binman's pre-load entry; bootpack does not check it",
			"%s demands a pre-load signature over the whole file, so U-Boot refuses the bare FIT",
			keys->pre_load_store);
	for (size_t i = 0; i < verifier->fit->payloads.count; i++) {
		const struct bp_dt_node *cipher =
			bp_dt_find_child(verifier->fit->payloads.items[i].node, "cipher");

		if (cipher && verifier->payloads[i].in_configuration && !check_cipher(verifier, cipher, err))
			return false;
	}
	return true;
}
