/* Opening an image that is about to be changed, and writing the result. */
#include "cli/arguments/editing.h"

#include <string.h>

#include "base/bytes.h"
#include "check/check.h"
#include "cli/arguments/keys.h"
#include "codec/codec.h"
#include "codec/findings.h"
#include "io/file.h"
#include "io/path.h"
#include "ops/edit/edit.h"
#include "ops/image.h"

const struct option_spec editing_options[] = {
	{ "drop-signatures", 0, OPTION_FLAG, NULL,
	  "remove the signatures that the change breaks and no key can make again" },
	{ "derive-key", 0, OPTION_FLAG, NULL,
	  "derive the AES key from the given one, as ArtInChip's boot ROM does" },
	{ 0 },
};

static struct bp_image *open_image(struct cli *cli, const struct bp_signer *signer, struct bp_error *err)
{
	const struct bp_signing *signing = bp_signer_options(signer);
	struct bp_keyring *keys = bp_alloc(cli->ctx, sizeof(*keys), err);
	const char *path = cli_operand(cli, 0);

	if (!keys || !bp_file_lock(cli->ctx, path, err))
		return NULL;
	keys->cipher_dir = signing->key_dir;
	keys->derive_key = signing->derive_key;
	return bp_image_open_file(cli->ctx, path, keys, err);
}

bool cli_start_editing(struct cli *cli, struct editing *editing, struct bp_error *err)
{
	*editing = (struct editing){ .signer = cli_signer(cli, err) };
	editing->image = editing->signer ? open_image(cli, editing->signer, err) : NULL;
	return editing->image != NULL;
}

struct bp_output *cli_output_or_in_place(struct cli *cli, struct bp_error *err)
{
	bool in_place = !option_given(&cli->args, "output") && strcmp(cli_operand(cli, 0), "-") != 0;

	return in_place ? bp_output_open(cli->ctx, cli_operand(cli, 0), err) : cli_output(cli, err);
}

static const struct bp_codec *codec_by_extension(const char *path)
{
	static const char *const names[][2] = { { ".gz", "gzip" }, { ".bz2", "bzip2" }, { ".zst", "zstd" } };
	const char *extension = bp_path_extension(path);

	for (size_t i = 0; i < BP_COUNT(names); i++) {
		if (strcmp(extension, names[i][0]) == 0)
			return bp_codec_named(names[i][1]);
	}
	return extension[0] ? bp_codec_named(extension + 1) : NULL;
}

/* An edit keeps the compression. A compressed card under a plain name would be written to the medium as it
 * is. */
static bool review_output_name(struct cli *cli, const struct bp_image *image, struct bp_error *err)
{
	const char *name = option_text(&cli->args, "output");
	const struct bp_codec *named = name ? codec_by_extension(name) : NULL, *codec;

	if (!name || strcmp(name, "-") == 0 || named == codec_by_extension(cli_operand(cli, 0)) ||
	    (!named && !image->format->decoded_lazily))
		return true;
	if (!bp_codec_of(bp_image_stored(image), &codec, err))
		return false;
	if (codec != named)
		bp_report(cli->ctx, BP_WARNING, name, ID_OUTPUT_MISNAMED,
			  "give it a name that says so, or convert it with the codec's own tool",
			  "the result is %s%s, like the original, whatever its name says",
			  codec ? "compressed with " : "not compressed", codec ? bp_codec_name(codec) : "");
	return true;
}

bool cli_edit(struct cli *cli, struct editing *editing, const struct bp_request *requests, size_t count,
	      struct bp_error *err)
{
	struct bp_output *output = cli_output_or_in_place(cli, err);

	return output &&
	       bp_edit_image(editing->image, requests, count, &editing->opened, editing->signer, output,
			     err) &&
	       review_output_name(cli, editing->image, err) && bp_check_built(cli->ctx, output, err);
}
