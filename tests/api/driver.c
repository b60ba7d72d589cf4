/*
 * Makes the calls of the public API that its arguments spell, all on one context, for test_api.py:
 *
 *	driver open path=a.fit keys=a.crt,b.crt verify deep=1
 *
 * A word without "=" starts a call, and the rest set members. Each call prints one line of result.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <bootpack/bootpack.h>

struct call {
	struct bp_context *ctx;
	struct bp_image *image, *outer;
	struct bp_editor *editor;
	char **words;
	const char *lists[32];
	size_t listed;
	struct bp_error err;
};

static char *text(const struct call *call, const char *name)
{
	for (char **word = call->words; *word && strchr(*word, '='); word++) {
		if (strncmp(*word, name, strlen(name)) == 0 && (*word)[strlen(name)] == '=')
			return *word + strlen(name) + 1;
	}
	return NULL;
}

static uint64_t number(const struct call *call, const char *name)
{
	return text(call, name) ? strtoull(text(call, name), NULL, 0) : 0;
}

static const char *const *list(struct call *call, const char *name)
{
	size_t first = call->listed;

	if (!text(call, name))
		return NULL;
	for (char *item = strtok(text(call, name), ","); item; item = strtok(NULL, ","))
		call->lists[call->listed++] = item;
	call->lists[call->listed++] = NULL;
	return call->lists + first;
}

#define TEXT(member) .member = text(call, #member)
#define LIST(member) .member = list(call, #member)
#define NUMBER(member) .member = number(call, #member)
#define WORD(member) .member = (uint32_t)number(call, #member)
#define GIVEN(flag, member) .flag = text(call, #member) != NULL
#define SIZED .struct_size = sizeof(params)

static bool set(struct call *call)
{
	if (text(call, "time"))
		bp_context_set_time(call->ctx, number(call, "time"));
	if (text(call, "threads"))
		bp_context_set_threads(call->ctx, (unsigned)number(call, "threads"));
	if (text(call, "max_size"))
		bp_context_set_max_size(call->ctx, number(call, "max_size"));
	return true;
}

static bool version(struct call *call)
{
	(void)call;
	return printf("%s\n", bp_version()) > 0;
}

static bool findings(struct call *call)
{
	for (size_t i = 0; i < bp_finding_count(call->ctx); i++)
		printf("%d %s\n", bp_finding_at(call->ctx, i)->severity, bp_finding_at(call->ctx, i)->id);
	return !bp_finding_at(call->ctx, bp_finding_count(call->ctx));
}

static bool open_image(struct call *call)
{
	const struct bp_open_params params = { SIZED, LIST(keys), TEXT(cipher_dir) };

	call->image = bp_open(call->ctx, text(call, "path"), &params, &call->err);
	return call->image && printf("%s\n", bp_format_name(call->image)) > 0;
}

static bool open_memory(struct call *call)
{
	static char bytes[1 << 20];
	const struct bp_open_params params = { SIZED, LIST(keys) };
	FILE *file = fopen(text(call, "path"), "rb");
	size_t size = fread(bytes, 1, sizeof(bytes), file);

	fclose(file);
	call->image = bp_open_memory(call->ctx, bytes, size, "memory", &params, &call->err);
	return call->image && printf("%s\n", bp_format_name(call->image)) > 0;
}

/* It prints the descriptor's position afterwards, and closes it. */
static bool open_fd(struct call *call)
{
	int fd = open(text(call, "path"), O_RDONLY);

	lseek(fd, 5, SEEK_SET);
	call->image = bp_open_fd(call->ctx, fd, "descriptor", NULL, &call->err);
	printf("%d\n", (int)lseek(fd, 0, SEEK_CUR));
	close(fd);
	return call->image && printf("%s\n", bp_format_name(call->image)) > 0;
}

static bool enter(struct call *call)
{
	const struct bp_entry *entry = bp_find(call->image, text(call, "path"), &call->err);

	call->outer = call->image;
	return entry && bp_enter(entry, &call->image, &call->err) &&
	       printf("%s\n", call->image ? bp_format_name(call->image) : "nothing") > 0;
}

static bool close_image(struct call *call)
{
	bp_close(call->image);
	call->image = call->outer;
	call->outer = NULL;
	return true;
}

static bool refuse(struct bp_error *err)
{
	*err = (struct bp_error){ .kind = BP_ERROR_SYSTEM, .message = "the caller's own" };
	return false;
}

static bool print_entry(void *user, const struct bp_entry *entry, struct bp_error *err)
{
	printf("%s %s %s %" PRIu64 " %d %o %u:%u %u\n", entry->name, entry->kind,
	       entry->role ? entry->role : "-", entry->size, entry->encrypted, entry->mode, entry->uid,
	       entry->gid, entry->mtime);
	return !text(user, "stop") || refuse(err);
}

