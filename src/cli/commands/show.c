/* bootpack show */
#include <string.h>

#include "base/bytes.h"
#include "base/units.h"
#include "cli/arguments/reading.h"
#include "cli/commands/boot/show_boot.h"
#include "cli/commands/show_fit.h"
#include "cli/commands/show_map.h"
#include "cli/print.h"
#include "codec/lazy.h"
#include "format/fit/fit.h"
#include "format/tail.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/regions/lost_magic.h"
#include "ops/regions/names.h"
#include "ops/regions/regions.h"
#include "text/escape.h"

/* Hashes are cut to this in text; JSON has them whole. */
#define LONGEST_DERIVED 32
#define WIDEST_KEY 24

struct view {
	struct cli *cli;
	uint64_t layers; /* still to open */
	unsigned indent;
	bool brief; /* a line for each image and configuration of this layer */
};

static bool show_image(struct view view, struct bp_image *image, struct bp_error *err);

static struct view indented(struct view view)
{
	view.indent += 2;
	return view;
}

static void print_name(struct view view, const char *kind, const char *name)
{
	cli_print(view.cli, "%*s%s%s", (int)view.indent, "", kind ? kind : "", kind && name ? " " : "");
	cli_style(view.cli, STYLE_BOLD);
	cli_print_escaped(view.cli, name ? name : "");
	cli_style(view.cli, STYLE_PLAIN);
}

static void print_fields(struct view view, const struct bp_section *section)
{
	struct bp_short_text room;
	uint64_t width = 0;

	bp_list_each(field, &section->fields)
		width = bp_max(width, bp_min(strlen(field->key), WIDEST_KEY));
	bp_list_each(field, &section->fields) {
		const char *value = bp_field_text(field, &room);
		bool cut = field->nature == BP_FIELD_DERIVED && strlen(value) > LONGEST_DERIVED &&
			   !strchr(value, ' ');

		cli_print(view.cli, "%*s", (int)view.indent, "");
		cli_style(view.cli, STYLE_DIM);
		cli_print_escaped(view.cli, field->key);
		cli_style(view.cli, STYLE_PLAIN);
		cli_print(view.cli, "%*s",
			  value[0] ? (int)(width - bp_min(width, strlen(field->key))) + 2 : 0, "");
		bp_escape(&view.cli->out, value, cut ? LONGEST_DERIVED : strlen(value));
		cli_print(view.cli, "%s\n", cut ? "..." : "");
	}
}

static void json_fields(struct bp_json_writer *json, const struct bp_section *section)
{
	bp_json_begin_object(json, "fields");
	bp_list_each(field, &section->fields) {
		if (field->type == BP_FIELD_TEXT)
			bp_json_add_string(json, field->key, field->text);
		else if (field->type == BP_FIELD_ADDRESS)
			bp_json_add_address(json, field->key, field->number);
		else
			bp_json_add_number(json, field->key, field->number);
	}
	bp_json_end_object(json);
}

static void show_own_fields(struct view view, const struct bp_fields *fields)
{
	const struct bp_section none = { 0 }, *own = fields->sections.count ? fields->sections.items : &none;

	if (view.cli->json)
		json_fields(view.cli->json, own);
	else
		print_fields(view, own);
}

/* A section named by a path, such as conf-1/signature-1, follows its parent and is shown inside it. */
static void print_section(struct view view, const struct bp_section *section)
{
	const char *name = section->name;

	for (const char *slash; name && (slash = strchr(name, '/')); name = slash + 1)
		view = indented(view);

	bool repeats = name && strncmp(name, section->kind, strlen(section->kind)) == 0;

	print_name(view, repeats ? NULL : section->kind, name);
	cli_print(view.cli, "\n");
	print_fields(indented(view), section);
}

