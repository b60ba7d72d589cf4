/*
 * The Linux SDK's `hash_table` step: a dm-verity hash tree behind veritysetup's superblock, and in U-Boot's
 * DTB the pieces from which it makes the kernel's command line.
 */
#include <inttypes.h>
#include <string.h>

#include "artinchip/findings.h"
#include "artinchip/job.h"
#include "crypto/pkcs7.h"
#include "devicetree/flat.h"
#include "format/artinchip/aicfw/hash_table.h"
#include "io/file.h"

#define SECTOR_SIZE 512

struct hash_table {
	struct pack_job *job;
	struct bp_setting entry;
	struct bp_blob data;
	struct bp_verity verity;
	struct bp_digest root;
};

static bool write_table(struct hash_table *table, struct bp_output *output, struct bp_error *err)
{
	struct bp_setting data_size = bp_setting_get(table->entry, "datasize"),
			  hash_size = bp_setting_get(table->entry, "hashsize");
	struct bp_context *ctx = table->job->ctx;
	struct bp_verity *verity = &table->verity;

	*verity = (struct bp_verity){ .kind = BP_SHA256, .data_block_size = 1024, .hash_block_size = 4096 };
	if ((data_size.json && !bp_setting_size(data_size, &verity->data_block_size, err)) ||
	    (hash_size.json && !bp_setting_size(hash_size, &verity->hash_block_size, err)) ||
	    !bp_setting_open(bp_setting_get(table->entry, "file"), &table->job->settings.directories,
			     &table->data, err) ||
	    !bp_verity_validate(verity, err) || !bp_verity_derive_salt(ctx, table->data, &verity->salt, err))
		return false;

	return bp_aicfw_write_hash_table(ctx, verity, table->data, output, &table->root, err);
}

static bool sign_root(const struct hash_table *table, struct bp_blob *signature, struct bp_error *err)
{
	struct pack_job *job = table->job;
	const struct bp_strings *directories = &job->settings.key_directories;
	const char *key_path = bp_setting_path(bp_setting_get(table->entry, "priv"), directories, err);
	const char *certificate =
		key_path ? bp_setting_path(bp_setting_get(table->entry, "cert"), directories, err) : NULL;
	const struct bp_key *key =
		certificate ? bp_key_load_private(job->ctx, key_path, job->options->passphrase, err) : NULL;

	return key &&
	       bp_pkcs7_sign(job->ctx, key, certificate, bp_digest_hex(&table->root).text, signature, err);
}

/** U-Boot puts the partitions in place of data_dev and hash_dev. */
static bool set_mapping(const struct hash_table *table, struct bp_dt *dtb, struct bp_dt_node *chosen,
			struct bp_error *err)
{
	const struct bp_verity *verity = &table->verity;
	struct bp_buffer text = { .ctx = table->job->ctx };
	struct bp_blob signature;

	if (!bp_json_get(table->entry.json, "priv") && !bp_json_get(table->entry.json, "cert")) {
		bp_report(text.ctx, BP_WARNING, table->entry.place, ID_AIC_NOT_SIGNED,
			  "add \"priv\" and \"cert\"",
			  "the root hash is not signed, so the DTB gets no dm-mod.create, and Linux no "
			  "/dev/dm-0");
		bp_dt_remove_property(chosen, "dm-mod.create"); /* that of an earlier build */
		return true;
	}
	if (!sign_root(table, &signature, err))
		return false;
	bp_buffer_printf(&text,
			 "dm-mod.create=\"dm-0,,,ro,0 %" PRIu64 " verity 1 data_dev hash_dev %" PRIu64
			 " %" PRIu64 " %" PRIu64 " 1 sha256 %s ",
			 table->data.size / SECTOR_SIZE, verity->data_block_size, verity->hash_block_size,
			 table->data.size / verity->data_block_size, bp_digest_hex(&table->root).text);
	bp_buffer_add_hex(&text, verity->salt.bytes, (size_t)verity->salt.size);
	bp_buffer_add_text(&text, " 3 ignore_zero_blocks root_hash_sig_hex ");
	bp_buffer_add_hex(&text, signature.bytes, (size_t)signature.size);
	bp_buffer_add_text(&text, "\"");
	return bp_buffer_ok(&text, err) &&
	       bp_dt_set_string(dtb, chosen, "dm-mod.create", bp_buffer_text(&text), err);
}

/** The SDK takes the partitions and the file system from the names rootfs.ext4 and rootfs.hash. */
static bool set_arguments(const struct hash_table *table, struct bp_dt *dtb, struct bp_dt_node *chosen,
			  struct bp_error *err)
{
	struct bp_context *ctx = table->job->ctx;
	char *file = bp_printf(ctx, err, "%s", bp_json_as_text(bp_json_get(table->entry.json, "file")));
	char *name = bp_printf(ctx, err, "%s", table->entry.key);

	if (!file || !name)
		return false;

	const char *root_part = strsep(&file, "."), *type = strsep(&file, ".");

	strsep(&name, ".");

	const char *hash_part = strsep(&name, ".");

	if (!type || !hash_part || !root_part[0] || strchr(root_part, '/')) {
		bp_setting_invalid(table->entry, err,
				   "the partitions and the file system cannot be told from the files' names");
		return bp_remedy(err, "name the input PARTITION.TYPE and the output NAME.PARTITION, as in "
				      "rootfs.ext4 and rootfs.hash");
	}

	bool waits = strcmp(type, "ext4") == 0 || strcmp(type, "ext2") == 0;

	return bp_dt_set_string(
		       dtb, chosen, "dm-mod.waitfor",
		       bp_phrase("dm-mod.waitfor=PARTLABEL=%s,PARTLABEL=%s", root_part, hash_part).text,
		       err) &&
	       bp_dt_set_string(dtb, chosen, "args",
				bp_phrase("%srootfstype=%s root=/dev/dm-0 dm_verity.require_signature=1",
					  waits ? "rootwait " : "", type)
					.text,
				err) &&
	       bp_dt_set_string(dtb, chosen, "root_part", root_part, err) &&
	       bp_dt_set_string(dtb, chosen, "hash_part", hash_part, err);
}

static bool update_dtb(const struct hash_table *table, struct bp_error *err)
{
	struct pack_job *job = table->job;
	struct bp_setting file = bp_setting_get(table->entry, "dtb");
	const char *path = bp_setting_path(file, &job->settings.directories, err);
	struct bp_blob contents;

	/* Each build rewrites it, so its time must not become a FIT's. */
	if (!path || !bp_file_open_untracked(job->ctx, path, &contents, err))
		return false;

	struct bp_dt *dtb = bp_dt_read(job->ctx, contents, err);
	struct bp_dt_node *chosen = dtb ? bp_dt_ensure_child(dtb, dtb->root, "chosen", err) : NULL;

	if (!chosen)
		return bp_at(err, "%s", path);
	return set_mapping(table, dtb, chosen, err) && set_arguments(table, dtb, chosen, err) &&
	       bp_dt_flatten(dtb, &contents, err) &&
	       bp_pack_save_beside(job, bp_json_as_text(file.json), file, contents, err);
}

bool bp_pack_hash_table(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			struct bp_error *err)
{
	static const char *const keys[] = { "file", "dtb", "priv", "cert", "datasize", "hashsize", NULL };
	struct hash_table table = { .job = job, .entry = entry };

	return bp_setting_object(entry, keys, err) && write_table(&table, output, err) &&
	       update_dtb(&table, err);
}
