/* Reading an entry of the `aicboot` or `aicimage` step of image_cfg.json. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"

#define ENTRY_KEYS                                                                            \
	"head_ver", "anti-rollback counter", "loader", "resource", "encryption", "signature", \
		"ssk_derived_key"
#define LOADER_KEYS "file", "load address", "entry point"

static bool check_keys(struct bp_setting entry, enum bp_aicboot_step step, struct bp_error *err)
{
	static const char *const entry_keys[][9] = {
		[BP_STEP_AICBOOT] = { ENTRY_KEYS },
		[BP_STEP_AICIMAGE] = { ENTRY_KEYS, "with_ext" },
	};
	static const char *const loader_keys[][7] = {
		[BP_STEP_AICBOOT] = { LOADER_KEYS, "run in dram", "load address ext", "entry point ext" },
		[BP_STEP_AICIMAGE] = { LOADER_KEYS },
	};
	static const char *const resource_keys[] = { "private", "pubkey", "pbp", NULL };
	static const char *const encryption_keys[] = { "algo", "key", "iv", NULL };
	static const char *const signature_keys[] = { "algo", "privkey", NULL };

	return bp_setting_object(entry, entry_keys[step], err) &&
	       bp_setting_object(bp_setting_get(entry, "loader"), loader_keys[step], err) &&
	       bp_setting_object(bp_setting_get(entry, "resource"), resource_keys, err) &&
	       bp_setting_object(bp_setting_get(entry, "encryption"), encryption_keys, err) &&
	       bp_setting_object(bp_setting_get(entry, "signature"), signature_keys, err);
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

static bool read_resources(struct bp_setting resources, struct bp_aicboot_options *options,
			   struct bp_error *err)
{
	for (enum bp_aicboot_area area = BP_AICBOOT_PBP; area <= BP_AICBOOT_PUBKEY; area++) {
		struct bp_setting file = bp_setting_get(resources, bp_aicboot_area_kinds[area].name);
		bool is_key = area == BP_AICBOOT_PUBKEY;

		if (file.json &&
		    !bp_setting_open(file, is_key ? &file.file->key_directories : &file.file->directories,
				     &options->areas[area], err))
			return false;
	}
	return true;
}

/** An algorithm that an unpacked image already had passes: it only matters once that stage is changed. */
static bool check_algorithm(struct bp_setting group, const char *supported, struct bp_error *err)
{
	struct bp_setting setting = bp_setting_get(group, "algo");
	const char *name = bp_setting_text(setting, err);

	if (!name || strcmp(name, supported) == 0 || !bp_setting_changed(setting))
		return name != NULL;
	bp_setting_invalid(setting, err, "the algorithm \"%s\" is not supported", name);
	return bp_remedy(err, "use \"%s\"", supported);
}

static bool read_encryption(struct bp_setting group, struct bp_aicboot_options *options, struct bp_error *err)
{
	const struct bp_strings *directories = &group.file->key_directories;
	struct bp_setting key = bp_setting_get(group, "key"), iv = bp_setting_get(group, "iv");
	bool is_unpacked = group.file->original != NULL; /* then the keys may come from the command line */

	options->encrypted = group.json != NULL;
	if (!group.json)
		return true;
	if (!check_algorithm(group, AICBOOT_CIPHER_NAME, err))
		return false;
	if ((iv.json || !is_unpacked) &&
	    !bp_setting_open(iv, directories, &options->areas[BP_AICBOOT_IV], err))
		return false;
	if (!key.json && is_unpacked)
		return true;

	const char *path = bp_setting_path(key, directories, err);

	return path && bp_secret_read(group.file->ctx, path, &options->key, err);
}

static bool read_signature(struct bp_setting group, struct bp_aicboot_options *options, struct bp_error *err)
{
	struct bp_context *ctx = group.file->ctx;
	struct bp_setting key = bp_setting_get(group, "privkey");

	if (!group.json) {
		options->signer = NULL;
		return true;
	}
	if (!check_algorithm(group, AICBOOT_SIGNATURE_NAME, err))
		return false;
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
	options->derive_key = step == BP_STEP_AICBOOT && options->profile == BP_AIC_VENDOR;
	if (!check_keys(entry, step, err) ||
	    (step == BP_STEP_AICIMAGE && !bp_setting_flag(bp_setting_get(entry, "with_ext"), &leads, err)))
		return false;
	options->form = leads ? BP_AICBOOT_FIRST_STAGE : BP_AICBOOT_ONE_STAGE;
	return read_optional_hex(entry, "head_ver", &options->header_version, err) &&
	       (!counter.json || bp_setting_number(counter, &options->firmware_version, err)) &&
	       bp_setting_flag(bp_setting_get(entry, "ssk_derived_key"), &options->derive_key, err) &&
	       read_loader(bp_setting_get(entry, "loader"), step, options, err) &&
	       read_resources(bp_setting_get(entry, "resource"), options, err) &&
	       read_encryption(bp_setting_get(entry, "encryption"), options, err) &&
	       read_signature(bp_setting_get(entry, "signature"), options, err);
}
