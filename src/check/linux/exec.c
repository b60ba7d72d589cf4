/* Whether a program starts: the file, each interpreter that it leads to, `env`, and BusyBox's applets. */
#include "check/linux/exec.h"

#include <ctype.h>
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "check/linux/findings.h"
#include "io/path.h"

/* Linux follows five scripts in a row, and reads this much of each. */
#define MOST_SCRIPTS 5
#define SCRIPT_HEAD_SIZE 256
/* Scripts and `env` may call each other without end. */
#define MOST_STEPS 16
#define MOST_APPLETS 1000
#define LONGEST_APPLET 64
#define SAVE_WITH_LF "the script has CRLF line ends: save it with LF"

/** A file that is to be run. */
struct call {
	const char *path;
	const char *user;     /* the script that names it; NULL for the first */
	const char *argument; /* the rest of that script's #! line, as one word; or NULL */
	bool has_crlf;	      /* that script, after its first line */
};

static bool arch_runs(const char *kernel, const char *program)
{
	static const char *const families[] = { "arm", "x86", "mips" };

	/* A 64-bit kernel runs its family's 32-bit programs. */
	for (size_t i = 0; i < BP_COUNT(families); i++)
		if (strcmp(program, families[i]) == 0 && strncmp(kernel, program, strlen(program)) == 0)
			return true;
	return strcmp(kernel, program) == 0;
}

static void require_option(struct bp_exec *exec, const char *symbol, const char *path)
{
	if (bp_check_kernel_lacks(exec->check, symbol))
		bp_exec_fail(exec, ID_KERNEL_CONFIG, "turn the option on",
			     "the kernel is built without %s, so it cannot run %s", symbol, path);
}

static void check_arch(struct bp_exec *exec, const struct bp_exec_file *file)
{
	const char *remedy = "build the root file system with the board's cross compiler";
	const struct bp_code *code =
		exec->kernel_arch ? bp_code_aliased(BP_CODE_ARCH, exec->kernel_arch) : NULL;
	const char *arch = bp_elf_arch(&file->elf), *kernel = code ? code->name : NULL;

	if (!arch || !kernel)
		return;
	if (exec->arch_is_certain && !arch_runs(kernel, arch))
		bp_exec_fail(exec, ID_INIT_ARCH, remedy, "%s is a program for %s, but the kernel is for %s",
			     file->path, arch, kernel);
	else if (exec->arch_is_certain && strcmp(kernel, arch) != 0)
		require_option(exec, bp_boot_is_x86(arch) ? "CONFIG_IA32_EMULATION" : "CONFIG_COMPAT",
			       file->path);
	/* U-Boot starts a 64-bit x86 kernel under either label. */
	else if (!arch_runs(kernel, arch) && !(bp_boot_is_x86(kernel) && bp_boot_is_x86(arch)))
		bp_exec_warn(exec, ID_INIT_ARCH, remedy,
			     "%s is a program for %s, but the image is labelled %s", file->path, arch,
			     kernel);
}

/** Finds and reads a file that Linux is to execute. If it cannot be, that ends the attempt. */
static bool open_executable(struct bp_exec *exec, const char *path, const char *user,
			    struct bp_exec_file *file, struct bp_error *err)
{
	if (!bp_exec_find(exec, path, file)) {
		if (!bp_exec_may_go_on(exec, err))
			return false;
		bp_exec_fail(exec, ID_INIT_INTERPRETER,
			     strchr(path, '\r')
				     ? SAVE_WITH_LF
				     : "add it, with whatever it links to, or link the program statically",
			     "%s needs the interpreter \"%s\", which is not in %s", user ? user : "Linux",
			     path, bp_exec_holder(exec));
		return true;
	}
	bool is_file = S_ISREG(file->part.file.mode);

	if (is_file && (file->part.file.mode & 0111))
		return bp_exec_read(exec, exec->ctx, file, err);
	bp_exec_fail(exec, ID_INIT_NOT_EXECUTABLE,
		     is_file ? "give it mode 0755" : "make it a program or a script", "%s%s is not %s",
		     user ? "the interpreter " : "", path, is_file ? "executable" : "a file");
	return true;
}

static bool is_program(const struct bp_exec_file *file)
{
	return file->is_elf && (file->elf.type == ET_EXEC || file->elf.type == ET_DYN) &&
	       (file->elf.segments.count > 0 || file->elf.missing);
}

static bool check_loader(struct bp_exec *exec, const struct bp_exec_file *program, enum bp_loader_kind *kind,
			 struct bp_error *err)
{
	struct bp_exec_file file;
	struct bp_loader loader;

