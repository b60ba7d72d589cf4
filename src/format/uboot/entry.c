/* U-Boot's first instructions. Only data that starts with them is searched, which no kernel does. */
#include "base/bytes.h"
#include "format/uboot/internal.h"

/** Two words in a row, each under a mask. */
struct entry_code {
	const char *arch;
	uint32_t words[2], masks[2];
	bool big_endian;
};

#define EXACT 0xffffffffU
#define NEAR 0xffffc000U /* of a branch: it goes forwards, by less than 64 KiB */

/*
 * On ARM the first word may be one that the boot ROM wants, or that its image tool overwrites. Allwinner's
 * arm64 chips start with a 32-bit branch, so arm64 comes first.
 */
static const struct entry_code entry_codes[] = {
	{ "arm64", { 0x14000000, 0 }, { NEAR, 0 }, false }, /* b reset */
	{ "arm64", { 0, 0x14000000 }, { 0, NEAR }, false },
	{ "arm", { 0xea000000, 0 }, { NEAR, 0 }, false }, /* b reset */
	{ "arm", { 0, 0xea000000 }, { 0, NEAR }, false },
	{ "arm", { 0x20000000, 0x08000001 }, { 0xe0000003, 0xff000001 }, false }, /* an STM32's vectors */
	{ "mips", { 0x10000000, 0 }, { NEAR, 0 }, false },			  /* b reset */
	{ "mips", { 0x10000000, 0 }, { NEAR, 0 }, true },
	{ "mips", { 0x04110000, 0 }, { NEAR, 0 }, false }, /* bal */
	{ "mips", { 0x04110000, 0 }, { NEAR, 0 }, true },
	{ "powerpc", { 0x38200200, 0x7c200124 }, { EXACT, EXACT }, true }, /* li r1, MSR_DE; mtmsr r1 */
	{ "riscv", { 0x84ae822a, 0 }, { EXACT, 0 }, false },		   /* mv tp, a0; mv s1, a1 */
	{ "riscv", { 0, 0x84ae822a }, { 0, EXACT }, false },		   /* the same after a csrr */
	{ "riscv", { 0x00050213, 0x00058493 }, { EXACT, EXACT }, false },  /* both, not compressed */
	{ "riscv", { 0xf1402573, 0x00050213 }, { EXACT, EXACT }, false },
	{ "x86", { 0x200ffcfa, 0x00000dc0 }, { EXACT, EXACT }, false }, /* cli; cld; mov %cr0, %eax; or */
	{ "x86_64", { 0xe8e78948, 0 }, { EXACT, 0 }, false },		/* mov %rsp, %rdi; call */
};

static bool has_word(const struct entry_code *code, const uint8_t *head, size_t index)
{
	const uint8_t *word = head + 4 * index;

	return ((code->big_endian ? bp_be32(word) : bp_le32(word)) & code->masks[index]) ==
	       code->words[index];
}

const char *bp_uboot_arch_of(const uint8_t *head)
{
	for (size_t i = 0; i < BP_COUNT(entry_codes); i++) {
		if (has_word(&entry_codes[i], head, 0) && has_word(&entry_codes[i], head, 1))
			return entry_codes[i].arch;
	}
	return NULL;
}
