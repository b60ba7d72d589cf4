/* Whether Linux can run an initramfs's /init: the file, and each interpreter that it leads to. */
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "check/elf.h"
#include "check/initramfs_findings.h"
#include "check/rules.h"
#include "format/initramfs/initramfs.h"

#define HEAD_SIZE 4096
/* Linux follows /init and four interpreters that are scripts, and then a program and its loader. */
#define LONGEST_CHAIN 7

struct chain {
	struct bp_check *check;
	struct bp_image *image;
	const char *kernel_arch;
	bool arch_is_certain;
	const char *path; /* of the file being looked at */
	const char *user; /* the file that names it as its interpreter; NULL for /init */
};

/** Microcode, firmware and modules are commonly shipped in an archive of their own, beside a root. */
static bool is_supplement(struct bp_image *image)
{
	static const char *const directories[] = { "kernel/", "lib/firmware/", "lib/modules/",
						   "usr/lib/firmware/", "usr/lib/modules/" };
	bool any = false;

	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);
		bool inside = false;

		for (size_t j = 0; j < BP_COUNT(directories); j++)
			inside |= strncmp(part.name, directories[j], strlen(directories[j])) == 0;
		if (part.kind == BP_PART_FILE && !inside)
			return false;
		any |= inside;
	}
	return any;
}

static const char *missing_init_remedy(struct bp_image *image)
{
	size_t index;

	for (size_t i = 0; i < image->part_count; i++)
		if (strcmp(bp_image_part(image, i).name, "init") == 0)
			return "/init is a symlink that leads nowhere: add its target";
	if (bp_initramfs_resolve(image, "sbin/init", &index))
		return "add a symlink from /init to sbin/init, or boot with rdinit=/sbin/init";
	return "add /init at the top of the archive; if the board boots with rdinit= or root=, waive this";
}

static void report_missing(const struct chain *chain)
{
	const char *place = chain->image->place;

	if (!chain->user)
		bp_report(chain->check->ctx, is_supplement(chain->image) ? BP_NOTE : BP_ERROR, place,
			  ID_INIT_MISSING, missing_init_remedy(chain->image),
			  "there is no /init, so Linux will look for a root device instead");
	else
		bp_report(chain->check->ctx, BP_ERROR, place, ID_INIT_INTERPRETER,
			  strchr(chain->path, '\r')
				  ? "the script has CRLF line ends: save it with LF"
				  : "add it, with whatever it links to, or link the program statically",
			  "%s needs the interpreter \"%s\", which is not in the archive", chain->user,
			  chain->path);
}

static bool arch_runs(const char *kernel, const char *program)
{
	static const char *const families[] = { "arm", "x86", "mips" };

	/* A 64-bit kernel runs its family's 32-bit programs. */
	for (size_t i = 0; i < BP_COUNT(families); i++)
		if (strcmp(program, families[i]) == 0 && strncmp(kernel, program, strlen(program)) == 0)
			return true;
	return strcmp(kernel, program) == 0;
}

static void check_arch(const struct chain *chain, const char *arch)
{
	const struct bp_code *kernel =
		chain->kernel_arch ? bp_code_aliased(BP_CODE_ARCH, chain->kernel_arch) : NULL;

	/* U-Boot starts a 64-bit x86 kernel under either label. */
	if (!arch || !kernel || arch_runs(kernel->name, arch) ||
	    (!chain->arch_is_certain && strcmp(kernel->name, "x86") == 0 && strcmp(arch, "x86_64") == 0))
		return;
	bp_report(chain->check->ctx, chain->arch_is_certain ? BP_ERROR : BP_WARNING, chain->image->place,
		  ID_INIT_ARCH, "build the root file system with the board's cross compiler",
		  "%s is a program for %s, but %s %s", chain->path, arch,
		  chain->arch_is_certain ? "the kernel is for" : "the image is labelled", kernel->name);
}