	if (!open_executable(exec, program->elf.interpreter, program->path, &file, err))
		return false;
	if (exec->outcome)
		return true;
	if (!is_program(&file))
		bp_exec_fail(exec, ID_INIT_FORMAT,
			     "copy the loader itself, and not a link that has become a file",
			     "%s, the dynamic loader of %s, is not an ELF program", file.path, program->path);
	else if (file.elf.machine != program->elf.machine || file.elf.wide != program->elf.wide)
		bp_exec_fail(exec, ID_INIT_ARCH, "take the loader from the board's toolchain",
			     "%s is for %s, but its dynamic loader %s is for %s", program->path,
			     bp_exec_abi_text(&program->elf).text, file.path,
			     bp_exec_abi_text(&file.elf).text);
	if (exec->outcome)
		return true;
	exec->has_started = true;
	if (!bp_exec_check_whole(exec, program) || !bp_exec_check_whole(exec, &file))
		return true;
	if (!bp_loader_identify(exec, &file, &loader, err))
		return false;
	*kind = loader.kind;
	return bp_check_libraries(exec, program, &loader, err);
}

static bool check_program(struct bp_exec *exec, const struct bp_exec_file *file, enum bp_loader_kind *kind,
			  struct bp_error *err)
{
	check_arch(exec, file);
	if (bp_check_kernel_lacks(exec->check, "CONFIG_BINFMT_ELF_FDPIC"))
		require_option(exec, "CONFIG_BINFMT_ELF", file->path);
	if (exec->outcome)
		return true;
	if (file->elf.interpreter)
		return check_loader(exec, file, kind, err);
	exec->has_started |= file->elf.segments.count > 0;
	if (bp_exec_check_whole(exec, file) && file->elf.type == ET_DYN && file->elf.entry == 0)
		bp_exec_fail(exec, ID_INIT_FORMAT, "link it as a program, without -shared",
			     "%s is a shared library, and has no entry point", file->path);
	return true;
}

/** BusyBox lists its applets as strings in rising order, and ends the list with an empty one. */
static bool starts_applet_list(const char *name, const char *end)
{
	for (int count = 0; count < MOST_APPLETS; count++) {
		const char *next = name + strnlen(name, LONGEST_APPLET) + 1;

		if (next >= end || next[-1] != '\0' || (next[0] && strcmp(name, next) >= 0))
			return false;
		if (!next[0])
			break;
		name = next;
	}
	return true;
}

static bool lacks_applet(const struct bp_exec_file *file, const char *name)
{
	const char *end = file->bytes + file->size;

	if (!bp_exec_file_has(file, "BusyBox v") || !bp_exec_file_has(file, ": applet not found"))
		return false;
	for (const char *at = file->bytes + 1; (at = memmem(at, (size_t)(end - at), name, strlen(name) + 1));
	     at++)
		if (!isalnum((unsigned char)at[-1]) && starts_applet_list(at, end))
			return false;
	return true;
}

static bool is_shell(const char *name)
{
	static const char *const shells[] = {
		"sh", "ash", "bash", "dash", "hush", "ksh", "mksh", "zsh", NULL
	};

	return bp_is_one_of(name, shells);
}

/** The program that `#!/usr/bin/env NAME` finds. Linux sets no PATH, so the C library's own counts. */
static bool follow_env(struct bp_exec *exec, const struct call *call, enum bp_loader_kind libc,
		       struct call *next, struct bp_error *err)
{
	const char *name = call->argument, *list = exec->line->path;
	struct bp_exec_file file;

	if (!list)
		list = libc == BP_LOADER_GLIBC ? "/bin:/usr/bin" : "/usr/local/bin:/bin:/usr/bin";
	char *rest = bp_copy(exec->ctx, list, strlen(list), err);

	if (!rest)
		return false;
	*next = (struct call){ .user = call->user, .has_crlf = call->has_crlf };
	while (rest) {
		const char *path = bp_path_join(exec->ctx, strsep(&rest, ":"), name, err);

		if (!path)
			return false;
		if (!bp_exec_find(exec, strchr(name, '/') ? name : path, &file))
			continue;
		next->path = file.path;
		if (S_ISREG(file.part.file.mode) && (file.part.file.mode & 0111))
			break;
	}
	if (!bp_exec_may_go_on(exec, err))
		return false;
	if (!next->path)
		bp_exec_fail(
			exec, ID_INIT_INTERPRETER,
			strpbrk(name, " \t")
				? "Linux passes the rest of the #! line as one word: name only the program"
				: "add it there, or give its whole path after #!",
			"%s has env search for \"%s\", which is not in %s", call->user, name, list);
	return true;
}

/** What a program makes of the name that it was called by, and of its argument. */
static bool check_call(struct bp_exec *exec, const struct call *call, const struct bp_exec_file *file,
		       enum bp_loader_kind libc, struct call *next, struct bp_error *err)
{
	const char *name = bp_path_base(call->path), *argument = call->argument;
	bool is_multicall = strncmp(name, "busybox", strlen("busybox")) == 0 || strcmp(name, "toybox") == 0;
	bool is_env = strcmp(name, "env") == 0;
	const char *applet = !is_multicall ? name : argument ? bp_path_base(argument) : NULL;

