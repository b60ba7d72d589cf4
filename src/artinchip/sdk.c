/* Which SDK a config is for, and the addresses that the SDK's build computes. */
#include <inttypes.h>
#include <string.h>

#include "artinchip/findings.h"
#include "artinchip/job.h"
#include "base/bytes.h"
#include "text/kconfig.h"

#define LOADER "CONFIG_AIC_BOOTLOADER_"
#define MINI_LOADER_ROOM 0x80000
#define FIRST_TO_DERIVE 6 /* of the versions 1.0.N */

static const char *const sdk_names[] = {
	[SDK_LITE_1_1] = "Luban-Lite 1.1.0",
	[SDK_LITE_1_2] = "Luban-Lite 1.2.1",
	[SDK_LITE_1_3] = "Luban-Lite 1.3.3",
	[SDK_LINUX] = "the Linux SDK",
};

static bool parse_sdk(const char *text, struct pack_job *job)
{
	uint64_t minor, patch = 0;

	job->sdk = SDK_LINUX;
	if (strcmp(text, "linux") == 0)
		return true;
	text += text[0] == 'v' || text[0] == 'V';
	if (strncmp(text, "1.", 2) != 0)
		return false;
	text += 2;
	if (!bp_scan_digits(&text, 10, &minor) || minor > 3 ||
	    (*text && (*text != '.' || !bp_parse_number(text + 1, &patch))))
		return false;
	job->sdk = minor == 3 ? SDK_LITE_1_3 : minor == 2 ? SDK_LITE_1_2 : SDK_LITE_1_1;
	if (minor == 0 && patch < FIRST_TO_DERIVE)
		job->boot_key = *text ? BOOT_KEY_AS_GIVEN : BOOT_KEY_UNKNOWN;
	return true;
}

/** The first of `keys` that an object has, or NULL. */
static const char *key_among(struct json_object *object, const char *const *keys)
{
	while (*keys && !bp_json_get(object, *keys))
		keys++;
	return *keys;
}

static const char *value_among(struct json_object *object, const char *key, const char *const *values)
{
	const char *value = bp_json_string(object, key);

	return value && bp_is_one_of(value, values) ? value : NULL;
}

static const char *sign_in_entry(struct json_object *entry)
{
	static const char *const keys[] = { "max_size", "files", "checksum-algo", NULL };
	static const char *const resources[] = { "pbp2", "private2", NULL };
	static const char *const algorithms[] = { "sm2",	 "hmac,sha256", "sm4-ecb", "sm4-cbc",
						  "aes-128-ctr", "chacha20",	NULL };
	const char *signs[] = {
		key_among(entry, keys),
		key_among(bp_json_get(entry, "resource"), resources),
		value_among(bp_json_get(entry, "signature"), "algo", algorithms),
		value_among(bp_json_get(entry, "encryption"), "algo", algorithms),
	};

	for (size_t i = 0; i < BP_COUNT(signs); i++)
		if (signs[i])
			return signs[i];
	return NULL;
}

static const char *sign_in_steps(struct bp_setting steps)
{
	static const char *const new_steps[] = { "aicprivate", "elf2itb", "spienctool", NULL };
	static const char *const changed_steps[] = { "aicboot", "aicimage", "concatenate" };
	const char *sign = key_among(steps.json, new_steps);

	for (size_t i = 0; i < BP_COUNT(changed_steps); i++) {
		struct bp_setting_list entries = { 0 };
		struct bp_error ignored; /* the step will speak of it */

		bp_setting_members(bp_setting_get(steps, changed_steps[i]), &entries, &ignored);
		bp_list_each(entry, &entries)
			sign = sign ? sign : sign_in_entry(entry->json);
	}
	return sign;
}

/** A word of the config that no version before Luban-Lite 1.3 knows, or NULL. */
static const char *sign_of_1_3(const struct pack_job *job)
{
	static const char *const platforms[] = { "d11x", "d12p", "g72x", NULL };
	static const char *const media_keys[] = { "planes", "name", NULL };
	struct json_object *media = bp_json_get(job->info.json, "media");
	const char *sign = sign_in_steps(job->steps);

	if (!sign)
		sign = key_among(media, media_keys);
	if (!sign && bp_json_member(media, "type", json_type_array))
		sign = "type: [...]";
	return sign ? sign : value_among(job->info.json, "platform", platforms);
}

/** The oldest SDK that knows all of the config's words. `*sign` is one that older ones do not, or NULL. */
static enum pack_sdk infer_sdk(const struct pack_job *job, const char **sign)
{
	static const char *const linux_keys[] = { "hash_table", "extension", NULL };
	static const char *const keys_of_1_2[] = { "data_crypt", NULL };

	*sign = key_among(job->steps.json, linux_keys);
	if (!*sign)
		*sign = key_among(bp_json_get(job->root.json, "image"), linux_keys);
	if (*sign)
		return SDK_LINUX;
	*sign = sign_of_1_3(job);
	if (*sign)
		return SDK_LITE_1_3;
	*sign = key_among(job->steps.json, keys_of_1_2);
	return *sign ? SDK_LITE_1_2 : SDK_LITE_1_1;
}