/* A configuration's line stands for the sections inside it too. */
static void print_section_briefly(struct view view, const struct bp_image *image,
				  const struct bp_section *section)
{
	if (strcmp(section->kind, "configuration") == 0) {
		print_name(view, section->kind, section->name);
		print_configuration_summary(view.cli, image, section->name);
		cli_print(view.cli, "\n");
	} else if (!section->name || !strchr(section->name, '/')) {
		print_section(view, section);
	}
}

/* Those whose names are within `subtree`. */
static void show_sections(struct view view, const struct bp_image *image, const struct bp_fields *fields,
			  const char *subtree)
{
	struct bp_json_writer *json = view.cli->json;

	if (json)
		bp_json_begin_array(json, "sections");
	for (size_t i = 1; i < fields->sections.count; i++) {
		const struct bp_section *section = &fields->sections.items[i];

		if (!bp_name_within(section->name ? section->name : "", subtree))
			continue;
		if (json) {
			bp_json_begin_object(json, NULL);
			bp_json_add_string(json, "kind", section->kind);
			bp_json_add_string(json, "name", section->name);
			json_fields(json, section);
			bp_json_end_object(json);
			cli_drain(view.cli);
		} else if (view.brief) {
			print_section_briefly(view, image, section);
		} else {
			print_section(view, section);
		}
	}
	if (json)
		bp_json_end_array(json);
}

static bool print_part_title(struct view view, const struct bp_part *part, struct bp_error *err)
{
	char value[256] = "";

	print_name(view, NULL, part->name);
	if (part->kind == BP_PART_VALUE && part->data.size < sizeof(value) &&
	    !bp_blob_read(part->data, 0, value, (size_t)part->data.size, err))
		return false;
	if (part->kind == BP_PART_VALUE && part->data.size < sizeof(value) &&
	    strlen(value) == part->data.size) {
		cli_print(view.cli, "=");
		cli_print_escaped(view.cli, value);
		cli_print(view.cli, "\n");
		return true;
	}
	cli_print(view.cli, ": ");
	cli_print_escaped(view.cli, part->role ? part->role : bp_part_kind_name(part));
	cli_print(view.cli, ", %s%s", bp_size_text(part->data.size).text,
		  part->encrypted ? ", encrypted" : "");
	if (view.brief)
		print_image_summary(view.cli, part);
	cli_print(view.cli, "\n");
	return true;
}

static bool describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	return bp_image_describe(image, fields, err) ||
	       bp_report_invalid(image->ctx, image->place, ID_MALFORMED, err) ||
	       bp_at(err, "%s", image->place);
}

/* A brief view shows nothing of it, but still reports damage. */
static bool show_inside(struct view view, const struct bp_part *part, struct bp_error *err)
{
	struct bp_image *inner = NULL;

	if (part->damage)
		bp_report(view.cli->ctx, BP_ERROR, bp_image_place(part->image, part->name), ID_MALFORMED,
			  "copy or build the image again", "%s", part->damage);
	if (view.layers > 0 && !bp_part_try_open(part, BP_REACH_DESCRIBED, &inner, err))
		return false;

	bool ok = !inner || (view.brief ? describe(inner, &(struct bp_fields){ .ctx = inner->ctx }, err)
					: show_image(view, inner, err));

	bp_image_close(inner);
	return ok;
}

static bool show_part(struct view view, const struct bp_part *part, const char *key, struct bp_error *err)
{
	struct bp_fields fields = { .ctx = bp_scope_new(part->image->ctx, err) };
	struct bp_json_writer *json = view.cli->json;
	struct bp_part labelled = *part;

	if (!fields.ctx || !bp_region_label(&labelled, err))
		return false;
	if (json) {
		bp_json_begin_object(json, key);
		cli_json_part(json, &labelled);
	}

	bool ok = part->kind != BP_PART_PAYLOAD || part->encrypted || part->is_space ||
		  bp_fields_lzma(&fields, part->data, err);

	if (part->image->format->describe_part)
		part->image->format->describe_part(part, &fields);
	ok = ok && bp_fields_ok(&fields, err) && (json || print_part_title(view, &labelled, err));

	if (ok && !view.brief) {
		show_own_fields(indented(view), &fields);
		show_sections(indented(view), part->image, &fields, "");
	}
	bp_context_free(fields.ctx);
	ok = ok && show_inside(indented(view), part, err);
	if (ok && json)
		bp_json_end_object(json);
	return ok;
}

