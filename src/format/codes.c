/* U-Boot's names and numbers for systems, architectures, image types and compressions. */
#include "format/codes.h"

#include <strings.h>

#include "base/bytes.h"
#include "base/suggest.h"

static const struct bp_code systems[] = {
	{ 0, "invalid", "Invalid OS", false },
	{ 1, "openbsd", "OpenBSD", false },
	{ 2, "netbsd", "NetBSD", false },
	{ 3, "freebsd", "FreeBSD", false },
	{ 4, "4_4bsd", "4_4BSD", false },
	{ 5, "linux", "Linux", false },
	{ 6, "svr4", "SVR4", false },
	{ 7, "esix", "Esix", false },
	{ 8, "solaris", "Solaris", false },
	{ 9, "irix", "Irix", false },
	{ 10, "sco", "SCO", false },
	{ 11, "dell", "Dell", false },
	{ 12, "ncr", "NCR", false },
	{ 13, NULL, "LynxOS", false },
	{ 14, "vxworks", "VxWorks", false },
	{ 15, "psos", "pSOS", false },
	{ 16, "qnx", "QNX", false },
	{ 17, "u-boot", "U-Boot", false },
	{ 18, "rtems", "RTEMS", false },
	{ 19, NULL, "ARTOS", false },
	{ 20, NULL, "Unity", false },
	{ 21, "integrity", "INTEGRITY", false },
	{ 22, "ose", "Enea OSE", false },
	{ 23, "plan9", "Plan 9", false },
	{ 24, "openrtos", "OpenRTOS", false },
	{ 25, "arm-trusted-firmware", "ARM Trusted Firmware", false },
	{ 26, "tee", "Trusted Execution Environment", false },
	{ 27, "opensbi", "RISC-V OpenSBI", false },
	{ 28, "efi", "EFI Firmware", false },
	{ 29, "elf", "ELF Image", false },
};

static const struct bp_code architectures[] = {
	{ 0, "invalid", "Invalid ARCH", false },
	{ 1, "alpha", "Alpha", false },
	{ 2, "arm", "ARM", false },
	{ 3, "x86", "Intel x86", false },
	{ 4, "ia64", "IA64", false },
	{ 5, "mips", "MIPS", false },
	{ 6, "mips64", "MIPS 64 Bit", false },
	{ 7, "powerpc", "PowerPC", false },
	{ 8, "s390", "IBM S390", false },
	{ 9, "sh", "SuperH", false },
	{ 10, "sparc", "SPARC", false },
	{ 11, "sparc64", "SPARC 64 Bit", false },
	{ 12, "m68k", "M68K", false },
	{ 13, NULL, "Nios-32", false },
	{ 14, "microblaze", "MicroBlaze", false },
	{ 15, "nios2", "NIOS II", false },
	{ 16, "blackfin", "Blackfin", false },
	{ 17, "avr32", "AVR32", false },
	{ 18, NULL, "ST200", false },
	{ 19, "sandbox", "Sandbox", false },
	{ 20, "nds32", "NDS32", false },
	{ 21, "or1k", "OpenRISC 1000", false },
	{ 22, "arm64", "AArch64", false },
	{ 23, "arc", "ARC", false },
	{ 24, "x86_64", "AMD x86_64", false },
	{ 25, "xtensa", "Xtensa", false },
	{ 26, "riscv", "RISC-V", false },
};

