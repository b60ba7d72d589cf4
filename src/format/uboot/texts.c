/* The banner and the default environment, which lie among the other constants of the code. */
#include <string.h>

#include "base/bytes.h"
#include "format/uboot/internal.h"

#define PREFIX "U-Boot "
#define LONGEST_BANNER 255
#define LONGEST_NAME 64
#define DIGITS "0123456789"
#define MONTHS "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec "

struct banner {
	enum bp_uboot_stage stage;
	size_t size, version, version_size, time, time_size; /* from its start */
};

const char *bp_uboot_stage_name(enum bp_uboot_stage stage)
{
	static const char *const names[] = { "TPL", "VPL", "SPL", "U-Boot proper" };

	return names[stage];
}

static bool starts_with_month(const char *text)
{
	for (const char *month = MONTHS; *month; month += 4) {
		if (strncmp(text, month, 4) == 0)
			return true;
	}
	return false;
}

/** "U-Boot SPL 2023.01-dirty (Jan 09 2023 - 10:00:00 +0000) a vendor's words" */
static bool parse_banner(const char *text, struct banner *banner)
{
	char line[LONGEST_BANNER + 1] = "";

	*banner = (struct banner){ .stage = BP_UBOOT_PROPER, .version = strlen(PREFIX) };
	for (; banner->size < LONGEST_BANNER && text[banner->size] >= ' ' && text[banner->size] <= '~';
	     banner->size++)
		line[banner->size] = text[banner->size];
	for (enum bp_uboot_stage stage = BP_UBOOT_TPL; stage < BP_UBOOT_PROPER; stage++) {
		if (strncmp(line + strlen(PREFIX), bp_uboot_stage_name(stage), 3) == 0) {
			banner->stage = stage;
			banner->version += 4;
		}
	}

	const char *version = line + banner->version, *time = version;
	size_t digits = strspn(version, DIGITS);

	while ((time = strstr(time, " (")) && !starts_with_month(time + 2))
		time += 2;
	if (digits == 0 || version[digits] != '.' || !time || !strchr(time, ')'))
		return false;
	banner->version_size = (size_t)(time - version);
	banner->time = (size_t)(time + 2 - line);
	banner->time_size = strcspn(time + 2, ")");
	return true;
}

bool bp_uboot_find_banner(struct bp_context *ctx, const char *code, size_t size,
			  struct bp_uboot_binary *uboot, struct bp_error *err)
{
	struct banner best = { 0 }, banner;
	const char *found = NULL;

	for (const char *at = code; (at = memmem(at, size - (size_t)(at - code), PREFIX, strlen(PREFIX)));
	     at += banner.size) {
		if (!parse_banner(at, &banner)) {
			banner.size = strlen(PREFIX);
			continue;
		}
		uboot->has_other_banners |=
			found && (banner.size != best.size || memcmp(at, found, best.size) != 0);
		if (!found || banner.stage > best.stage) {
			found = at;
			best = banner;
		}
	}
	if (!found)
		return true;
	uboot->banner = (struct bp_uboot_range){ (uint64_t)(found - code), best.size };
	uboot->stage = best.stage;
	uboot->version = bp_copy(ctx, found + best.version, best.version_size, err);
	uboot->build_time = bp_copy(ctx, found + best.time, best.time_size, err);
	return uboot->version && uboot->build_time;
}

/* U-Boot's own variables, which it puts ahead of the board's. */
static const char *const usual_names[] = {
	".callbacks", ".flags", "bootargs", "bootcmd", "bootdelay", "baudrate", "preboot", "loadaddr", "arch",
};

/** The length of the usual name that the `size` bytes end with, or 0. */
static size_t usual_name_before(const char *text, size_t size)
{
	for (size_t i = 0; i < BP_COUNT(usual_names); i++) {
		size_t length = strlen(usual_names[i]);

		if (length <= size && memcmp(text + size - length, usual_names[i], length) == 0)
			return length;
	}
	return 0;
}

static bool is_text(char byte)
{
	return (uint8_t)byte >= ' ' || (byte && strchr("\t\n\r\033", byte));
}

size_t bp_uboot_name_length(const char *entry)
{
	size_t length = strspn(entry, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" DIGITS "_-.#");

	return entry[length] == '=' && length <= LONGEST_NAME ? length : 0;
}

/**
 * The start of the entry that ends just before `at`, or `at` if what ends there is another constant. Nothing
 * marks the first entry: a message may stand before it, and a usual name may follow data without a NUL.
 */
static size_t previous_entry(const char *code, size_t floor, size_t at)
{
	if (at < floor + 2 || code[at - 1] != '\0')
		return at;

	size_t start = at - 1;

	while (start > floor && is_text(code[start - 1]))
		start--;

	const char *entry = code + start, *equals = strchr(entry, '=');
	size_t length = bp_uboot_name_length(entry),
	       usual = equals ? usual_name_before(entry, (size_t)(equals - entry)) : 0;
	bool follows_nul = start > floor && code[start - 1] == '\0';

	if (usual && !(length && follows_nul && start > floor + 1 && is_text(code[start - 2]) &&
		       (length == usual || equals[-1 - (ptrdiff_t)usual] == '_')))
		return (size_t)(equals - code) - usual;
	return length && equals && (usual || (equals[1] && !strpbrk(entry, "%\n"))) ? start : at;
}

struct run {
	size_t start, end; /* the end is past the closing NUL, if there is one */
	size_t entries, usual;
	bool closed;
};

static void read_run(const char *code, size_t size, struct run *run)
{
	for (run->end = run->start; run->end < size && code[run->end]; run->end++) {
		const char *entry = code + run->end;
		size_t length = bp_uboot_name_length(entry);

		while (is_text(code[run->end]))
			run->end++;
		if (code[run->end])
			return;
		run->entries++;
		run->usual += length && usual_name_before(entry, length) == length;
	}
	run->closed = run->end < size;
	run->end = (size_t)bp_min(run->end + 1, size);
}

void bp_uboot_find_env(const char *code, size_t size, struct bp_uboot_binary *uboot)
{
	struct run best = { 0 };
	size_t floor = 0;

	for (const char *at = code; (at = memchr(at, '=', size - (size_t)(at - code)));) {
		size_t equals = (size_t)(at++ - code),
		       length = usual_name_before(code + floor, equals - floor);
		struct run run = { .start = equals - length };

		if (length == 0)
			continue;
		for (size_t earlier; (earlier = previous_entry(code, floor, run.start)) < run.start;)
			run.start = earlier;
		read_run(code, size, &run);
		floor = run.end;
		at = code + run.end;
		if (!run.closed || run.usual < 2)
			continue;
		uboot->has_other_envs |= best.closed;
		if (run.entries > best.entries)
			best = run;
	}
	uboot->env = (struct bp_uboot_range){ best.start, best.end - best.start };
}