static bool walk(struct call *call)
{
	return bp_walk(call->image, print_entry, call, &call->err);
}

static bool save(void *file, const void *bytes, size_t size, struct bp_error *err)
{
	return file ? fwrite(bytes, 1, size, file) == size : refuse(err);
}

static bool read_part(struct call *call)
{
	const struct bp_entry *entry = bp_find(call->image, text(call, "path"), &call->err);
	FILE *file = text(call, "output") ? fopen(text(call, "output"), "wb") : NULL;
	bool ok = entry && bp_read(entry, (unsigned)number(call, "flags"), save, file, &call->err);

	return (!file || fclose(file) == 0) && ok;
}

static bool get_string(struct call *call)
{
	const char *string = bp_get_string(call->image, text(call, "path"), &call->err);

	return string && puts(string) >= 0;
}

static bool get_number(struct call *call)
{
	uint64_t value;

	return bp_get_number(call->image, text(call, "path"), &value, &call->err) &&
	       printf("%" PRIu64 "\n", value) > 0;
}

static bool read_text(struct call *call)
{
	return bp_read_text(call->image, text(call, "path"), save, stdout, &call->err);
}

static bool print_fact(void *user, const struct bp_fact *fact, struct bp_error *err)
{
	printf("%s %s ", fact->section ? fact->section : "-", fact->key);
	if (fact->is_number)
		printf("%" PRIu64 "\n", fact->number);
	else
		puts(fact->text);
	return !text(user, "stop") || refuse(err);
}

static bool fields(struct call *call)
{
	const struct bp_entry *entry =
		text(call, "path") ? bp_find(call->image, text(call, "path"), &call->err) : NULL;

	return bp_walk_fields(call->image, entry, print_fact, call, &call->err);
}

static bool print_configuration(void *user, const struct bp_configuration *configuration,
				struct bp_error *err)
{
	printf("%s %d %s:", configuration->name, configuration->is_default,
	       configuration->description ? configuration->description : "-");
	for (const char *const *name = configuration->compatible; *name; name++)
		printf(" %s", *name);
	for (const char *const *name = configuration->images; *name; name++)
		printf(" <%s>", *name);
	puts("");
	return !text(user, "stop") || refuse(err);
}

static bool configurations(struct call *call)
{
	return bp_walk_configurations(call->image, print_configuration, call, &call->err);
}

static bool new_editor(struct call *call)
{
	return (call->editor = bp_editor_new(call->image, &call->err));
}

static bool change(struct call *call)
{
	const char *path = text(call, "path"), *bytes = text(call, "bytes");
	unsigned flags = (unsigned)number(call, "flags");

	if (text(call, "value"))
		return bp_editor_set(call->editor, path, text(call, "value"), &call->err);
	if (text(call, "file"))
		return bp_editor_replace_file(call->editor, path, text(call, "file"), flags, &call->err);
	return bytes ? bp_editor_replace(call->editor, path, bytes, strlen(bytes), flags, &call->err)
		     : bp_editor_remove(call->editor, path, &call->err);
}

static bool write_edited(struct call *call)
{
	const struct bp_edit_params params = { SIZED,	   NUMBER(drop_signatures), TEXT(key_dir),
					       LIST(keys), TEXT(passphrase),	    LIST(allow) };

	if (!text(call, "sent"))
		return bp_editor_write(call->editor, &params, text(call, "output"), &call->err);

	FILE *file = fopen(text(call, "sent"), "wb");
	bool ok = bp_editor_send(call->editor, &params, save, file, &call->err);

	return fclose(file) == 0 && ok;
}

static bool verify(struct call *call)
{
	const struct bp_verify_params params = { SIZED, NUMBER(deep), TEXT(configuration) };
	enum bp_trust trust = BP_TRUST_FULL;
	bool ok = bp_verify(call->image, &params, &trust, &call->err);

	printf("trust %d\n", trust);
	return ok;
}

static bool check(struct call *call)
{
	const struct bp_check_params params = { SIZED,
						GIVEN(has_address, address),
						NUMBER(address),
						NUMBER(ram_start),
						NUMBER(ram_size),
						NUMBER(bootm_len),
						NUMBER(env_size),
						TEXT(configuration),
						LIST(compatible),
						TEXT(kernel_config),
						TEXT(dtb) };

	return bp_check(call->image, &params, &call->err);
}