bool bp_pack_choose_sdk(struct pack_job *job, struct bp_error *err)
{
	struct bp_setting key = bp_setting_get(job->root, "sdk");
	const char *given = job->options->sdk, *sign;

	if (!given && key.json && !(given = bp_setting_text(key, err)))
		return false;
	job->sdk = infer_sdk(job, &sign);
	if (given && !parse_sdk(given, job)) {
		if (job->options->sdk)
			bp_usage(err, "--sdk: \"%s\" is not an SDK that bootpack knows", given);
		else
			bp_setting_invalid(key, err, "\"%s\" is not an SDK that bootpack knows", given);
		return bp_remedy(err,
				 "give a version of Luban-Lite from 1.0 to 1.3, such as 1.3.3, or \"linux\"");
	}
	return true;
}

void bp_pack_report_sdk(const struct pack_job *job)
{
	bool given = job->options->sdk || bp_json_get(job->root.json, "sdk");
	const char *sign;
	enum pack_sdk inferred = infer_sdk(job, &sign);

	if (job->sdk < inferred)
		bp_report(job->ctx, BP_WARNING, job->root.place, ID_AIC_SDK,
			  "check the version in the SDK's ReleaseNote.md",
			  "building as %s does, although the config has `%s`, which is from %s",
			  sdk_names[job->sdk], sign, sdk_names[inferred]);
	else if (given)
		bp_report(job->ctx, BP_NOTE, job->root.place, ID_AIC_SDK,
			  "the SDK's ReleaseNote.md starts with its version",
			  "building as %s does, %sas %s says", sdk_names[job->sdk],
			  job->boot_key == BOOT_KEY_AS_GIVEN
				  ? "but with the underived AES key of versions before 1.0.6, "
				  : "",
			  job->options->sdk ? "--sdk" : "the key \"sdk\"");
	else if (job->profile == BP_AIC_VENDOR)
		bp_report(job->ctx, BP_NOTE, job->root.place, ID_AIC_SDK,
			  "if the SDK's ReleaseNote.md starts with another version, give that with --sdk, or "
			  "as \"sdk\" in the config",
			  "building as %s does, since the config has %s", sdk_names[job->sdk],
			  sign ? bp_phrase("`%s`", sign).text : "nothing newer");
}

static bool symbol(const struct pack_job *job, const char *name, uint64_t *value)
{
	const char *text = bp_map_get_text(&job->symbols, name);

	return text && bp_parse_hex(text, value) && *value <= UINT32_MAX;
}

/** The boot loader's code, then its heap, lie at the end of the first RAM that the board has. */
static bool find_text_base(const struct pack_job *job, uint64_t *address)
{
	static const struct {
		const char *size, *base;
	} rams[] = {
		{ "CONFIG_AIC_PSRAM_SIZE", "CONFIG_CPU_PSRAM_BASE" },
		{ "CONFIG_AIC_DRAM_TOTAL_SIZE", "CONFIG_CPU_DRAM_BASE" },
		{ "CONFIG_AIC_SRAM_TOTAL_SIZE", "CONFIG_CPU_SRAM_BASE" },
		{ "CONFIG_AIC_SRAM_SIZE", "CONFIG_CPU_SRAM_BASE" },
	};
	const char *automatic = bp_map_get_text(&job->symbols, LOADER "MEM_AUTO");
	uint64_t size, base, heap, text;

	if (!automatic || strcmp(automatic, "y") != 0)
		return symbol(job, LOADER "TEXT_BASE", address);
	for (size_t i = 0; i < BP_COUNT(rams); i++) {
		if (!symbol(job, rams[i].size, &size) || size == 0)
			continue;
		if (!symbol(job, rams[i].base, &base) || !symbol(job, LOADER "HEAP_SIZE", &heap) ||
		    !symbol(job, LOADER "TEXT_SIZE", &text))
			return false;
		*address = base + size - heap - text;
		return heap + text <= base + size;
	}
	return false;
}

/** Sets the two addresses of a boot loader, unless the file gives the one that Kconfig itself never does. */
static bool set_addresses(struct pack_job *job, const char *text_name, const char *load_name,
			  uint64_t text_base, struct bp_error *err)
{
	if (bp_map_get_text(&job->symbols, load_name))
		return true;

	char *text = bp_printf(job->ctx, err, "%" PRIx64, text_base);
	char *load = bp_printf(job->ctx, err, "%" PRIx64, text_base - BP_AICBOOT_HEADER_SIZE);

	return text && load && bp_map_put_text(job->ctx, &job->symbols, text_name, text, err) &&
	       bp_map_put_text(job->ctx, &job->symbols, load_name, load, err);
}

bool bp_pack_read_symbols(struct pack_job *job, struct bp_error *err)
{
	uint64_t text_base, room = job->options->mini_loader ? MINI_LOADER_ROOM : 0;

	if (!bp_kconfig_read(job->ctx, job->options->kconfig, &job->symbols, err))
		return false;
	if (!find_text_base(job, &text_base) || text_base < room + BP_AICBOOT_HEADER_SIZE)
		return true;
	return set_addresses(job, LOADER "TEXT_BASE", LOADER "LOAD_BASE", text_base, err) &&
	       set_addresses(job, LOADER "UPGRADE_TEXT_BASE", LOADER "UPGRADE_LOAD_BASE", text_base - room,
			     err);
}
