/* The keys that a boot loader runs with. */
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "boot/loader.h"
#include "devicetree/flat.h"
#include "format/control_dtb.h"
#include "format/uboot/findings.h"
#include "io/file.h"
#include "ops/keyring.h"

#define LARGEST_RAW_KEY 32
#define DER_SEQUENCE 0x30 /* a certificate starts with it, and may open as an image too */
#define GIVE_ONE "take the DTB that the board uses out with `bootpack cat`, and give that"

static bool same_text(const char *a, const char *b)
{
	return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_secret(struct bp_secret a, struct bp_secret b)
{
	return a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0;
}

static bool has_public_key(const struct bp_keyring *keys, const struct bp_trusted_key *wanted)
{
	bp_list_each(key, &keys->trusted) {
		if (same_text(key->name, wanted->name) && same_text(key->algorithm, wanted->algorithm) &&
		    key->requirement == wanted->requirement && key->any_suffices == wanted->any_suffices &&
		    bp_key_equal(key->key, wanted->key))
			return true;
	}
	return false;
}

static bool has_cipher_key(const struct bp_keyring *keys, const struct bp_cipher_key *wanted)
{
	bp_list_each(key, &keys->ciphers) {
		if (same_text(key->name, wanted->name) && same_secret(key->key, wanted->key) &&
		    same_secret(key->iv, wanted->iv))
			return true;
	}
	return false;
}

static bool includes(const struct bp_keyring *keys, const struct bp_keyring *others)
{
	bp_list_each(key, &others->trusted) {
		if (!has_public_key(keys, key))
			return false;
	}
	bp_list_each(key, &others->ciphers) {
		if (!has_cipher_key(keys, key))
			return false;
	}
	return keys->pre_load_store || !others->pre_load_store;
}

static bool read_keys(struct bp_context *ctx, const struct bp_control_dtb *dtb, const char *path,
		      struct bp_keyring *keys, struct bp_error *err)
{
	struct bp_secret copy;
	bool taken = false;

	if (!bp_secret_load(ctx, dtb->data, &copy, err) ||
	    !bp_control_dtb_read_keys(ctx, bp_blob_memory(copy.bytes, copy.size), path, keys, &taken, err))
		return bp_at(err, "%s", dtb->place);
	if (taken)
		return true;
	bp_invalid(err, "this control DTB is damaged or encrypted");
	bp_at(err, "%s", dtb->place);
	return bp_remedy(err, "give the u-boot.dtb of the build");
}

/** Fails unless all the DTBs that a loader may run with have the keys of `chosen`. */
static bool require_same_keys(struct bp_context *ctx, const struct bp_loader *loader,
			      const struct bp_control_dtb *chosen, const struct bp_keyring *expected,
			      struct bp_error *err)
{
	if (loader->dtbs.count == 0) {
		bp_invalid(
			err, "this %s holds no control DTB, so it gets its keys from elsewhere, or has none",
			loader->binary.stage == BP_UBOOT_PROPER ? "U-Boot"
								: bp_uboot_stage_name(loader->binary.stage));
		bp_at(err, "%s", loader->place);
		return bp_remedy(err, "give the DTB that it runs with, or an image that holds both");
	}
	bp_list_each(dtb, &loader->dtbs) {
		struct bp_keyring keys = { 0 };

		if (!read_keys(ctx, dtb, dtb->place, &keys, err))
			return false;
		if (!includes(&keys, expected) || !includes(expected, &keys)) {
			bp_invalid(err,
				   "the board may use one of several control DTBs, which differ in their "
				   "keys: \"%s\" and \"%s\"",
				   chosen->place, dtb->place);
			return bp_remedy(err, "put the same keys into each; or " GIVE_ONE);
		}
	}
	return true;
}

static void report_choice(struct bp_context *ctx, const struct bp_loaders *loaders,
			  const struct bp_loader *last, size_t count, const struct bp_keyring *keys)
{
	const char *stage = bp_uboot_stage_name(last->binary.stage), *remark = "";

	bp_list_each(loader, &loaders->found) {
		if (loader->binary.stage != last->binary.stage)
			remark = "; any keys of the stages before it are left out";
	}
	if (last->binary.stage != BP_UBOOT_PROPER)
		remark = "; U-Boot proper, which verifies a kernel, does not use them";
	bp_report(ctx, BP_NOTE, last->dtbs.items[0].place, ID_CONTROL_DTB_USED,
		  "if another one is meant, take it out with `bootpack cat`, and give that",
		  "the keys are those of this control DTB, taken to be that of %s%s%s%s",
		  last->binary.stage == BP_UBOOT_PROPER ? "" : "the ", stage,
		  count > 1 ? bp_phrase(", and alike in %zu more", count - 1).text : "", remark);
	bp_list_each(loader, &loaders->found) {
		const struct bp_uboot_binary *binary = &loader->binary;

		if (keys->trusted.count && binary->stage == last->binary.stage && binary->banner.size &&
		    !binary->reads_public_keys)
			bp_report(
				ctx, BP_WARNING, loader->place, ID_UBOOT_CANNOT_VERIFY,
				"build it with CONFIG_FIT_SIGNATURE, or an SPL with CONFIG_SPL_FIT_SIGNATURE",
				"it has no code that reads a public key, so it will ignore these keys and "
				"boot any image");
	}
}

bool bp_loaders_add_keys(struct bp_context *ctx, const struct bp_loaders *loaders, const char *path,
			 struct bp_keyring *keys, struct bp_error *err)
{
	const struct bp_loader *last = bp_loaders_last_stage(loaders);
	const struct bp_control_dtb *chosen = last->dtbs.items;
	struct bp_keyring expected = { 0 };
	size_t count = 0;

	if (!chosen)
		return require_same_keys(ctx, last, NULL, &expected, err);
	if (!read_keys(ctx, chosen, path, &expected, err))
		return false;
	bp_list_each(loader, &loaders->found) {
		if (loader->binary.stage != last->binary.stage)
			continue;
		if (!require_same_keys(ctx, loader, chosen, &expected, err))
			return bp_at(err, "%s", path);
		count += loader->dtbs.count;
	}
	report_choice(ctx, loaders, last, count, &expected);
	keys->demands_signature = true;
	if (!keys->store.size)
		keys->store = chosen->data;
	return read_keys(ctx, chosen, path, keys, err);
}

/** Whether it is text, a raw key, or a DTB other than a FIT. Such a file is no boot loader. */
static bool is_key_file(struct bp_secret file)
{
	struct bp_blob data = bp_blob_memory(file.bytes, file.size);

	if (file.size <= LARGEST_RAW_KEY || !memchr(file.bytes, 0, file.size))
		return true;
	return bp_be32(file.bytes) == BP_DT_MAGIC &&
	       (!bp_dt_peek_child(data, "images") || bp_dt_peek_child(data, "signature"));
}

static bool holds_no_loader(const struct bp_loaders *loaders, const char *path, struct bp_error *err)
{
	bp_invalid(err, "no U-Boot was found in this %s", loaders->kind ? loaders->kind : "file");
	bp_at(err, "%s", path);
	return bp_remedy(err,
			 "give the boot loader that verifies the image, its control DTB, or a certificate");
}

bool bp_keyring_add_key_or_loader(struct bp_context *ctx, struct bp_keyring *keys, const char *path,
				  struct bp_error *err)
{
	struct bp_loaders loaders = { 0 };
	struct bp_secret file = { 0 };
	struct bp_blob data;
	struct stat status;
	/* Such as a whole card, which is not to be read into memory. */
	bool is_large = stat(path, &status) == 0 &&
			(S_ISBLK(status.st_mode) || (uint64_t)status.st_size > BP_LARGEST_SECRET);

	path = bp_copy(ctx, path, strlen(path), err);
	if (!path ||
	    !(is_large ? bp_file_open(ctx, path, &data, err) : bp_secret_read(ctx, path, &file, err)))
		return false;
	if (!is_large && is_key_file(file))
		return bp_keyring_add_contents(ctx, keys, file, path, err);
	if (!bp_loaders_find(ctx, is_large ? data : bp_blob_memory(file.bytes, file.size), path, &loaders,
			     err))
		return false;
	if (loaders.found.count)
		return bp_loaders_add_keys(ctx, &loaders, path, keys, err);
	if (is_large || (loaders.kind && file.bytes[0] != DER_SEQUENCE) || bp_be32(file.bytes) == BP_DT_MAGIC)
		return holds_no_loader(&loaders, path, err);
	return bp_keyring_add_contents(ctx, keys, file, path, err);
}