static const struct bp_code types[] = {
	{ 0, "invalid", "Invalid Image", false },
	{ 1, "standalone", "Standalone Program", false },
	{ 2, "kernel", "Kernel Image", false },
	{ 3, "ramdisk", "RAMDisk Image", false },
	{ 4, "multi", "Multi-File Image", false },
	{ 5, "firmware", "Firmware", false },
	{ 6, "script", "Script", false },
	{ 7, "filesystem", "Filesystem Image", false },
	{ 8, "flat_dt", "Flat Device Tree", false },
	{ 9, "kwbimage", "Kirkwood Boot Image", true },
	{ 10, "imximage", "Freescale i.MX Boot Image", true },
	{ 11, "ublimage", "Davinci UBL image", true },
	{ 12, "omapimage", "TI OMAP SPL With GP CH", true },
	{ 13, "aisimage", "Davinci AIS image", true },
	{ 14, "kernel_noload", "Kernel Image (no loading done)", false },
	{ 15, "pblimage", "Freescale PBL Boot Image", true },
	{ 16, "mxsimage", "Freescale MXS Boot Image", true },
	{ 17, "gpimage", "TI Keystone SPL Image", true },
	{ 18, "atmelimage", "ATMEL ROM-Boot Image", true },
	{ 19, "socfpgaimage", "Altera SoCFPGA CV/AV preloader", true },
	{ 20, "x86_setup", "x86 setup.bin", false },
	{ 21, "lpc32xximage", "LPC32XX Boot Image", true },
	{ 22, NULL, "Loadable", false },
	{ 23, "rkimage", "Rockchip Boot Image", true },
	{ 24, "rksd", "Rockchip SD Boot Image", true },
	{ 25, "rkspi", "Rockchip SPI Boot Image", true },
	{ 26, "zynqimage", "Xilinx Zynq Boot Image", true },
	{ 27, "zynqmpimage", "Xilinx ZynqMP Boot Image", true },
	{ 28, "zynqmpbif", "Xilinx ZynqMP Boot Image (bif)", true },
	{ 29, "fpga", "FPGA Image", false },
	{ 30, "vybridimage", "Vybrid Boot Image", true },
	{ 31, "tee", "Trusted Execution Environment Image", false },
	{ 32, "firmware_ivt", "Firmware with HABv4 IVT", false },
	{ 33, "pmmc", "TI Power Management Micro-Controller Firmware", false },
	{ 34, "stm32image", "STMicroelectronics STM32 Image", true },
	{ 35, "socfpgaimage_v1", "Altera SoCFPGA A10 preloader", true },
	{ 36, "mtk_image", "MediaTek BootROM loadable Image", true },
	{ 37, "imx8mimage", "NXP i.MX8M Boot Image", true },
	{ 38, "imx8image", "NXP i.MX8 Boot Image", true },
	{ 39, "copro", "Coprocessor Image", false },
	{ 40, "sunxi_egon", "Allwinner eGON Boot Image", true },
	{ 41, "sunxi_toc0", "Allwinner TOC0 Boot Image", true },
	{ 42, "fdt_legacy", "legacy Image with Flat Device Tree", false },
	{ 43, "spkgimage", "Renesas SPKG Image", true },
	{ 44, "sfspl", "StarFive SPL Image", true },
	{ 45, "tfa-bl31", "TFA BL31 Image", false },
	{ 46, "stm32imagev2", "STMicroelectronics STM32 Image V2.0", true },
	{ 47, "amlimage", "Amlogic Boot Image", true },
};

static const struct bp_code compressions[] = {
	{ 0, "none", "uncompressed", false },	   { 1, "gzip", "gzip compressed", false },
	{ 2, "bzip2", "bzip2 compressed", false }, { 3, "lzma", "lzma compressed", false },
	{ 4, "lzo", "lzo compressed", false },	   { 5, "lz4", "lz4 compressed", false },
	{ 6, "zstd", "zstd compressed", false },
};

/* In each table, an entry's index is its number. */
static const struct {
	const char *what;
	char list_option;
	const struct bp_code *codes;
	size_t count;
} tables[] = {
	[BP_CODE_OS] = { "operating system", 'O', systems, BP_COUNT(systems) },
	[BP_CODE_ARCH] = { "architecture", 'A', architectures, BP_COUNT(architectures) },
	[BP_CODE_TYPE] = { "image type", 'T', types, BP_COUNT(types) },
	[BP_CODE_COMPRESSION] = { "compression", 'C', compressions, BP_COUNT(compressions) },
};

static const struct {
	enum bp_code_table table;
	const char *alias, *name;
} aliases[] = {
	{ BP_CODE_ARCH, "i386", "x86" },
	{ BP_CODE_ARCH, "aarch64", "arm64" },
	{ BP_CODE_OS, "u_boot", "u-boot" },
};

const struct bp_code *bp_code_numbered(enum bp_code_table table, size_t number)
{
	return number < tables[table].count ? &tables[table].codes[number] : NULL;
}

const struct bp_code *bp_code_named(enum bp_code_table table, const char *name)
{
	const struct bp_code *code;

	/* The one alias that U-Boot itself knows. */
	if (table == BP_CODE_ARCH && strcasecmp(name, "ppc") == 0)
		name = "powerpc";
	for (size_t i = 0; (code = bp_code_numbered(table, i)); i++)
		if (code->name && strcasecmp(code->name, name) == 0)
			return code;
	return NULL;
}

const struct bp_code *bp_code_aliased(enum bp_code_table table, const char *name)
{
	for (size_t i = 0; i < BP_COUNT(aliases); i++)
		if (aliases[i].table == table && strcasecmp(aliases[i].alias, name) == 0)
			return bp_code_named(table, aliases[i].name);
	return bp_code_named(table, name);
}

const char *bp_code_likely(enum bp_code_table table, const char *name)
{
	const struct bp_code *code = bp_code_aliased(table, name);
	struct bp_suggestion suggestion = { .word = name };

	if (code)
		return code->name;
	for (size_t i = 0; (code = bp_code_numbered(table, i)); i++)
		if (code->name)
			bp_suggest(&suggestion, code->name);
	return suggestion.best;
}

const struct bp_code *bp_code_parse(enum bp_code_table table, const char *name, struct bp_error *err)
{
	const struct bp_code *code = bp_code_aliased(table, name);

	if (code)
		return code;

	const char *likely = bp_code_likely(table, name);

	bp_usage(err, "U-Boot has no %s \"%s\"", tables[table].what, name);
	if (likely)
		bp_remedy(err, "did you mean \"%s\"?", likely);
	else
		bp_remedy(err, "`bootpack mkimage -%c list` shows the names", tables[table].list_option);
	return NULL;
}
