/* bootpack build aicboot */
#include <string.h>

#include "base/bytes.h"
#include "builders/aicboot.h"
#include "check/check.h"
#include "cli/arguments/keys.h"

static const struct option_spec options[] = {
	{ "load", 0, OPTION_MEMORY, "ADDR", "where the header is loaded (default: 256 below --entry)" },
	{ "entry", 0, OPTION_MEMORY, "ADDR", "where execution starts (default: 256 above --load)" },
	{ "pbp", 0, OPTION_PATH, "FILE", "the pre-boot program, which brings up RAM" },
	{ "private", 0, OPTION_PATH, "FILE", "private data, such as the settings of the RAM" },
	{ "anti-rollback", 0, OPTION_NUMBER, "N", "the firmware version, whose low byte is the counter" },
	{ "header-version", 0, OPTION_NUMBER, "N", "the header's version field (default: 0x00010001)" },
	{ "two-stages", 0, OPTION_FLAG, NULL,
	  "put the loader in a second stage, after the pre-boot program" },
	{ "load-ext", 0, OPTION_MEMORY, "ADDR", "--load for the second stage, if it differs" },
	{ "entry-ext", 0, OPTION_MEMORY, "ADDR", "--entry for the second stage, if it differs" },
	{ "profile", 0, OPTION_TEXT, "NAME",
	  "lay resources out as the vendor does (default), or as the spec says" },
	{ "key", 0, OPTION_PATH, "FILE", "sign with this RSA-2048 or SM2 private key or pkcs11: URI" },
	{ "passphrase-file", 0, OPTION_PATH, "FILE", "holds that key's pass phrase or PIN" },
	{ "pubkey", 0, OPTION_PATH, "FILE", "the public key to embed, in DER (default: that of --key)" },
	{ "hmac-key", 0, OPTION_PATH, "FILE", "sign with an HMAC, from these 16 raw bytes" },
	{ "hmac-ctr", 0, OPTION_FLAG, NULL, "derive the HMAC's own key with AES-CTR, and not AES-ECB" },
	{ "digest", 0, OPTION_TEXT, "NAME", "what ends an unsigned stage: md5 (default), sm3 or none" },
	{ "aes-key", 0, OPTION_PATH, "FILE", "encrypt the loader with these 16 raw bytes; 32 for chacha20" },
	{ "cipher", 0, OPTION_TEXT, "NAME",
	  "aes-128-cbc (default), aes-128-ctr, sm4-cbc, sm4-ecb or chacha20" },
	{ "iv", 0, OPTION_PATH, "FILE", "the 16 raw bytes of the IV; 12 for chacha20" },
	{ "derive-key", 0, OPTION_FLAG, NULL,
	  "derive the real key from --aes-key, as the chip does from its SSK" },
	{ "page-table", 0, OPTION_SIZE, "PAGE",
	  "put a page table in front, for NAND with pages of this size" },
	{ "two-copies", 0, OPTION_FLAG, NULL, "write the page table of the d12p's updater, and two copies" },
	{ "four-copies", 0, OPTION_FLAG, NULL, "write the specification's page table, and four copies" },
	{ 0 },
};

static bool check_companions(const struct arguments *args, struct bp_error *err)
{
	static const struct {
		const char *option, *needs;
	} pairs[] = {
		{ "load-ext", "two-stages" },	{ "entry-ext", "two-stages" },
		{ "two-copies", "page-table" }, { "four-copies", "page-table" },
		{ "cipher", "aes-key" },	{ "hmac-ctr", "hmac-key" },
	};
	static const char *const rivals[][2] = {
		{ "key", "hmac-key" },
		{ "key", "digest" },
		{ "hmac-key", "digest" },
		{ "two-copies", "four-copies" },
	};

	for (size_t i = 0; i < BP_COUNT(pairs); i++)
		if (option_given(args, pairs[i].option) && !option_given(args, pairs[i].needs))
			return bp_usage(err, "--%s needs --%s", pairs[i].option, pairs[i].needs);
	for (size_t i = 0; i < BP_COUNT(rivals); i++)
		if (option_given(args, rivals[i][0]) && option_given(args, rivals[i][1]))
			return bp_usage(err, "--%s cannot go with --%s", rivals[i][0], rivals[i][1]);
	return true;
}

static bool read_algorithms(const struct arguments *args, struct bp_aicboot_options *boot,
			    struct bp_error *err)
{
	const char *cipher = option_text(args, "cipher"), *digest = option_text(args, "digest");

