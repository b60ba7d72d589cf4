/* Which script `source` takes from an image, and whether its bytes are text that the shell can read. */
#include "check/script_rules.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "check/bootm/findings.h"
#include "check/script_findings.h"
#include "devicetree/flat.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"
#include "text/text.h"

struct script {
	struct bp_check *check;
	struct bp_context *scope;
	const char *place;
	struct bp_blob data;
	enum bp_severity fatal; /* a warning if the image may well boot without this script */
};

static size_t line_at(const char *text, const char *at)
{
	size_t line = 1;

	for (; text < at; text++)
		line += *text == '\n';
	return line;
}

/** Reports what is not text at all. */
static bool check_is_text(const struct script *script, const char *text)
{
	static const char controls[] =
		"\x01\x02\x03\x04\x05\x06\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1f";
	const uint8_t *bytes = (const uint8_t *)text;
	size_t size = (size_t)bp_min(script->data.size, BP_MAX_SCRIPT_SIZE);
	const struct bp_codec *codec = bp_codec_detect(bytes, size);
	uint32_t magic = size >= 8 ? bp_be32(bytes) : 0;
	struct bp_context *ctx = script->check->ctx;

	if (magic == BP_UIMAGE_MAGIC || magic == BP_DT_MAGIC)
		bp_report(ctx, script->fatal, script->place, ID_SCRIPT_FORMAT,
			  "build it from the text, which `bootpack cat` takes out of the inner image",
			  "the script is wrapped twice: U-Boot would run the header of the inner %s as "
			  "commands",
			  magic == BP_DT_MAGIC ? "FIT" : "uImage");
	else if (codec)
		bp_report(ctx, script->fatal, script->place, ID_SCRIPT_FORMAT, "store the text uncompressed",
			  "the script is compressed with %s, and `source` decompresses nothing",
			  bp_codec_name(codec));
	else if (magic && magic <= script->data.size && bp_be32(bytes + 4) == 0)
		bp_report(ctx, script->fatal, script->place, ID_SCRIPT_FORMAT,
			  "remove the first 8 bytes, or take the text out with `bootpack cat FILE 0`",
			  "the script starts with a uImage's table of sizes, as dumpimage leaves it, so "
			  "U-Boot runs nothing");
	else if (size && (!*text || strcspn(text, controls) < strcspn(text, "#\n")))
		bp_report(ctx, script->fatal, script->place, ID_SCRIPT_FORMAT,
			  "build it from the script's text, or give the image another type",
			  "the script is not text");
	else
		return true;
	return false;
}

static bool check_length(const struct script *script, const char *text, struct bp_error *err)
{
	struct bp_blob rest = bp_blob_from(script->data, strlen(text));
	uint64_t zeros;

	if (!bp_blob_span(rest, 0, &zeros, err))
		return false;
	if (script->data.size == 0)
		bp_report(script->check->ctx, BP_WARNING, script->place, ID_SCRIPT_FORMAT,
			  "build it from the script's text", "the script is empty");
	else if (zeros < rest.size && strlen(text) <= BP_MAX_SCRIPT_SIZE)
		bp_report(script->check->ctx, BP_WARNING, script->place, ID_SCRIPT_FORMAT,
			  "remove the NUL byte",
			  "line %zu: U-Boot takes a NUL byte for the script's end, and does not read what "
			  "follows",
			  line_at(text, text + strlen(text)));
	return true;
}

/** Past a limit, `*parsed` is left empty. */
static bool parse(const struct script *script, const char *text, struct bp_hush_script *parsed,
		  struct bp_error *err)
{
	if (bp_hush_parse(script->scope, text, parsed, err))
		return true;
	if (err->kind != BP_ERROR_INVALID)
		return false;
	*parsed = (struct bp_hush_script){ 0 };
	bp_report(script->check->ctx, BP_WARNING, script->place, ID_SCRIPT_UNCHECKED,
		  "split the script, or try it on the board", "the script's syntax was not checked: %s",
		  err->message);
	return true;
}

