/* What a boot needs of U-Boot's build: its options, and the keys in its control DTB. */
#include <ctype.h>
#include <string.h>

#include "check/bootm/findings.h"
#include "check/rules.h"
#include "format/findings.h"
#include "format/fit/fit.h"

/** Without the facts, an option that many builds lack gets a note. */
static void need(const struct bp_subject *subject, const char *option, bool is_usual, const char *what)
{
	const struct bp_uboot *uboot = &subject->check->uboot;
	const char *place = subject->step.payload->place;

	if (bp_uboot_lacks(uboot, option))
		bp_report(subject->check->ctx, BP_ERROR, place, ID_UBOOT_OPTION,
			  bp_phrase("build U-Boot with %s=y, or do without", option).text,
			  "%s needs %s, and this U-Boot is built without it", what, option);
	else if (!bp_uboot_has(uboot, option) && !is_usual)
		bp_report(subject->check->ctx, BP_NOTE, place, ID_UBOOT_OPTION,
			  "give U-Boot's build with --uboot to be sure", "%s needs a U-Boot with %s", what,
			  option);
}

/** "sha256,rsa2048" gives CONFIG_SHA256, and "crc16-ccitt" CONFIG_CRC16. */
static struct bp_phrase option_for(const char *name)
{
	struct bp_phrase option = bp_phrase("CONFIG_%.*s", (int)strcspn(name, ",-"), name);

	for (char *c = option.text; *c; c++)
		*c = (char)toupper((unsigned char)*c);
	return option;
}

static void need_hash(const struct bp_subject *subject, const char *name, const char *use)
{
	static const char *const usual[] = { "CONFIG_CRC32", "CONFIG_MD5", "CONFIG_SHA1", "CONFIG_SHA256",
					     NULL };
	static const char *const rare[] = { "CONFIG_CRC16", "CONFIG_SHA384", "CONFIG_SHA512", NULL };
	const struct bp_uboot *uboot = &subject->check->uboot;
	const struct bp_phrase option = option_for(name);

	if (strcmp(option.text, "CONFIG_CRC16") == 0 && uboot->release &&
	    uboot->release < BP_UBOOT_CRC16_OPTION)
		return;
	if (bp_is_one_of(option.text, usual) || bp_is_one_of(option.text, rare))
		need(subject, option.text, bp_is_one_of(option.text, usual),
		     bp_phrase("its %s %s", name, use).text);
}

/** A signature that no key requires may fail unheeded. */
static void need_signatures(const struct bp_subject *subject, const struct bp_dt_node *parent)
{
	const struct bp_uboot *uboot = &subject->check->uboot;
	const struct bp_dt_node *keys =
		uboot->control ? bp_dt_find_child(uboot->control->root, "signature") : NULL;

	if (bp_uboot_lacks(uboot, "CONFIG_FIT_SIGNATURE"))
		return;
	bp_dt_each_child(node, parent) {
		const char *algorithm = bp_dt_string(node, "algo"),
			   *hint = bp_dt_string(node, "key-name-hint");
		const struct bp_dt_node *key =
			hint ? bp_dt_find_child(keys, bp_phrase("key-%s", hint).text) : NULL;
		/* The option was renamed. */
		const char *pss = uboot->release && uboot->release < BP_UBOOT_PSS_RENAMED
					  ? "CONFIG_FIT_RSASSA_PSS"
					  : "CONFIG_RSASSA_PSS";

		if (!bp_fit_is_signature(node) || !algorithm || !bp_dt_find_property(key, "required"))
			continue;
		need_hash(subject, algorithm, "signature");
		if (strstr(algorithm, "ecdsa") || strstr(algorithm, "secp"))
			need(subject, "CONFIG_ECDSA_VERIFY", false, "its ECDSA signature");
		if (bp_boot_label_is(bp_dt_string(node, "padding"), "pss"))
			need(subject, pss, false, "its signature's PSS padding");
	}
}

static void need_cipher_key(const struct bp_subject *subject, const struct bp_dt_node *cipher)
{
	const struct bp_dt *control = subject->check->uboot.control;
	const char *algorithm = bp_dt_string(cipher, "algo"), *key = bp_dt_string(cipher, "key-name-hint");
	const struct bp_keyring *keys = subject->boot->image->keys;
	const char *iv = bp_dt_string(cipher, "iv-name-hint");

	need(subject, "CONFIG_FIT_CIPHER", false, "decrypting it");
	/* `verify` has looked into a control DTB that holds any key. */
	if (!control || !algorithm || !key || (keys && keys->store.size))
		return;
	const struct bp_phrase name = bp_phrase("key-%s-%s%s%s", algorithm, key, iv ? "-" : "", iv ? iv : "");

	if (!bp_dt_find_child(bp_dt_find_child(control->root, "cipher"), name.text))
		bp_report(subject->check->ctx, BP_ERROR, subject->step.payload->place, ID_CIPHER_KEY_MISSING,
			  "export the key with --export-key, and build U-Boot with that control DTB",
			  "U-Boot cannot decrypt it: the control DTB has no node /cipher/%s", name.text);
}

void bp_check_options(const struct bp_subject *subject, const struct bp_dt_node *configuration)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	const struct bp_fit *fit = subject->boot->fit;
	const struct bp_dt *control = subject->check->uboot.control;
	const struct bp_dt_node *node =
		fit ? fit->payloads.items[payload - subject->boot->payloads].node : NULL;

	if (subject->step.role == BP_ROLE_KERNEL) {
		need(subject, fit ? "CONFIG_FIT" : "CONFIG_LEGACY_IMAGE_FORMAT", true,
		     fit ? "a FIT" : "a uImage");
		need_signatures(subject, configuration);
		if (fit && control && bp_dt_find_child(control->root, "signature"))
			need(subject, "CONFIG_FIT_SIGNATURE", true,
			     "verifying it with the control DTB's keys");
	}
	if (subject->step.role == BP_ROLE_OVERLAY)
		need(subject, "CONFIG_OF_LIBFDT_OVERLAY", false, "an overlay");
	if (bp_boot_expands(subject->step)) {
		const char *codec = bp_codec_name(payload->kernel.codec);

		if (bp_code_named(BP_CODE_COMPRESSION, codec))
			need(subject, option_for(codec).text, strcmp(codec, "gzip") == 0,
			     bp_phrase("its %s compression", codec).text);
	}
	bp_dt_each_child(child, node)
		if (bp_fit_is_hash(child) && bp_dt_string(child, "algo"))
			need_hash(subject, bp_dt_string(child, "algo"), "hash");
	need_signatures(subject, node);
	if (payload->encrypted)
		need_cipher_key(subject, bp_dt_find_child(node, "cipher"));
}
