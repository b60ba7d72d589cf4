/* From files and keys to an AIC boot image. */
#include "builders/aicboot.h"

#include "io/file.h"

static bool check_recipe(const struct bp_aicboot_recipe *recipe, struct bp_error *err)
{
	if (recipe->aes_key && !recipe->files[BP_AICBOOT_IV] &&
	    recipe->options.encryption.cipher != BP_AICBOOT_SM4_ECB)
		return bp_usage(err, "--aes-key needs --iv");
	if (!recipe->aes_key && (recipe->files[BP_AICBOOT_IV] || recipe->options.encryption.derive))
		return bp_usage(err, "--%s needs --aes-key",
				recipe->files[BP_AICBOOT_IV] ? "iv" : "derive-key");
	if (recipe->files[BP_AICBOOT_LOADER] ||
	    (recipe->files[BP_AICBOOT_PBP] && recipe->options.form == BP_AICBOOT_ONE_STAGE))
		return true;
	bp_usage(err, "no loader was named");
	return bp_remedy(err, "name its file; only a single stage with --pbp can do without");
}

static bool open_areas(struct bp_context *ctx, const char *const *files, struct bp_aicboot_options *boot,
		       struct bp_error *err)
{
	for (enum bp_aicboot_area area = 0; area < BP_AICBOOT_AREAS; area++) {
		if (files[area] && !bp_file_open(ctx, files[area], &boot->areas[area], err))
			return false;
		if (files[area] && boot->areas[area].size == 0)
			return bp_invalid(err, "\"%s\" is empty", files[area]);
		if (!bp_aicboot_is_wrapped(area, boot->areas[area], &boot->wrapped[area], err))
			return false;
	}
	return true;
}

static bool read_keys(struct bp_context *ctx, const struct bp_aicboot_recipe *recipe,
		      struct bp_aicboot_options *boot, struct bp_error *err)
{
	if (recipe->aes_key && boot->encryption.cipher == BP_AICBOOT_CLEAR)
		boot->encryption.cipher = BP_AICBOOT_AES_CBC;
	if (recipe->aes_key && !bp_secret_read(ctx, recipe->aes_key, &boot->encryption.key, err))
		return false;
	if (recipe->hmac_key) {
		boot->signature = BP_AICBOOT_HMAC;
		return bp_secret_read(ctx, recipe->hmac_key, &boot->hmac.key, err);
	}
	if (!boot->signer)
		return true;

	const struct bp_key *key = bp_signer_key(boot->signer, NULL, err);
	struct bp_blob *embedded = &boot->areas[BP_AICBOOT_PUBKEY];

	if (!key)
		return false;
	boot->signature = bp_aicboot_signature_for(key);
	return embedded->size > 0 || bp_key_public_der(ctx, key, embedded, err);
}

bool bp_build_aicboot(struct bp_context *ctx, const struct bp_aicboot_recipe *recipe,
		      struct bp_output *output, struct bp_error *err)
{
	struct bp_aicnand_options nand = { .page_size = recipe->page_size, .form = recipe->page_table };
	struct bp_aicboot_options boot = recipe->options;
	struct bp_blob flash;

	boot.place = bp_output_path(output);
	if (!check_recipe(recipe, err) || !open_areas(ctx, recipe->files, &boot, err) ||
	    !read_keys(ctx, recipe, &boot, err))
		return false;
	if (!recipe->has_page_table)
		return bp_aicboot_build(ctx, &boot, output, err);

	struct bp_output *scratch = bp_output_scratch(ctx, err);

	if (!scratch || !bp_aicboot_build(ctx, &boot, scratch, err))
		return false;
	nand.boot_image = bp_output_blob(scratch);
	return bp_aicnand_build(ctx, &nand, &flash, err) && bp_output_copy(output, flash, err);
}