	boot->encryption.derive = option_given(args, "derive-key");
	boot->hmac.counter_mode = option_given(args, "hmac-ctr");
	if ((!cipher || bp_aicboot_cipher_named(cipher, &boot->encryption.cipher, err)) &&
	    (!digest || bp_aicboot_digest_named(digest, &boot->digest, err)))
		return true;
	err->kind = BP_ERROR_USAGE;
	return false;
}

static bool read_word(const struct arguments *args, const char *name, uint32_t *word, struct bp_error *err)
{
	uint64_t value = option_number(args, name, *word);

	*word = (uint32_t)value;
	return value <= UINT32_MAX ||
	       bp_usage(err, "--%s %s does not fit in 32 bits", name, option_text(args, name));
}

/** Leaves the addresses alone if neither option is given. */
static bool read_addresses(const struct arguments *args, const char *load_name, const char *entry_name,
			   struct bp_aicboot_addresses *addresses, struct bp_error *err)
{
	bool has_load = option_given(args, load_name), has_entry = option_given(args, entry_name);
	uint32_t load = 0, entry = 0;

	return (!has_load && !has_entry) ||
	       (read_word(args, load_name, &load, err) && read_word(args, entry_name, &entry, err) &&
		bp_aicboot_complete_addresses(has_load ? &load : NULL, has_entry ? &entry : NULL, addresses,
					      err));
}

static bool read_header(const struct arguments *args, struct bp_aicboot_options *boot, struct bp_error *err)
{
	const char *profile = option_text(args, "profile");

	if (profile && strcmp(profile, "spec") == 0)
		boot->profile = BP_AIC_SPEC;
	else if (profile && strcmp(profile, "vendor") != 0)
		return bp_usage(err, "--profile takes vendor or spec");
	boot->form = option_given(args, "two-stages") ? BP_AICBOOT_TWO_STAGES : BP_AICBOOT_ONE_STAGE;
	if (!read_word(args, "header-version", &boot->header_version, err) ||
	    !read_word(args, "anti-rollback", &boot->firmware_version, err) ||
	    !read_addresses(args, "load", "entry", &boot->addresses, err))
		return false;
	boot->second_addresses = boot->addresses;
	return read_addresses(args, "load-ext", "entry-ext", &boot->second_addresses, err);
}

static bool run(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	struct bp_aicboot_recipe recipe = {
		.options = { .header_version = BP_AICBOOT_HEADER_VERSION },
		.files = { [BP_AICBOOT_LOADER] = args->operands.count > 0 ? args->operands.items[0] : NULL,
			   [BP_AICBOOT_PBP] = option_text(args, "pbp"),
			   [BP_AICBOOT_PRIVATE] = option_text(args, "private"),
			   [BP_AICBOOT_PUBKEY] = option_text(args, "pubkey"),
			   [BP_AICBOOT_IV] = option_text(args, "iv") },
		.aes_key = option_text(args, "aes-key"),
		.hmac_key = option_text(args, "hmac-key"),
		.has_page_table = option_given(args, "page-table"),
		.page_size = option_number(args, "page-table", 0),
		.page_table = option_given(args, "four-copies")	 ? BP_AICNAND_FOUR_COPIES
			      : option_given(args, "two-copies") ? BP_AICNAND_TWO_COPIES
								 : BP_AICNAND_ONE_COPY,
	};

	if (!check_companions(args, err) || !read_header(args, &recipe.options, err) ||
	    !read_algorithms(args, &recipe.options, err))
		return false;
	if (option_given(args, "key")) {
		recipe.options.signer = cli_signer(cli, err);
		if (!recipe.options.signer)
			return false;
	}

	struct bp_output *output = cli_output(cli, err);

	return output && bp_build_aicboot(cli->ctx, &recipe, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

const struct command command_build_aicboot = {
	.name = "build aicboot",
	.usage = "[LOADER] -o OUT [OPTION]...",
	.summary = "build the image that ArtInChip's boot ROM loads",
	.description =
		"Without --key the image gets a checksum and an MD5. With it, each stage is signed and "
		"embeds the public key.\n"
		"The image does not say whether its AES key was derived. The SDK's aicboot step derives it.",
	.example = "bootpack build aicboot spl.bin --load 0x103000 --pbp d211.pbp -o spl.aic\n"
		   "bootpack build aicboot spl.bin --load 0x103000 --key rsa.pem -o spl.aic",
	.options = options,
	.groups = TAKES_OUTPUT | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.max_operands = 1,
	.run = run,
};