static bool show_each_part(struct view view, struct bp_image *image, const char *subtree,
			   struct bp_error *err)
{
	for (size_t i = 0; image && i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		if (bp_name_within(part.name, subtree) && !show_part(view, &part, NULL, err))
			return false;
	}
	return true;
}

static bool show_listed_parts(struct view view, struct bp_image *image, const struct bp_indexes *parts,
			      struct bp_error *err)
{
	bp_list_each(index, parts) {
		struct bp_part part = bp_image_part(image, *index);

		if (!show_part(view, &part, NULL, err))
			return false;
	}
	return true;
}

static bool show_boot_files(struct view view, struct bp_image *image, struct bp_error *err)
{
	struct bp_indexes files = { 0 };

	return image->format->boot_files(image, &files, err) && show_listed_parts(view, image, &files, err);
}

/* Of all of a bulk format's parts, only the boot files are shown. `behind` may be NULL. */
static bool show_parts(struct view view, struct bp_image *image, const char *subtree, struct bp_image *behind,
		       struct bp_error *err)
{
	bool shows_own = subtree[0] || !image->format->bulk;

	if (!shows_own && !image->format->boot_files && !behind)
		return true;
	if (shows_own && (!bp_image_index(image, err) || !bp_report_repeated_names(image, subtree, err)))
		return false;
	if (view.cli->json)
		bp_json_begin_array(view.cli->json, "parts");
	if (shows_own ? !show_each_part(view, image, subtree, err)
		      : image->format->boot_files && !show_boot_files(view, image, err))
		return false;
	view.brief = false;
	if (!show_each_part(view, behind, "", err))
		return false;
	if (view.cli->json)
		bp_json_end_array(view.cli->json);
	return true;
}

static void show_title(struct view view, const struct bp_image *image)
{
	const char *codec = image->wrapper ? bp_codec_name(image->wrapper) : NULL;
	struct bp_json_writer *json = view.cli->json;
	bool has_size = image->data.size != BP_OPEN_ENDED;

	if (json) {
		bp_json_begin_object(json, "image");
		bp_json_add_string(json, "format", image->format->name);
		if (has_size)
			bp_json_add_number(json, "size", image->data.size);
		else
			bp_json_add_string(json, "size", NULL);
		bp_json_add_string(json, "compressed-with", codec);
		return;
	}
	if (view.indent == 0) {
		print_name(view, NULL, image->place);
		cli_print(view.cli, ": %s%s%s", image->format->title, has_size ? ", " : "",
			  has_size ? bp_size_text(image->data.size).text : "");
	} else {
		cli_print(view.cli, "%*sholds: %s", (int)view.indent, "", image->format->title);
	}
	cli_print(view.cli, "%s%s\n", codec ? ", compressed with " : "", codec ? codec : "");
}

static bool show_image(struct view view, struct bp_image *image, struct bp_error *err)
{
	struct bp_fields fields = { .ctx = image->ctx };
	struct bp_image *behind;

	/* A part has shown its own stream, and a format with segments shows theirs. */
	if (!image->origin.image && !image->format->select_segment &&
	    !bp_fields_lzma(&fields, bp_image_stored(image), err))
		return false;
	if (!describe(image, &fields, err) || !bp_report_lost_magic(image, err) ||
	    !bp_regions_behind(image, &behind, err))
		return false;

	struct bp_image *mapped = image->regions.count ? image : behind;

	if (!bp_tail_describe(mapped ? mapped : image, mapped != NULL, &fields, err) ||
	    !bp_fields_ok(&fields, err))
		return false;
	show_title(view, image);
	view = indented(view);
	view.layers--;
	view.brief = !view.cli->json && !option_given(&view.cli->args, "all") && is_crowded_fit(image);
	show_own_fields(view, &fields);
	if ((mapped && !show_map(view.cli, view.indent, mapped, err)) ||
	    !show_parts(view, image, "", behind, err))
		return false;
	show_sections(view, image, &fields, "");
	if (view.brief)
		cli_print(view.cli, "%*sfor more, add the name of an image or configuration, or --all\n",
			  (int)view.indent, "");
	if (view.cli->json)
		bp_json_end_object(view.cli->json);
	return true;
}

