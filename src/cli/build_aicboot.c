/* bootpack build aicboot */
#include <string.h>

#include "base/bytes.h"
#include "base/file.h"
#include "cli/keys.h"
#include "format/aicboot/aicboot.h"
#include "format/aicnand/aicnand.h"
#include "ops/check/check.h"

static const struct option_spec options[] = {
	{ "load", 0, OPTION_NUMBER, "ADDR", "where the header is loaded (default: 256 below --entry)" },
	{ "entry", 0, OPTION_NUMBER, "ADDR", "where execution starts (default: 256 above --load)" },
	{ "pbp", 0, OPTION_PATH, "FILE", "the pre-boot program, which brings up RAM" },
	{ "private", 0, OPTION_PATH, "FILE", "private data, such as the settings of the RAM" },
	{ "anti-rollback", 0, OPTION_NUMBER, "N", "the firmware version, whose low byte is the counter" },
	{ "header-version", 0, OPTION_NUMBER, "N", "(default: 0x00010001)" },
	{ "two-stages", 0, OPTION_FLAG, NULL,
	  "put the loader in a second stage, after the pre-boot program" },
	{ "load-ext", 0, OPTION_NUMBER, "ADDR", "--load for the second stage, if it differs" },
	{ "entry-ext", 0, OPTION_NUMBER, "ADDR", "--entry for the second stage, if it differs" },
	{ "profile", 0, OPTION_TEXT, "NAME",
	  "lay resources out as the vendor does (default), or as the spec says" },
	{ "key", 0, OPTION_PATH, "FILE", "sign with this RSA-2048 private key or pkcs11: URI" },
	{ "passphrase-file", 0, OPTION_PATH, "FILE", "holds that key's pass phrase or PIN" },
	{ "pubkey", 0, OPTION_PATH, "FILE", "the public key to embed, in DER (default: that of --key)" },
	{ "aes-key", 0, OPTION_PATH, "FILE", "encrypt the loader with these 16 raw bytes" },
	{ "iv", 0, OPTION_PATH, "FILE", "the 16 raw bytes of the IV" },
	{ "derive-key", 0, OPTION_FLAG, NULL,
	  "derive the real key from --aes-key, as the chip does from its SSK" },
	{ "page-table", 0, OPTION_SIZE, "PAGE",
	  "put a page table in front, for NAND with pages of this size" },
	{ "four-copies", 0, OPTION_FLAG, NULL, "write the specification's page table, and four copies" },
	{ 0 },
};

static bool check_companions(const struct arguments *args, struct bp_error *err)
{
	static const struct {
		const char *option, *needs;
	} pairs[] = {
		{ "load-ext", "two-stages" }, { "entry-ext", "two-stages" }, { "aes-key", "iv" },
		{ "iv", "aes-key" },	      { "derive-key", "aes-key" },   { "four-copies", "page-table" },
	};

	for (size_t i = 0; i < BP_COUNT(pairs); i++)
		if (option_given(args, pairs[i].option) && !option_given(args, pairs[i].needs))
			return bp_usage(err, "--%s needs --%s", pairs[i].option, pairs[i].needs);
	if (args->operands.count == 0 && (!option_given(args, "pbp") || option_given(args, "two-stages"))) {
		bp_usage(err, "no loader was named");
		return bp_remedy(err, "name its file; only a single stage with --pbp can do without");
	}
	return true;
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

static bool open_areas(struct cli *cli, struct bp_aicboot_options *boot, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const char *paths[BP_AICBOOT_AREAS] = {
		[BP_AICBOOT_LOADER] = args->operands.count > 0 ? args->operands.items[0] : NULL,
		[BP_AICBOOT_PBP] = option_text(args, "pbp"),
		[BP_AICBOOT_PRIVATE] = option_text(args, "private"),
		[BP_AICBOOT_PUBKEY] = option_text(args, "pubkey"),
		[BP_AICBOOT_IV] = option_text(args, "iv"),
	};

	for (size_t area = 0; area < BP_AICBOOT_AREAS; area++) {
		if (paths[area] && !bp_file_open(cli->ctx, paths[area], &boot->areas[area], err))
			return false;
		if (paths[area] && boot->areas[area].size == 0)
			return bp_invalid(err, "\"%s\" is empty", paths[area]);
	}
	return true;
}

static bool read_keys(struct cli *cli, struct bp_aicboot_options *boot, struct bp_error *err)
{
	const char *aes_key = option_text(&cli->args, "aes-key");

	boot->encrypted = aes_key != NULL;
	boot->derive_key = option_given(&cli->args, "derive-key");
	if (aes_key && !bp_secret_read(cli->ctx, aes_key, &boot->key, err))
		return false;
	if (!option_given(&cli->args, "key"))
		return true;
	boot->signer = cli_signer(cli, err);

	const struct bp_key *key = boot->signer ? bp_signer_key(boot->signer, NULL, err) : NULL;
	struct bp_blob *embedded = &boot->areas[BP_AICBOOT_PUBKEY];

	return key && (embedded->size > 0 || bp_key_public_der(cli->ctx, key, embedded, err));
}

static bool build_with_page_table(struct cli *cli, const struct bp_aicboot_options *boot,
				  struct bp_output *output, struct bp_error *err)
{
	struct bp_output *scratch = bp_output_scratch(cli->ctx, err);
	struct bp_aicnand_options nand = {
		.page_size = option_number(&cli->args, "page-table", 0),
		.four_copies = option_given(&cli->args, "four-copies"),
	};
	struct bp_blob flash;

	if (!scratch || !bp_aicboot_build(cli->ctx, boot, scratch, err))
		return false;
	nand.boot_image = bp_output_blob(scratch);
	return bp_aicnand_build(cli->ctx, &nand, &flash, err) && bp_output_copy(output, flash, err);
}

static bool run(struct cli *cli, struct bp_error *err)
{
	struct bp_aicboot_options boot = { .header_version = BP_AICBOOT_HEADER_VERSION };

	if (!check_companions(&cli->args, err) || !read_header(&cli->args, &boot, err) ||
	    !open_areas(cli, &boot, err) || !read_keys(cli, &boot, err))
		return false;

	struct bp_output *output = cli_output(cli, err);

	if (!output)
		return false;
	boot.place = bp_output_path(output);
	return (option_given(&cli->args, "page-table") ? build_with_page_table(cli, &boot, output, err)
						       : bp_aicboot_build(cli->ctx, &boot, output, err)) &&
	       bp_check_built(cli->ctx, output, err);
}

const struct command command_build_aicboot = {
	.name = "build aicboot",
	.usage = "[LOADER] -o OUT [options]",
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
