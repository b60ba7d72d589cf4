/*
 * print_trace CARD U-BOOT BOOTCMD-FILE...   Prints, as JSON, what that U-Boot does with each bootcmd when the
 * card is its first virtio disk and every kernel is refused. It is for tests/boot/test_shell.py.
 */
#include <stdio.h>

#include "boot/chain/chain.h"
#include "boot/chain/medium.h"
#include "boot/shell/shell.h"
#include "io/file.h"
#include "ops/image.h"
#include "text/json_writer.h"

static bool refuse(void *user, struct bp_boot_command *command, struct bp_error *err)
{
	(void)user;
	(void)err;
	command->returned = true;
	return true;
}

static bool print_load(struct bp_json_writer *json, const struct bp_trace *trace, const struct bp_load *load,
		       struct bp_error *err)
{
	static const char *const kinds[] = { "file", "raw", "copy", "unpacked", "edit", "other" };
	bool is_intact = load->result == BP_LOADED && !load->in_heap && load->kind != BP_LOAD_EDIT;
	uint32_t crc = 0;

	bp_list_each(overwrite, &trace->overwrites)
		is_intact &= overwrite->earlier != load;
	bp_list_each(later, &trace->loads)
		is_intact &= (*later)->kind != BP_LOAD_EDIT || (*later)->from != load;
	bp_list_each(overlay, &trace->overlays)
		is_intact &= overlay->overlay != load;
	if (is_intact && !bp_blob_crc32(json->out->ctx, load->data, &crc, err))
		return false;
	bp_json_begin_object(json, NULL);
	bp_json_add_string(json, "kind", kinds[load->kind]);
	bp_json_add_string(json, "name", load->name);
	bp_json_add_string(json, "command", load->command);
	bp_json_add_bool(json, "loaded", load->result == BP_LOADED);
	bp_json_add_number(json, "address", load->address.value);
	bp_json_add_number(json, "size", load->size);
	if (is_intact)
		bp_json_add_number(json, "crc", crc);
	bp_json_end_object(json);
	return true;
}

static void print_variables(struct bp_json_writer *json, const struct bp_map *environment)
{
	const char *name;

	bp_json_begin_object(json, "variables");
	for (size_t at = 0; (name = bp_map_next_key(environment, &at));)
		bp_json_add_string(json, name, bp_map_get_text(environment, name));
	bp_json_end_object(json);
}

static bool print_trace(struct bp_json_writer *json, const struct bp_trace *trace, struct bp_error *err)
{
	bp_json_begin_object(json, NULL);
	bp_json_add_string(json, "reason", trace->reason);
	bp_json_add_bool(json, "at_prompt", trace->ending == BP_ENDS_AT_PROMPT);
	bp_json_add_string(json, "fact", trace->unknown && trace->unknown->fact ? trace->unknown->fact : "");
	print_variables(json, &trace->environment);
	bp_json_begin_array(json, "output");
	bp_list_each(line, &trace->output)
		bp_json_add_string(json, NULL, *line);
	bp_json_end_array(json);
	bp_json_begin_array(json, "boots");
	bp_list_each(boot, &trace->boots)
		bp_json_add_string(json, NULL, (*boot)->command);
	bp_json_end_array(json);
	bp_json_begin_array(json, "loads");
	bp_list_each(load, &trace->loads)
		if (!print_load(json, trace, *load, err))
			return false;
	bp_json_end_array(json);
	bp_json_end_object(json);
	return true;
}

static bool follow(struct bp_json_writer *json, struct bp_shell_setup setup, const char *path,
		   struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(json->out->ctx, err);
	struct bp_trace trace;
	struct bp_blob file;
	uint8_t *text =
		scope && bp_file_open(scope, path, &file, err) ? bp_blob_load(scope, file, err) : NULL;
	bool ok = text && bp_map_put_text(scope, &setup.facts, "bootcmd", text, err) &&
		  bp_shell_follow(scope, &setup, &trace, err) && print_trace(json, &trace, err);

	bp_context_free(scope);
	return ok;
}

static bool set_up(struct bp_context *ctx, char **argv, struct bp_uboot *uboot, struct bp_shell_setup *setup,
		   struct bp_error *err)
{
	struct bp_image *card = bp_image_open_file(ctx, argv[1], NULL, err);
	struct bp_medium *medium;

	if (!card || !bp_medium_open(card, &medium, err) || !bp_uboot_read_image(ctx, argv[2], uboot, err) ||
	    !bp_read_marks(ctx, uboot, err))
		return false;
	medium->device.interface = "virtio";
	medium->device.number = 0;
	*setup = (struct bp_shell_setup){ uboot, &uboot->environment, .storage = &medium->storage,
					  .boot = refuse };
	return bp_list_add(ctx, &medium->storage.devices, medium->device, err);
}

int main(int argc, char **argv)
{
	struct bp_error err = { 0 };
	struct bp_buffer out = { .ctx = bp_context_new() };
	struct bp_json_writer json = { .out = &out };
	struct bp_uboot uboot = { 0 };
	struct bp_shell_setup setup;
	bool ok = out.ctx && argc > 2 && set_up(out.ctx, argv, &uboot, &setup, &err);

	bp_json_begin_array(&json, NULL);
	for (int i = 3; ok && i < argc; i++)
		ok = follow(&json, setup, argv[i], &err);
	bp_json_end_array(&json);
	ok = ok && bp_buffer_ok(&out, &err);
	puts(ok ? bp_buffer_text(&out) : err.message);
	bp_context_free(out.ctx);
	return !ok;
}