/** Reports what an editor did to `stored`, and the flaws that would remain without that. */
static bool check_not_plain(const struct script *script, const char *stored, const char *plain,
			    const char *flaw, struct bp_error *err)
{
	const char *remedy = "save it as plain UTF-8 with LF line ends, or let `bootpack build` store it";
	const char *carriage_return = strchr(stored, '\r');
	struct bp_context *ctx = script->check->ctx;
	struct bp_hush_script read, meant;

	if (!parse(script, stored, &read, err) || !parse(script, plain, &meant, err))
		return false;
	if (strcmp(flaw, "UTF-16") == 0)
		bp_report(ctx, script->fatal, script->place, ID_SCRIPT_NOT_PLAIN, remedy,
			  "the script was saved with UTF-16, of which U-Boot reads no command");
	else if (bp_hush_stop(&read) && !bp_hush_stop(&meant))
		bp_report(ctx, bp_check_shell_stop(script->check, &read, script->fatal), script->place,
			  ID_SCRIPT_NOT_PLAIN, remedy,
			  "line %zu: the script was saved with %s, which U-Boot takes for part of its "
			  "commands: "
			  "here that is a syntax error",
			  bp_hush_stop(&read)->line, flaw);
	else
		bp_report(
			ctx, BP_WARNING, script->place, ID_SCRIPT_NOT_PLAIN, remedy,
			"line %zu: the script was saved with %s, which U-Boot takes for part of its commands",
			carriage_return && strncmp(stored, "\ufeff", 3) != 0
				? line_at(stored, carriage_return)
				: 1,
			flaw);
	bp_check_shell(script->check, script->place, &meant,
		       bp_hush_stop(&read) ? script->fatal : BP_WARNING);
	return true;
}

/** Enough to tell that a script passes the limit. */
static const char *load_text(const struct script *script, struct bp_blob data, struct bp_error *err)
{
	return (const char *)bp_blob_load(script->scope, bp_blob_slice(data, 0, BP_MAX_SCRIPT_SIZE + 1), err);
}

static bool check_text(struct script *script, struct bp_error *err)
{
	const char *text = load_text(script, script->data, err), *flaw;
	struct bp_hush_script parsed;
	struct bp_blob plain;

	if (!text || !bp_text_make_plain(script->scope, script->data, &plain, &flaw, err))
		return false;
	/* Some vendors label the Linux shell scripts of an update in this way. */
	if (strncmp(text, "#!", 2) == 0)
		script->fatal = BP_WARNING;
	if (flaw) {
		const char *meant = load_text(script, plain, err);

		return meant && check_not_plain(script, text, meant, flaw, err);
	}
	if (!check_is_text(script, text))
		return true;
	if (!check_length(script, text, err) || !parse(script, text, &parsed, err))
		return false;
	bp_check_shell(script->check, script->place, &parsed, script->fatal);
	return true;
}

static bool check_script(struct bp_check *check, const struct bp_boot *boot,
			 const struct bp_boot_payload *payload, enum bp_severity fatal, struct bp_error *err)
{
	const char *option = boot->fit ? "CONFIG_FIT" : "CONFIG_LEGACY_IMAGE_FORMAT";

	if (bp_uboot_lacks(&check->uboot, option))
		bp_report(check->ctx, fatal, payload->place, ID_UBOOT_OPTION,
			  bp_phrase("store the script in a %s, or build U-Boot with %s=y",
				    boot->fit ? "uImage" : "FIT", option)
				  .text,
			  "`source` needs %s for this image, and this U-Boot is built without it", option);
	if (!payload->readable)
		return true;
	struct script script = { check, bp_scope_new(check->ctx, err), payload->place, payload->data, fatal };
	bool ok = script.scope && check_text(&script, err);

	bp_context_free(script.scope);
	return ok;
}

static bool check_uimage(struct bp_check *check, const struct bp_boot *boot, struct bp_error *err)
{
	const struct bp_uimage *uimage = boot->image->state;
	size_t count = boot->image->part_count;

	if (uimage->header.type != BP_UIMAGE_SCRIPT || !uimage->header_intact || uimage->cut_short ||
	    uimage->bad_table)
		return true;
	if (count == 0)
		bp_report(check->ctx, BP_ERROR, boot->image->place, ID_SCRIPT_FORMAT,
			  "build it from the script's text", "the script is empty, which `source` refuses");
	if (count > 1)
		bp_report(check->ctx, BP_WARNING, boot->image->place, ID_SCRIPT_FORMAT,
			  "join the files into one, unless the script reads the others with `imxtract`",
			  "there are %zu parts, and `source` runs only the first", count);
	return count == 0 || check_script(check, boot, boot->payloads, BP_ERROR, err);
}

