/* The listings of mkimage and dumpimage, to the letter. */
#include "cli/compat/uboot/uboot_listing.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "cli/print.h"
#include "format/listing.h"

#define UNAVAILABLE "unavailable"

/** The optional lines of a FIT image's listing. */
enum line {
	ARCH = 1 << 0,
	OS = 1 << 1,
	LOAD = 1 << 2,
	LOAD_IF_GIVEN = 1 << 3,
	ENTRY = 1 << 4,
};

static const struct {
	const char *type;
	unsigned lines;
} lines_by_type[] = {
	{ "kernel", ARCH | OS | LOAD | ENTRY }, { "ramdisk", ARCH | OS | LOAD | ENTRY },
	{ "standalone", ARCH | LOAD | ENTRY },	{ "firmware", ARCH | OS | LOAD },
	{ "flat_dt", ARCH | LOAD_IF_GIVEN },	{ "fpga", LOAD },
};

static const char *title_of(enum bp_code_table table, const struct bp_code *code)
{
	static const char *const unknown[] = {
		[BP_CODE_OS] = "Unknown OS",
		[BP_CODE_ARCH] = "Unknown Architecture",
		[BP_CODE_TYPE] = "Unknown Image",
		[BP_CODE_COMPRESSION] = "Unknown Compression",
	};

	return code && code->name ? code->title : unknown[table];
}

static const char *title_numbered(enum bp_code_table table, uint8_t number)
{
	return title_of(table, bp_code_numbered(table, number));
}

void uboot_list_legacy(struct cli *cli, const struct bp_uimage *uimage)
{
	const struct bp_uimage_header *header = &uimage->header;
	char name[BP_UIMAGE_NAME_SIZE + 1] = "";

	memcpy(name, header->name, sizeof(header->name));
	cli_print(cli, "Image Name:   ");
	cli_print_escaped(cli, name);
	cli_print(cli, "\nCreated:      ");
	bp_listing_add_time(&cli->out, header->time);
	cli_print(cli,
		  "Image Type:   %s %s %s (%s)\nData Size:    ", title_numbered(BP_CODE_ARCH, header->arch),
		  title_numbered(BP_CODE_OS, header->os), title_numbered(BP_CODE_TYPE, header->type),
		  title_numbered(BP_CODE_COMPRESSION, header->compression));
	bp_listing_add_size(&cli->out, header->size);
	cli_print(cli, "Load Address: %08x\nEntry Point:  %08x\n", header->load, header->entry);
	if (header->type == BP_UIMAGE_FIRMWARE_IVT)
		cli_print(cli, "HAB Blocks:   0x%08x   0x0000   0x%08x\n",
			  header->load - BP_UIMAGE_HEADER_SIZE,
			  header->size + BP_UIMAGE_HEADER_SIZE - BP_UIMAGE_CSF_ROOM);
	if (!bp_uimage_has_table(header))
		return;
	cli_print(cli, "Contents:\n");
	for (size_t i = 0; i < uimage->part_count; i++) {
		cli_print(cli, "   Image %zu: ", i);
		bp_listing_add_size(&cli->out, uimage->parts[i].data.size);
		/* The original prints an address in its own memory here. */
		if (header->type == BP_UIMAGE_SCRIPT && i > 0)
			cli_print(cli, "    Offset = 0x%08x\n",
				  BP_UIMAGE_HEADER_SIZE + uimage->parts[i].offset);
	}
}

static void print_label(struct cli *cli, const char *label)
{
	cli_print(cli, "  %-14s", label);
}

static void print_line(struct cli *cli, const char *label, const char *text)
{
	print_label(cli, label);
	cli_print_escaped(cli, text ? text : UNAVAILABLE);
	cli_print(cli, "\n");
}

static void print_if_given(struct cli *cli, const char *label, const struct bp_dt_node *node,
			   const char *name)
{
	const char *text = bp_dt_string(node, name);

	if (text)
		print_line(cli, label, text);
}

static void print_list(struct cli *cli, const char *label, const struct bp_dt_node *node, const char *name)
{
	const struct bp_dt_property *property = bp_dt_find_property(node, name);

	for (const char *text = NULL; property && (text = bp_dt_next_string(property, text)); label = "")
		print_line(cli, label, text);
}

static const struct bp_code *code_of(enum bp_code_table table, const struct bp_dt_node *node,
				     const char *name)
{
	const char *text = bp_dt_string(node, name);

	return text ? bp_code_named(table, text) : NULL;
}

static void print_code(struct cli *cli, const char *label, enum bp_code_table table,
		       const struct bp_dt_node *node, const char *name)
{
	print_line(cli, label, title_of(table, code_of(table, node, name)));
}

static void print_address(struct cli *cli, const char *label, const struct bp_dt_node *node, const char *name)
{
	uint64_t address;

	print_label(cli, label);
	if (bp_dt_number(node, name, &address))
		cli_print(cli, "0x%08" PRIx64 "\n", address);
	else
		cli_print(cli, UNAVAILABLE "\n");
}

static void print_timestamp(struct cli *cli, const struct bp_dt_node *node)
{
	uint64_t seconds;

	if (bp_dt_number(node, "timestamp", &seconds))
		bp_listing_add_time(&cli->out, seconds);
	else
		cli_print(cli, UNAVAILABLE "\n");
}

