/* Reading an entry of the `aicboot` or `aicimage` step of image_cfg.json. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"
#include "format/artinchip/findings.h"
#include "text/findings.h"

#define ENTRY_KEYS                                                                            \
	"head_ver", "anti-rollback counter", "loader", "resource", "encryption", "signature", \
		"ssk_derived_key", "max_size"
/* Under `aicimage`, "run in dram" has no effect, but the vendor's boards have it there. */
#define LOADER_KEYS "file", "load address", "entry point", "run in dram"

/** Leaving out what an unknown key names would give a board that does not start. */
static bool check_keys(struct bp_setting entry, enum bp_aicboot_step step, struct bp_error *err)
{
	static const char *const entry_keys[][11] = {
		[BP_STEP_AICBOOT] = { ENTRY_KEYS },
		[BP_STEP_AICIMAGE] = { ENTRY_KEYS, "with_ext", "checksum-algo" },
	};
	static const char *const loader_keys[][7] = {
		[BP_STEP_AICBOOT] = { LOADER_KEYS, "load address ext", "entry point ext" },
		[BP_STEP_AICIMAGE] = { LOADER_KEYS },
	};
	static const char *const resource_keys[] = { "private", "private2", "pubkey", "pbp", "pbp2", NULL };
	static const char *const encryption_keys[] = { "algo", "key", "iv", NULL };
	static const char *const signature_keys[] = { "algo", "privkey", "key-derive", NULL };

	return bp_setting_strict_object(entry, entry_keys[step], err) &&
	       bp_setting_strict_object(bp_setting_get(entry, "loader"), loader_keys[step], err) &&
	       bp_setting_strict_object(bp_setting_get(entry, "resource"), resource_keys, err) &&
	       bp_setting_strict_object(bp_setting_get(entry, "encryption"), encryption_keys, err) &&
	       bp_setting_strict_object(bp_setting_get(entry, "signature"), signature_keys, err);
}

static bool read_optional_hex(struct bp_setting parent, const char *key, uint32_t *number,
			      struct bp_error *err)
{
	struct bp_setting setting = bp_setting_get(parent, key);

	return !setting.json || bp_setting_hex(setting, number, err);
}

static bool read_aicboot_addresses(struct bp_setting loader, struct bp_aicboot_options *options,
				   struct bp_error *err)
{
	bool two_stages = options->profile == BP_AIC_VENDOR;

	if (!bp_setting_hex(bp_setting_get(loader, "load address"), &options->addresses.load, err) ||
	    !bp_setting_hex(bp_setting_get(loader, "entry point"), &options->addresses.entry, err) ||
	    !bp_setting_flag(bp_setting_get(loader, "run in dram"), &two_stages, err))
		return false;
	options->form = two_stages ? BP_AICBOOT_TWO_STAGES : BP_AICBOOT_ONE_STAGE;
	options->second_addresses = options->addresses;
	return read_optional_hex(loader, "load address ext", &options->second_addresses.load, err) &&
	       read_optional_hex(loader, "entry point ext", &options->second_addresses.entry, err);
}

static bool read_aicimage_addresses(struct bp_setting loader, struct bp_aicboot_options *options,
				    struct bp_error *err)
{
	struct bp_setting load = bp_setting_get(loader, "load address");
	struct bp_setting entry = bp_setting_get(loader, "entry point");
	struct bp_aicboot_addresses given;

	if ((load.json && !bp_setting_hex(load, &given.load, err)) ||
	    (entry.json && !bp_setting_hex(entry, &given.entry, err)))
		return false;
	return bp_aicboot_complete_addresses(load.json ? &given.load : NULL, entry.json ? &given.entry : NULL,
					     &options->addresses, err) ||
	       bp_at(err, "%s", loader.place);
}

static bool read_loader(struct bp_setting loader, enum bp_aicboot_step step,
			struct bp_aicboot_options *options, struct bp_error *err)
{
	struct bp_setting file = bp_setting_get(loader, "file");
	struct bp_blob *data = &options->areas[BP_AICBOOT_LOADER];