static bool is_script(const struct bp_boot_payload *payload)
{
	return payload && bp_boot_label_is(payload->type, "script");
}

/** What `source ADDRESS` has to choose from in a FIT. */
struct choice {
	const char *default_name;			       /* in /images */
	const struct bp_boot_payload *by_default, *configured; /* the second by the default configuration */
	const struct bp_boot_payload *first_script;
	size_t scripts;
	bool has_other_use; /* a kernel, say, which boots without a script */
};

static struct choice survey(const struct bp_boot *boot)
{
	const struct bp_dt_node *configuration = bp_fit_default_configuration(boot->fit);
	struct choice choice = { .default_name = bp_dt_string(boot->fit->images, "default") };

	choice.by_default = bp_boot_payload_named(boot, choice.default_name);
	choice.configured =
		configuration ? bp_boot_payload_named(boot, bp_dt_string(configuration, "script")) : NULL;
	for (size_t i = 0; i < boot->image->part_count; i++) {
		const struct bp_boot_payload *payload = &boot->payloads[i];

		if (is_script(payload) && choice.scripts++ == 0)
			choice.first_script = payload;
		choice.has_other_use |= !is_script(payload);
	}
	return choice;
}

static void check_choice(struct bp_check *check, const struct bp_boot *boot, const struct choice *choice)
{
	const struct bp_boot_payload *chosen = choice->configured ? choice->configured : choice->by_default;
	const struct bp_phrase remedy = bp_phrase("write default = \"%s\"; in /images",
						  choice->configured	 ? choice->configured->name
						  : choice->first_script ? choice->first_script->name
									 : "NAME");
	const char *place = boot->image->place;
	enum bp_severity fatal = choice->has_other_use ? BP_WARNING : BP_ERROR;

	if (chosen && !is_script(chosen) &&
	    (choice->configured || choice->scripts || !boot->fit->configurations))
		bp_report(
			check->ctx, BP_WARNING, chosen->place, ID_SCRIPT_DEFAULT,
			"write type = \"script\"; or name another image",
			"this is the default script, but its type is not \"script\", so `source` refuses it");
	else if (choice->default_name && !choice->by_default)
		bp_report(check->ctx, chosen ? BP_WARNING : fatal, place, ID_SCRIPT_DEFAULT, remedy.text,
			  "the default script, \"%s\", does not exist, so `source ADDRESS` fails%s",
			  choice->default_name, chosen ? " on U-Boot 2023.01 and older" : "");
	else if (!choice->default_name && choice->scripts && !choice->has_other_use)
		bp_report(check->ctx, BP_WARNING, place, ID_SCRIPT_DEFAULT, remedy.text,
			  "/images has no default, so `source ADDRESS` finds no script%s",
			  chosen ? " on U-Boot 2023.01 and older" : " unless the command names one");
}

static bool check_fit(struct bp_check *check, const struct bp_boot *boot, struct bp_error *err)
{
	const struct choice choice = survey(boot);

	check_choice(check, boot, &choice);
	for (size_t i = 0; i < boot->image->part_count; i++) {
		const struct bp_boot_payload *payload = &boot->payloads[i];
		/* An older U-Boot goes by /images alone, so the two may disagree. */
		bool is_needed =
			boot->image->part_count == 1 ||
			(payload == choice.by_default &&
			 (!choice.configured || payload == choice.configured)) ||
			(payload == choice.configured && !choice.by_default && !choice.has_other_use);

		if (is_script(payload) &&
		    !check_script(check, boot, payload, is_needed ? BP_ERROR : BP_WARNING, err))
			return false;
	}
	return true;
}

bool bp_check_scripts(struct bp_check *check, const struct bp_boot *boot, struct bp_error *err)
{
	return boot->fit ? check_fit(check, boot, err) : check_uimage(check, boot, err);
}