static bool make_fit(struct call *call)
{
	const struct bp_fit_params params = { SIZED,	       NUMBER(external), NUMBER(required),
					      NUMBER(align),   NUMBER(position), TEXT(key_dir),
					      LIST(keys),      TEXT(passphrase), TEXT(algorithm),
					      TEXT(export_key) };
	const struct bp_kernel_params contents = { .struct_size = sizeof(contents),
						   GIVEN(has_load, load),
						   GIVEN(has_entry, entry),
						   NUMBER(load),
						   NUMBER(entry),
						   TEXT(kernel),
						   LIST(dtbs),
						   TEXT(initramfs),
						   TEXT(compress),
						   TEXT(arch),
						   TEXT(description) };

	if (!text(call, "source"))
		return bp_make_kernel_fit(call->ctx, &contents, &params, text(call, "output"), &call->err);
	return bp_make_fit(call->ctx, text(call, "source"), list(call, "include_dirs"), &params,
			   text(call, "output"), &call->err);
}

static bool make_uimage(struct call *call)
{
	const struct bp_uimage_params params = { SIZED,
						 GIVEN(has_load, load),
						 GIVEN(has_entry, entry),
						 NUMBER(load),
						 NUMBER(entry),
						 LIST(files),
						 TEXT(type),
						 TEXT(arch),
						 TEXT(os),
						 TEXT(compress),
						 TEXT(name) };

	return bp_make_uimage(call->ctx, &params, text(call, "output"), &call->err);
}

static bool make_initramfs(struct call *call)
{
	const struct bp_initramfs_params params = {
		SIZED,	      NUMBER(single_stream), GIVEN(has_owner, uid), WORD(uid),	   WORD(gid),
		LIST(inputs), LIST(early),	     LIST(excludes),	    TEXT(compress)
	};

	return bp_make_initramfs(call->ctx, &params, text(call, "output"), &call->err);
}

/* `grown` poses as a program built against a later version, whose struct has one more member. */
static bool make_env(struct call *call)
{
	struct {
		struct bp_env_params params;
		uint64_t later;
	} all = { { NUMBER(redundant), NUMBER(big_endian), NUMBER(size), TEXT(text) },
		  number(call, "grown") };

	all.params.struct_size = text(call, "grown")	 ? sizeof(all)
				 : text(call, "unsized") ? 0
							 : sizeof(all.params);
	return bp_make_env(call->ctx, &all.params, text(call, "output"), &call->err);
}

static bool make_aicboot(struct call *call)
{
	const struct bp_aicboot_params params = { SIZED,
						  GIVEN(has_load, load),
						  GIVEN(has_entry, entry),
						  NUMBER(two_stages),
						  NUMBER(derive_key),
						  WORD(load),
						  WORD(entry),
						  WORD(anti_rollback),
						  NUMBER(page_size),
						  TEXT(loader),
						  TEXT(pbp),
						  TEXT(private_data),
						  TEXT(key),
						  TEXT(passphrase),
						  TEXT(aes_key),
						  TEXT(iv) };

	return bp_make_aicboot(call->ctx, &params, text(call, "output"), &call->err);
}

static bool make_aicfw(struct call *call)
{
	const struct bp_aicfw_params params = { SIZED,		NUMBER(burner),	  TEXT(config),
						TEXT(data_dir), TEXT(key_dir),	  TEXT(out_dir),
						TEXT(kconfig),	TEXT(passphrase), LIST(allow) };
	const char *const *images;

	if (!bp_make_aicfw(call->ctx, &params, &images, &call->err))
		return false;
	while (*images)
		puts(*images++);
	return true;
}

static const struct {
	const char *name;
	bool (*run)(struct call *call);
} calls[] = {
	{ "set", set },
	{ "version", version },
	{ "findings", findings },
	{ "open", open_image },
	{ "memory", open_memory },
	{ "fd", open_fd },
	{ "string", get_string },
	{ "number", get_number },
	{ "text", read_text },
	{ "fields", fields },
	{ "configurations", configurations },
	{ "editor", new_editor },
	{ "change", change },
	{ "write", write_edited },
	{ "enter", enter },
	{ "close", close_image },
	{ "walk", walk },
	{ "read", read_part },
	{ "verify", verify },
	{ "check", check },
	{ "fit", make_fit },
	{ "uimage", make_uimage },
	{ "initramfs", make_initramfs },
	{ "env", make_env },
	{ "aicboot", make_aicboot },
	{ "aicfw", make_aicfw },
};

int main(int argc, char **argv)
{
	static const char *const kinds[] = { "", "invalid", "usage", "system" };
	struct call call = { .ctx = bp_context_new() };

	for (int at = 1; at < argc; at++) {
		for (size_t i = 0; i < sizeof(calls) / sizeof(calls[0]); i++) {
			if (strcmp(argv[at], calls[i].name) != 0)
				continue;
			call.words = argv + at + 1;
			call.listed = 0;
			if (calls[i].run(&call))
				puts("=ok");
			else
				printf("=%s: %s\n", kinds[call.err.kind], call.err.message);
		}
	}
	bp_context_free(call.ctx);
	return 0;
}