	if (argument && argument[strlen(argument) - 1] == '\r') {
		/* Perl and Python pass over it. */
		if (is_multicall || is_env || is_shell(name))
			bp_exec_fail(exec, ID_INIT_INTERPRETER, SAVE_WITH_LF,
				     "the #! line of %s ends in a carriage return, so %s is given \"%s\"",
				     call->user, call->path, argument);
	} else if (applet && applet[0] && lacks_applet(file, applet)) {
		bp_exec_fail(
			exec, ID_INIT_INTERPRETER,
			strchr(applet, ' ')
				? "Linux passes the rest of the #! line as one word: name only the applet"
				: "turn the applet on in BusyBox's configuration, or use another",
			"%s is BusyBox, which has no applet \"%s\"", call->path, applet);
	} else if (is_env && argument && argument[0] != '-' && !strchr(argument, '=')) {
		return follow_env(exec, call, libc, next, err);
	} else if (applet && is_shell(applet) && call->has_crlf) {
		bp_exec_warn(
			exec, ID_INIT_INTERPRETER, SAVE_WITH_LF,
			"lines of %s end in a carriage return, which a shell takes as part of the last word",
			call->user);
	}
	return true;
}

/** Splits a #! line as Linux does: the interpreter, and all the rest as one argument. */
static bool read_script(struct bp_exec *exec, const struct bp_exec_file *file, struct call *next,
			struct bp_error *err)
{
	size_t size = (size_t)bp_min(strcspn(file->bytes, "\n"), SCRIPT_HEAD_SIZE - 1);
	char *line = bp_copy(exec->ctx, file->bytes, size, err);

	if (!line)
		return false;
	while (line[size - 1] == ' ' || line[size - 1] == '\t')
		line[--size] = '\0';
	char *rest = line + 2 + strspn(line + 2, " \t");

	*next = (struct call){ strsep(&rest, " \t"), file->path, NULL, strstr(file->bytes, "\r\n") != NULL };
	next->argument = rest ? rest + strspn(rest, " \t") : NULL;
	require_option(exec, "CONFIG_BINFMT_SCRIPT", file->path);
	if (!next->path[0])
		bp_exec_fail(exec, ID_INIT_FORMAT, "start a script with a line such as #!/bin/sh",
			     "the #! line of %s names no interpreter", file->path);
	return true;
}

static void report_format(struct bp_exec *exec, const struct bp_exec_file *file)
{
	const char *remedy = "start a script with a line such as #!/bin/sh";

	if (file->is_elf)
		remedy = "link it into a program";
	else if (strncmp(file->bytes, "\xef\xbb\xbf", 3) == 0)
		remedy = "save it without a byte-order mark";
	else if (strncmp(file->bytes, "\xff\xfe", 2) == 0 || strncmp(file->bytes, "\xfe\xff", 2) == 0)
		remedy = "save it as UTF-8, not UTF-16";
	bp_exec_fail(exec, ID_INIT_FORMAT, remedy, "%s is %s", file->path,
		     file->size ? "neither a program nor a script that starts with #!" : "empty");
}

/** Sets `next->path` if the file leads to another. `*scripts` counts those of one execve(). */
static bool take_step(struct bp_exec *exec, const struct call *call, struct call *next, unsigned *scripts,
		      struct bp_error *err)
{
	enum bp_loader_kind libc = BP_LOADER_OTHER;
	struct bp_exec_file file;

	if (!open_executable(exec, call->path, call->user, &file, err))
		return false;
	if (exec->outcome)
		return true;
	if (is_program(&file)) {
		*scripts = 0;
		return check_program(exec, &file, &libc, err) &&
		       (exec->outcome || check_call(exec, call, &file, libc, next, err));
	}
	if (strncmp(file.bytes, "#!", 2) == 0) {
		++*scripts;
		return read_script(exec, &file, next, err);
	}
	if (strncmp(file.bytes, "bFLT", 4) != 0) /* the programs of boards without an MMU */
		report_format(exec, &file);
	return true;
}

bool bp_exec_try(struct bp_exec *exec, const char *path, struct bp_error *err)
{
	struct call call = { .path = path };
	unsigned scripts = 0;

	exec->outcome = BP_EXEC_RUNS;
	exec->has_started = false;
	exec->ctx = bp_scope_new(exec->image->ctx, err);
	bool ok = exec->ctx != NULL;

	for (unsigned steps = 0; ok && call.path && !exec->outcome; steps++) {
		struct call next = { 0 };

		if (scripts > MOST_SCRIPTS || steps == MOST_STEPS)
			bp_exec_fail(
				exec, ID_INIT_INTERPRETER, "name a program after #!, not a script",
				"the interpreters of %s name each other without end, or more than %d deep",
				path, MOST_SCRIPTS);
		else
			ok = take_step(exec, &call, &next, &scripts, err);
		call = next;
	}
	bp_context_free(exec->ctx);
	return ok;
}