static void require_option(const struct chain *chain, const char *symbol)
{
	if (bp_check_kernel_lacks(chain->check, symbol))
		bp_report(chain->check->ctx, BP_ERROR, chain->image->place, ID_KERNEL_CONFIG,
			  "turn the option on", "the kernel is built without %s, so it cannot run %s", symbol,
			  chain->path);
}

/** Sets `*next` to the file's interpreter, if it has one. */
static bool check_contents(const struct chain *chain, struct bp_blob file, const char **next,
			   struct bp_error *err)
{
	struct bp_context *ctx = chain->image->ctx;
	struct bp_blob head = bp_blob_slice(file, 0, HEAD_SIZE);
	char *text = (char *)bp_blob_load(ctx, head, err);
	struct bp_elf elf;

	if (!text || !bp_elf_scan(ctx, file, bp_blob_memory(text, (size_t)head.size), &elf, err))
		return false;
	if (elf.is_program) {
		check_arch(chain, elf.arch);
		if (bp_check_kernel_lacks(chain->check, "CONFIG_BINFMT_ELF_FDPIC"))
			require_option(chain, "CONFIG_BINFMT_ELF");
		*next = elf.interpreter;
	} else if (strncmp(text, "#!", 2) == 0) {
		require_option(chain, "CONFIG_BINFMT_SCRIPT");
		text += 2 + strspn(text + 2, " \t");
		text[strcspn(text, " \t\n")] = '\0';
		*next = text;
	} else if (strncmp(text, "bFLT", 4) != 0) { /* the programs of boards without an MMU */
		bp_report(chain->check->ctx, BP_ERROR, chain->image->place, ID_INIT_FORMAT,
			  strncmp(text, "\xef\xbb\xbf", 3) == 0
				  ? "save it without a byte-order mark"
				  : "start a script with a line such as #!/bin/sh",
			  "%s is neither a program nor a script that starts with #!", chain->path);
	}
	return true;
}

static bool check_link(const struct chain *chain, const char **next, struct bp_error *err)
{
	size_t index;

	*next = NULL;
	if (!bp_initramfs_resolve(chain->image, chain->path, &index)) {
		report_missing(chain);
		return true;
	}
	struct bp_part part = bp_image_part(chain->image, index);

	if (S_ISREG(part.file.mode) && (part.file.mode & 0111))
		return check_contents(chain, part.data, next, err);
	bp_report(chain->check->ctx, BP_ERROR, chain->image->place, ID_INIT_NOT_EXECUTABLE,
		  S_ISREG(part.file.mode) ? "give it mode 0755" : "make it a program or a script",
		  "%s%s is not %s", chain->user ? "the interpreter " : "", chain->path,
		  S_ISREG(part.file.mode) ? "executable" : "a file");
	return true;
}

static const char *configured_arch(const struct bp_check *check)
{
	static const char *const options[][2] = { { "CONFIG_ARM64", "arm64" },	 { "CONFIG_ARM", "arm" },
						  { "CONFIG_X86_64", "x86_64" }, { "CONFIG_X86", "x86" },
						  { "CONFIG_RISCV", "riscv" },	 { "CONFIG_MIPS", "mips" },
						  { "CONFIG_PPC", "powerpc" } };

	for (size_t i = 0; i < BP_COUNT(options); i++)
		if (bp_map_get_text(&check->kernel_config, options[i][0]))
			return options[i][1];
	return NULL;
}

bool bp_check_init(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
		   struct bp_error *err)
{
	struct chain chain = { check, image, configured_arch(check), true, "/init", NULL };
	const char *next;

	if (use && (use->arch_is_certain || !chain.kernel_arch)) {
		chain.kernel_arch = use->kernel_arch;
		chain.arch_is_certain = use->arch_is_certain;
	}
	for (int i = 0; i < LONGEST_CHAIN; i++) {
		if (!check_link(&chain, &next, err))
			return false;
		if (!next)
			return true;
		chain.user = chain.path;
		chain.path = next;
	}
	bp_report(check->ctx, BP_ERROR, image->place, ID_INIT_INTERPRETER,
		  "name a program after #!, not a script",
		  "the interpreters of /init name each other without end");
	return true;
}