	if (!loader.json)
		return true;
	if (!(step == BP_STEP_AICBOOT ? read_aicboot_addresses(loader, options, err)
				      : read_aicimage_addresses(loader, options, err)))
		return false;
	/* A first stage has addresses, but no code of its own. */
	if (!file.json && options->form == BP_AICBOOT_FIRST_STAGE)
		return true;
	return bp_setting_open(file, &loader.file->directories, data, err) &&
	       (data->size > 0 || bp_setting_invalid(file, err, "the loader is empty"));
}

static bool read_wrapped(struct bp_setting file, enum bp_aicboot_area area,
			 struct bp_aicboot_options *options, struct bp_error *err)
{
	const char *magic = bp_aicboot_area_kinds[area].magic;
	const char *remedy = "give the file that the SDK's build has wrapped";
	bool has_magic;

	options->wrapped[area] = true;
	if (!bp_setting_open(file, &file.file->directories, &options->areas[area], err) ||
	    !bp_aicboot_is_wrapped(area, options->areas[area], &has_magic, err))
		return false;
	if (options->areas[area].size < AIC_WRAPPER_SIZE) {
		bp_setting_invalid(file, err, "the file is too short for its %s header", magic);
		return bp_remedy(err, "%s", remedy);
	}
	if (!has_magic)
		bp_report(file.file->ctx, BP_WARNING, file.place, ID_AIC_WRAPPER, remedy,
			  "the file does not start with a %s header, so the boot ROM will not take it",
			  magic);
	return true;
}

static bool read_resources(struct bp_setting resources, struct bp_aicboot_options *options,
			   struct bp_error *err)
{
	for (enum bp_aicboot_area area = BP_AICBOOT_PBP; area <= BP_AICBOOT_PUBKEY; area++) {
		const struct aicboot_area_kind *kind = &bp_aicboot_area_kinds[area];
		struct bp_setting file = bp_setting_get(resources, kind->name);
		bool is_key = area == BP_AICBOOT_PUBKEY;

		if (kind->wrapped_name && bp_json_get(resources.json, kind->wrapped_name)) {
			if (file.json)
				bp_report(file.file->ctx, BP_NOTE, file.place, ID_CONFIG_UNKNOWN_KEY,
					  "remove one of the two", "this key has no effect beside \"%s\"",
					  kind->wrapped_name);
			if (!read_wrapped(bp_setting_get(resources, kind->wrapped_name), area, options, err))
				return false;
		} else if (file.json &&
			   !bp_setting_open(file,
					    is_key ? &file.file->key_directories : &file.file->directories,
					    &options->areas[area], err)) {
			return false;
		}
	}
	return true;
}

/** In unpacked sources, "other" stands for the algorithm that the image has, which the caller has set. */
static bool keeps_algorithm(struct bp_setting algo)
{
	const char *name = bp_json_as_string(algo.json);

	return algo.original && name && strcmp(name, AICBOOT_OTHER_ALGORITHM) == 0;
}

static bool read_secret(struct bp_setting file, struct bp_secret *secret, struct bp_error *err)
{
	/* For unpacked sources, keys may come from the command line. */
	if (!file.json && file.file->original)
		return true;

	const char *path = bp_setting_path(file, &file.file->key_directories, err);

	return path && bp_secret_read(file.file->ctx, path, secret, err);
}

static bool read_encryption(struct bp_setting group, struct bp_aicboot_options *options, struct bp_error *err)
{
	struct bp_setting algo = bp_setting_get(group, "algo"), iv = bp_setting_get(group, "iv");

	if (!group.json) {
		options->encryption.cipher = BP_AICBOOT_CLEAR;
		return true;
	}

	const char *name = bp_setting_text(algo, err);

	if (!name ||
	    (!keeps_algorithm(algo) && !bp_aicboot_cipher_named(name, &options->encryption.cipher, err)))
		return bp_at(err, "%s", algo.place);
	return (!iv.json ||
		bp_setting_open(iv, &group.file->key_directories, &options->areas[BP_AICBOOT_IV], err)) &&
	       read_secret(bp_setting_get(group, "key"), &options->encryption.key, err);
}

