/* Opening an image of any format, reading its parts, verifying it and checking that it boots. */
#ifndef BOOTPACK_IMAGE_H
#define BOOTPACK_IMAGE_H

#include <bootpack/base.h>

#ifdef __cplusplus
extern "C" {
#endif

struct bp_image;

struct bp_open_params {
	size_t struct_size;
	/* Files: U-Boot control DTBs, certificates or public keys to trust; raw AES keys to decrypt with. */
	const char *const *keys;
	const char *cipher_dir; /* holds NAME.bin for each cipher key and IV that a FIT names */
};

/**
 * Opens a file, whose format it recognises. No hash is checked. `params` may be NULL.
 * BP_ERROR_INVALID: the file is no known image or is too damaged to open, or a key file holds no key.
 */
BP_API struct bp_image *bp_open(struct bp_context *ctx, const char *path, const struct bp_open_params *params,
				struct bp_error *err);

/**
 * The same for bytes in memory. They are not copied, and must stay as they are until the image is closed.
 * `name` stands for them in messages.
 */
BP_API struct bp_image *bp_open_memory(struct bp_context *ctx, const void *bytes, size_t size,
				       const char *name, const struct bp_open_params *params,
				       struct bp_error *err);

/**
 * The same for a descriptor, which stays the caller's and may be closed at once. A file or block device is
 * read from its start, and keeps its position. A pipe or socket is first copied to a scratch file.
 */
BP_API struct bp_image *bp_open_fd(struct bp_context *ctx, int fd, const char *name,
				   const struct bp_open_params *params, struct bp_error *err);

/** Closes an image ahead of its context, with its parts and the images inside it. NULL is allowed. */
BP_API void bp_close(struct bp_image *image);

/** Such as "fit", "uimage", "initramfs" or "disk"; docs/json.md lists them as `format`. More may come. */
BP_API const char *bp_format_name(const struct bp_image *image);

/** A part of an image. Only the library makes one, and members may be appended: do not copy it. */
struct bp_entry {
	const char *name; /* untrusted; may hold slashes: "target/kernel", "etc/passwd" */
	/*
	 * "payload", "value" or "group"; for a file, "file", "dir", "symlink", "char", "block", "pipe"
	 * or "socket"
	 */
	const char *kind;
	const char *role; /* untrusted: what the image says that it is for, such as "kernel"; or NULL */
	uint64_t size;	  /* as stored */
	bool encrypted;
	uint32_t mode, uid, gid, mtime; /* of a file, as in stat(2); else 0 */
};

/** Returns false, after filling in `err`, to end the walk. `entry` is valid only during the call. */
typedef bool bp_visitor(void *user, const struct bp_entry *entry, struct bp_error *err);

/**
 * Calls `visit` for each part of one layer; bp_enter() leads to the next. For an initramfs, the parts are
 * the files that Linux ends up with. Damage that leaves other parts readable is a finding.
 * Fails with the visitor's error, or BP_ERROR_INVALID if the parts cannot be listed.
 */
BP_API bool bp_walk(struct bp_image *image, bp_visitor *visit, void *user, struct bp_error *err);

/**
 * Finds a part through any number of layers, as in "ramdisk-1/etc/passwd". It lasts until `image` is closed.
 * BP_ERROR_USAGE: no part has that path. BP_ERROR_INVALID: a layer on the way is malformed.
 */
BP_API const struct bp_entry *bp_find(struct bp_image *image, const char *path, struct bp_error *err);

/**
 * Opens the image that a part holds, decrypting and decompressing on the way, with the outer image's keys.
 * `*inner` is NULL if the part holds no known image, or is encrypted and no cipher key was given.
 * BP_ERROR_INVALID: that image is malformed or nested too deeply. BP_ERROR_USAGE: its cipher key is missing.
 */
BP_API bool bp_enter(const struct bp_entry *entry, struct bp_image **inner, struct bp_error *err);

/** Takes the next bytes. Returns false, after filling in `err`, to end the reading. */
typedef bool bp_receiver(void *user, const void *bytes, size_t size, struct bp_error *err);

#define BP_READ_DECOMPRESS 1U /* if the part starts with a known codec's magic */

/**
 * Hands a part's bytes to `receive`, in order and in pieces; for a symlink, its target. No hash is checked.
 * An encrypted part is decrypted if cipher keys were given; if not, it comes as stored, with a finding.
 * Fails with the receiver's error; BP_ERROR_INVALID if the part is cut short or does not decompress; or
 * BP_ERROR_USAGE for an unknown flag or a missing cipher key.
 */
BP_API bool bp_read(const struct bp_entry *entry, unsigned flags, bp_receiver *receive, void *user,
		    struct bp_error *err);

struct bp_verify_params {
	size_t struct_size;
	bool deep;		   /* also unpack archives that a good hash covers */
	const char *configuration; /* only this one of a FIT, and its images */
};

enum bp_trust {
	BP_TRUST_NONE = 0,    /* no key to trust was given, so no signature was checked; or it failed */
	BP_TRUST_PARTIAL = 1, /* the keys vouch for some parts; warnings name the unsigned or weakly hashed */
	BP_TRUST_FULL = 2,
};

/**
 * Checks every checksum and hash through all layers, and the signatures if the image was opened with keys.
 * Without keys, success means only that it is not damaged: to know who made it, require BP_TRUST_FULL.
 * Each result is a finding. `params` may be NULL.
 * BP_ERROR_INVALID: it is damaged, or not signed by those keys; `err` repeats the first such finding.
 * The same if a FIT lacks the named configuration. BP_ERROR_USAGE: the format has no configurations.
 */
BP_API bool bp_verify(struct bp_image *image, const struct bp_verify_params *params, enum bp_trust *trust,
		      struct bp_error *err);

/** What is known of the board. A rule that needs a fact which is left zero is skipped. */
struct bp_check_params {
	size_t struct_size;
	bool has_address;
	uint64_t address; /* that the image is read to */
	uint64_t ram_start, ram_size;
	uint64_t bootm_len;	       /* U-Boot's CONFIG_SYS_BOOTM_LEN */
	uint64_t env_size;	       /* U-Boot's CONFIG_ENV_SIZE */
	const char *configuration;     /* of a FIT: "conf" or "conf#overlay"; else all */
	const char *const *compatible; /* the board's, the most specific first */
	const char *kernel_config;     /* the kernel's .config file */
	const char *dtb;	       /* the device tree file that a bare initramfs is booted with */
};

/**
 * Verifies the image, and looks through all layers for what stops a boot. Each result is a finding;
 * warnings do not make it fail. `params` may be NULL.
 * BP_ERROR_INVALID: it will not boot, and `err` repeats the first reason; or a file in `params` is malformed.
 * BP_ERROR_USAGE: the image has no such configuration, or `kernel_config` is no .config.
 */
BP_API bool bp_check(struct bp_image *image, const struct bp_check_params *params, struct bp_error *err);

#ifdef __cplusplus
}
#endif

#endif