static bool show_configuration(struct view view, struct bp_image *image, const char *name,
			       struct bp_error *err)
{
	struct bp_fields fields = { .ctx = image->ctx };
	struct bp_indexes parts = { 0 };

	if (!describe(image, &fields, err) || !bp_fields_ok(&fields, err) ||
	    !bp_fit_list_references(image->ctx, image->state, bp_fit_find_configuration(image->state, name),
				    &parts, err))
		return false;
	show_sections(view, image, &fields, name);
	view.layers--;
	if (view.cli->json)
		bp_json_begin_array(view.cli->json, "parts");
	if (!show_listed_parts(view, image, &parts, err))
		return false;
	if (view.cli->json)
		bp_json_end_array(view.cli->json);
	return true;
}

static bool show_header_item(struct view view, struct bp_location *location, struct bp_error *err)
{
	const char *configuration = located_configuration(location), *part = location->item.part;

	if (configuration)
		return show_configuration(view, location->image, configuration, err);
	if (part)
		return bp_locate_existing(location->image, part, location, err) &&
		       show_part(view, &location->part, "part", err);
	bp_usage(err, "\"%s\" is no part or configuration", location->name);
	bp_at(err, "%s", location->image->place);
	return bp_remedy(err, "`bootpack cat --text` with the same path prints it");
}

static bool run_show(struct cli *cli, struct bp_error *err)
{
	struct view view = { .cli = cli, .layers = option_number(&cli->args, "depth", UINT64_MAX) };
	struct bp_location location;

	if (view.layers == 0)
		return bp_usage(err, "--depth counts from 1");
	if (!boot_options_fit(cli, err))
		return false;
	if (option_given(&cli->args, "boot"))
		return show_boot(cli, err);
	if (!cli_locate_with_headers(cli, &location, err))
		return false;
	if (location.found == BP_FOUND_HEADER)
		return show_header_item(view, &location, err);
	if (location.found == BP_FOUND_PART)
		return show_part(view, &location.part, "part", err);
	return location.name[0] ? show_parts(view, location.image, location.name, NULL, err)
				: show_image(view, location.image, err);
}

static const struct option_spec options[] = {
	{ "all", 'a', OPTION_FLAG, NULL, "every field, even of a FIT with many images or configurations" },
	{ "depth", 0, OPTION_NUMBER, "N", "open only N layers; 1 reads no payload at all" },
	{ 0 },
};

const struct command command_show = {
	.name = "show",
	.usage = "IMAGE [PATH] [--all]\nIMAGE [PATH] --boot [--config NAME]",
	.summary = "what an image is and holds, through every layer",
	.description =
		"Shows the fields and parts of an image, and of each image inside it. A FIT with many "
		"images or configurations gets one line for each; PATH may name one of them. With --boot it "
		"shows instead what U-Boot's bootm would do: the configuration chosen, and where "
		"everything goes in memory. Of a card it shows each stage from the boot ROM to /init, and "
		"the chain of trust.",
	.example = "bootpack show board.fit\nbootpack show board.fit conf-2\nbootpack show board.img "
		   "target/kernel --boot",
	.options = options,
	.more_options = boot_options,
	.groups = TAKES_KEYRING | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_show,
};
