/* One line for each image and configuration of a FIT. */
#include "cli/commands/show_fit.h"

#include <inttypes.h>
#include <string.h>

#include "cli/print.h"
#include "format/fit/fit.h"

#define MOST_SHOWN_IN_FULL 8

bool is_crowded_fit(const struct bp_image *image)
{
	const struct bp_fit *fit = image->state;

	return image->format == &bp_format_fit && (fit->payloads.count > MOST_SHOWN_IN_FULL ||
						   fit->configuration_by_name.count > MOST_SHOWN_IN_FULL);
}

static void print_item(struct cli *cli, const char *before, const char *text)
{
	if (!text)
		return;
	cli_print(cli, "%s", before);
	cli_print_escaped(cli, text);
}

static void print_signers(struct cli *cli, const struct bp_dt_node *owner)
{
	const char *before = "; signed by ";

	bp_dt_each_child(node, owner) {
		const char *key = bp_dt_string(node, "key-name-hint");

		if (bp_fit_is_signature(node) && bp_dt_find_property(node, "value")) {
			print_item(cli, before, key ? key : "a key without a name");
			before = ", ";
		}
	}
}

void print_image_summary(struct cli *cli, const struct bp_part *part)
{
	const struct bp_dt_node *node = bp_fit_find_payload(part->image->state, part->name)->node;
	uint64_t load;

	print_item(cli, ", ", part->label ? bp_codec_name(part->label) : NULL);
	if (bp_dt_number(node, "load", &load))
		cli_print(cli, ", load 0x%" PRIx64, load);
	print_item(cli, "; ", bp_dt_string(node, "description"));
	print_signers(cli, node);
}

void print_configuration_summary(struct cli *cli, const struct bp_image *image, const char *name)
{
	const struct bp_dt_node *node = bp_fit_find_configuration(image->state, name);
	const char *before = ": ";

	bp_dt_each_property(property, node) {
		for (const char *item = NULL;
		     bp_fit_is_reference(property->name) && (item = bp_dt_next_string(property, item));
		     before = ", ")
			print_item(cli, before, item);
	}
	print_item(cli, "; ", bp_dt_string(node, "description"));
	print_signers(cli, node);
}

const char *located_configuration(const struct bp_location *location)
{
	static const char parent[] = "configurations/";
	const char *name = location->item.name;

	if (location->found != BP_FOUND_HEADER || location->image->format != &bp_format_fit ||
	    strncmp(name, parent, strlen(parent)) != 0)
		return NULL;
	return bp_fit_find_configuration(location->image->state, name + strlen(parent))
		       ? name + strlen(parent)
		       : NULL;
}
