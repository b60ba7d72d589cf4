/* Finding and reading the files that it takes to start a program, within a limit on work. */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/units.h"
#include "check/linux/exec.h"
#include "check/linux/findings.h"
#include "format/fs/fs.h"
#include "format/initramfs/initramfs.h"

/* A file is read in one piece, since each step back in a compressed archive decodes it again. */
#define MAX_WHOLE_SIZE (8 * BP_MIB)
#define HEAD_SIZE 4096
#define SMALLEST_PAGE 4096

const char *bp_exec_holder(const struct bp_exec *exec)
{
	return bp_image_fs(exec->image) ? "the file system" : "the archive";
}

/** What damage hides is not there for Linux either. */
static bool find_in_file_system(struct bp_exec *exec, const char *path, struct bp_exec_file *file)
{
	struct bp_error ignored;
	struct bp_part part;
	bool found;

	if (!bp_fs_part_at(exec->image, path, &part, &found, &ignored) || !found)
		return false;
	*file = (struct bp_exec_file){ .path = path, .part = part };
	return true;
}

bool bp_exec_find(struct bp_exec *exec, const char *path, struct bp_exec_file *file)
{
	size_t index;

	if (++exec->work > BP_EXEC_MAX_WORK)
		return false;
	if (bp_image_fs(exec->image))
		return find_in_file_system(exec, path, file);
	if (!bp_initramfs_resolve(exec->image, path, &index))
		return false;
	*file = (struct bp_exec_file){ .path = path, .part = bp_image_part(exec->image, index) };
	return true;
}

bool bp_exec_may_go_on(const struct bp_exec *exec, struct bp_error *err)
{
	return exec->work <= BP_EXEC_MAX_WORK ||
	       bp_invalid(err, "following it takes more than the limit of %d steps", BP_EXEC_MAX_WORK);
}

bool bp_exec_read(struct bp_exec *exec, struct bp_context *scratch, struct bp_exec_file *file,
		  struct bp_error *err)
{
	struct bp_blob data = file->part.data;
	bool is_whole = data.size <= MAX_WHOLE_SIZE;

	file->size = is_whole ? (size_t)data.size : HEAD_SIZE;
	exec->work += file->size / (256 * BP_KIB);
	if (!bp_exec_may_go_on(exec, err))
		return false;
	file->bytes = (const char *)bp_blob_load(scratch, bp_blob_slice(data, 0, file->size), err);
	if (!file->bytes)
		return false;
	file->is_elf = bp_elf_recognise((const uint8_t *)file->bytes, file->size);
	if (file->is_elf && !bp_elf_read(exec->ctx, is_whole ? bp_blob_memory(file->bytes, file->size) : data,
					 &file->elf, err))
		return false;
	/* So that memory, too, is bounded. */
	exec->work += (file->elf.segments.count + file->elf.needed.count + file->elf.needed_versions.count +
		       file->elf.defined_versions.count) /
		      16;
	return true;
}

bool bp_exec_file_has(const struct bp_exec_file *file, const char *text)
{
	return memmem(file->bytes, file->size, text, strlen(text)) != NULL;
}

bool bp_exec_check_whole(struct bp_exec *exec, const struct bp_exec_file *file)
{
	const char *remedy = "copy it again, and see that the disk was not full";
	uint64_t missing = file->elf.missing;
	/* The rest of a file's last page reads as zeros, which a program may survive. */
	bool is_fatal = missing >= SMALLEST_PAGE || file->elf.segments.count == 0;

	if (missing && is_fatal)
		bp_exec_fail(exec, ID_INIT_FORMAT, remedy, "%s is cut short by at least %s", file->path,
			     bp_size_text(missing).text);
	else if (missing)
		bp_exec_warn(exec, ID_INIT_FORMAT, remedy, "%s is cut short by at least %s", file->path,
			     bp_size_text(missing).text);
	return !missing || !is_fatal;
}

struct bp_phrase bp_exec_abi_text(const struct bp_elf *elf)
{
	const char *arch = bp_elf_arch(elf), *floats = "";

	if (elf->machine == EM_ARM && (elf->flags & (EF_ARM_ABI_FLOAT_HARD | EF_ARM_ABI_FLOAT_SOFT)))
		floats = elf->flags & EF_ARM_ABI_FLOAT_HARD ? " with hard float" : " with soft float";
	return bp_phrase("%s%s %s%s", elf->wide ? "64-bit" : "32-bit", elf->big_endian ? " big-endian" : "",
			 arch ? arch : bp_phrase("machine %u", elf->machine).text, floats);
}