/** A hash or signature node. */
static void print_seal(struct cli *cli, const struct bp_dt_node *node, bool is_signature)
{
	const char *algorithm = bp_dt_string(node, "algo"), *key = bp_dt_string(node, "key-name-hint");
	const struct bp_dt_property *value = bp_dt_find_property(node, "value");

	print_label(cli, is_signature ? "Sign algo:" : "Hash algo:");
	if (!algorithm) {
		cli_print(cli, "invalid/unsupported\n");
		return;
	}
	cli_print_escaped(cli, algorithm);
	if (key) {
		cli_print(cli, ":");
		cli_print_escaped(cli, key);
	}
	cli_print(cli, "%s\n", bp_dt_find_property(node, "required") ? " (required)" : "");
	print_if_given(cli, is_signature ? "Sign padding:" : "Hash padding:", node, "padding");
	print_label(cli, is_signature ? "Sign value:" : "Hash value:");
	if (value && value->value.size <= BP_DT_SMALL_VALUE)
		bp_buffer_add_hex(&cli->out, value->value.bytes, (size_t)value->value.size);
	else
		cli_print(cli, UNAVAILABLE);
	cli_print(cli, "\n");
	if (is_signature && key) {
		print_label(cli, "Timestamp:");
		print_timestamp(cli, node);
	}
}

static void print_seals(struct cli *cli, const struct bp_dt_node *owner)
{
	bp_dt_each_child(node, owner)
		if (bp_fit_is_hash(node) || bp_fit_is_signature(node))
			print_seal(cli, node, bp_fit_is_signature(node));
}

static void print_heading(struct cli *cli, const char *kind, size_t index, const struct bp_dt_node *node)
{
	cli_print(cli, " %s %zu (", kind, index);
	cli_print_escaped(cli, node->name);
	cli_print(cli, ")\n");
	print_line(cli, "Description:", bp_dt_string(node, "description"));
}

static void print_data_size(struct cli *cli, const struct bp_fit_payload *payload)
{
	uint64_t size = payload->data.size;

	print_label(cli, "Data Size:");
	if (payload->storage == BP_FIT_NO_DATA ||
	    (payload->damage && !bp_dt_number(payload->node, "data-size", &size)))
		cli_print(cli, UNAVAILABLE "\n");
	else
		bp_listing_add_size(&cli->out, size);
}

void uboot_list_fit_payload(struct cli *cli, const struct bp_fit *fit, size_t index)
{
	const struct bp_dt_node *node = fit->payloads.items[index].node;
	const struct bp_code *type = code_of(BP_CODE_TYPE, node, "type");
	unsigned lines = 0;

	for (size_t i = 0; type && i < BP_COUNT(lines_by_type); i++)
		if (strcmp(type->name, lines_by_type[i].type) == 0)
			lines = lines_by_type[i].lines;
	print_heading(cli, "Image", index, node);
	print_label(cli, "Created:");
	print_timestamp(cli, fit->tree->root);
	print_line(cli, "Type:", title_of(BP_CODE_TYPE, type));
	if (bp_dt_find_property(node, "compression"))
		print_code(cli, "Compression:", BP_CODE_COMPRESSION, node, "compression");
	else
		print_line(cli, "Compression:", title_numbered(BP_CODE_COMPRESSION, 0));
	print_data_size(cli, &fit->payloads.items[index]);
	if (lines & ARCH)
		print_code(cli, "Architecture:", BP_CODE_ARCH, node, "arch");
	if (lines & OS)
		print_code(cli, "OS:", BP_CODE_OS, node, "os");
	if ((lines & LOAD) || ((lines & LOAD_IF_GIVEN) && bp_dt_find_property(node, "load")))
		print_address(cli, "Load Address:", node, "load");
	if (lines & ENTRY)
		print_address(cli, "Entry Point:", node, "entry");
	print_seals(cli, node);
}

static void print_configuration(struct cli *cli, size_t index, const struct bp_dt_node *node)
{
	print_heading(cli, "Configuration", index, node);
	print_line(cli, "Kernel:", bp_dt_string(node, "kernel"));
	print_if_given(cli, "Init Ramdisk:", node, "ramdisk");
	print_if_given(cli, "Firmware:", node, "firmware");
	print_list(cli, "FDT:", node, "fdt");
	print_list(cli, "Compatible:", node, "compatible");
	print_if_given(cli, "FPGA:", node, "fpga");
	print_list(cli, "Loadables:", node, "loadables");
	print_seals(cli, node);
}

void uboot_list_fit(struct cli *cli, const struct bp_fit *fit)
{
	const char *description = bp_dt_string(fit->tree->root, "description");
	const char *preferred = bp_dt_string(fit->configurations, "default");
	size_t index = 0;

	cli_print(cli, "FIT description: ");
	cli_print_escaped(cli, description ? description : UNAVAILABLE);
	cli_print(cli, "\nCreated:         ");
	print_timestamp(cli, fit->tree->root);
	for (size_t i = 0; i < fit->payloads.count; i++)
		uboot_list_fit_payload(cli, fit, i);
	if (preferred) {
		cli_print(cli, " Default Configuration: '");
		cli_print_escaped(cli, preferred);
		cli_print(cli, "'\n");
	}
	bp_dt_each_child(node, fit->configurations)
		print_configuration(cli, index++, node);
}
