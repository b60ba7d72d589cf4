/* Questions to the facts of a U-Boot. */
#include "boot/uboot.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"

static bool is_marked(const struct bp_uboot *uboot, const char *option, const char *value)
{
	const char *mark = uboot->options.count ? NULL : bp_map_get_text(&uboot->marks, option);

	return mark && strcmp(mark, value) == 0;
}

bool bp_uboot_has(const struct bp_uboot *uboot, const char *option)
{
	return bp_map_get_text(&uboot->options, option) || is_marked(uboot, option, "y");
}

bool bp_uboot_lacks(const struct bp_uboot *uboot, const char *option)
{
	return (uboot->options.count > 0 && !bp_uboot_has(uboot, option)) || is_marked(uboot, option, "n");
}

uint64_t bp_uboot_number(const struct bp_uboot *uboot, const char *option)
{
	const char *value = bp_map_get_text(&uboot->options, option);

	return value ? strtoull(value, NULL, 0) : 0;
}

bool bp_uboot_leaves_in_place(const struct bp_uboot *uboot, const char *variable)
{
	const char *text = bp_map_get_text(&uboot->environment, variable);
	uint64_t value = text ? strtoull(text, NULL, 16) : 0;
	bool is_64_bit = bp_uboot_has(uboot, "CONFIG_64BIT") || bp_uboot_has(uboot, "CONFIG_ARM64") ||
			 bp_uboot_has(uboot, "CONFIG_X86_64") || (uboot->arch && strstr(uboot->arch, "64"));

	return is_64_bit ? value == UINT64_MAX : (uint32_t)value == UINT32_MAX;
}

bool bp_uboot_has_ram_for(const struct bp_uboot *uboot, uint64_t start, uint64_t size)
{
	return start >= uboot->ram_start &&
	       (!uboot->ram_size || bp_fits(start - uboot->ram_start, size, uboot->ram_size));
}

unsigned bp_release_of(const char *version)
{
	char *end = NULL;
	unsigned long year = version ? strtoul(version, &end, 10) : 0;

	return year < 2000 || year > 9999 || *end != '.'
		       ? 0
		       : (unsigned)(year * 100 + strtoul(end + 1, NULL, 10) % 100);
}

struct bp_release_text bp_release_text(unsigned release)
{
	struct bp_release_text result;

	snprintf(result.text, sizeof(result.text), "%u.%02u", release / 100, release % 100);
	return result;
}