static bool read_digest(struct bp_setting algo, struct bp_aicboot_options *options, struct bp_error *err)
{
	const char *name = algo.json ? bp_setting_text(algo, err) : "md5";

	return (name && bp_aicboot_digest_named(name, &options->digest, err)) || bp_at(err, "%s", algo.place);
}

static bool read_hmac(struct bp_setting group, struct bp_aicboot_hmac *hmac, struct bp_error *err)
{
	struct bp_setting derivation = bp_setting_get(group, "key-derive");
	const char *name = derivation.json ? bp_setting_text(derivation, err) : "aes-128-ecb";

	if (!name)
		return false;
	hmac->counter_mode = strcmp(name, "aes-128-ctr") == 0;
	if (!hmac->counter_mode && strcmp(name, "aes-128-ecb") != 0)
		return bp_setting_invalid(derivation, err,
					  "\"%s\" is neither \"aes-128-ecb\" nor \"aes-128-ctr\"", name);
	return read_secret(bp_setting_get(group, "privkey"), &hmac->key, err);
}

static bool read_signature(struct bp_setting group, struct bp_aicboot_options *options, struct bp_error *err)
{
	struct bp_context *ctx = group.file->ctx;
	struct bp_setting algo = bp_setting_get(group, "algo"), key = bp_setting_get(group, "privkey");

	if (!group.json) {
		options->signature = BP_AICBOOT_UNSIGNED;
		return true;
	}

	const char *name = bp_setting_text(algo, err);

	if (!name || (!keeps_algorithm(algo) && !bp_aicboot_signature_named(name, &options->signature, err)))
		return bp_at(err, "%s", algo.place);
	if (options->signature == BP_AICBOOT_HMAC)
		return read_hmac(group, &options->hmac, err);
	if (!key.json && group.file->original)
		return true;

	const char *source = bp_setting_key_source(key, err);

	if (source && !bp_is_token_uri(source))
		source = bp_setting_path(key, &group.file->key_directories, err);

	struct bp_signing signing = { .passphrase = bp_signer_options(options->signer)->passphrase };

	if (!source || !bp_list_add(ctx, &signing.keys, source, err))
		return false;
	options->signer = bp_signer_new(ctx, &signing, err);
	return options->signer != NULL;
}

bool bp_aicboot_read_entry(struct bp_setting entry, enum bp_aicboot_step step,
			   struct bp_aicboot_options *options, struct bp_error *err)
{
	struct bp_setting counter = bp_setting_get(entry, "anti-rollback counter");
	bool leads = false;

	options->place = entry.place;
	options->header_version = BP_AICBOOT_HEADER_VERSION;
	if (!check_keys(entry, step, err) ||
	    (step == BP_STEP_AICIMAGE && !bp_setting_flag(bp_setting_get(entry, "with_ext"), &leads, err)))
		return false;
	options->form = leads ? BP_AICBOOT_FIRST_STAGE : BP_AICBOOT_ONE_STAGE;
	return read_optional_hex(entry, "head_ver", &options->header_version, err) &&
	       (!counter.json || bp_setting_number(counter, &options->firmware_version, err)) &&
	       bp_setting_flag(bp_setting_get(entry, "ssk_derived_key"), &options->encryption.derive, err) &&
	       (step == BP_STEP_AICBOOT ||
		read_digest(bp_setting_get(entry, "checksum-algo"), options, err)) &&
	       read_loader(bp_setting_get(entry, "loader"), step, options, err) &&
	       read_resources(bp_setting_get(entry, "resource"), options, err) &&
	       read_encryption(bp_setting_get(entry, "encryption"), options, err) &&
	       read_signature(bp_setting_get(entry, "signature"), options, err);
}
