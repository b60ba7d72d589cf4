/*
 * The builders. Each writes the same bytes as its `bootpack build` command.
 *
 * One that succeeds has put all its outputs in place; one that fails has changed no file. Either way it
 * may have added findings, such as a warning that the image will not boot. Errors:
 * BP_ERROR_USAGE: a member is missing or has a wrong value. BP_ERROR_INVALID: an input is malformed or
 * past a limit. BP_ERROR_SYSTEM: a file cannot be read or written.
 */
#ifndef BOOTPACK_MAKE_H
#define BOOTPACK_MAKE_H

#include <bootpack/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** For both ways to build a FIT. */
struct bp_fit_params {
	size_t struct_size;
	bool external;	   /* put the data after the FIT's structure, not inside it */
	bool required;	   /* mark the exported keys as required; without it U-Boot enforces nothing */
	uint64_t align;	   /* of each image's data; implies `external` */
	uint64_t position; /* of the first image's data; implies `external` */
	/* Holds NAME.key for each key name, and NAME.bin for ciphers; or is a token's pkcs11: URI. */
	const char *key_dir;
	const char *const *keys; /* private keys: files or pkcs11: URIs, each optionally as NAME=KEY */
	const char *passphrase;	 /* or a token's PIN */
	const char *algorithm;	 /* such as "sha384,rsa3072", in place of what the source names */
	const char *export_key;	 /* U-Boot's control DTB, to which the public keys are added */
};

/**
 * Builds a FIT from an .its file: fills in its hashes, encrypts, and signs if there are keys.
 * `include_dirs` lists further directories for /incbin/ and /include/. `params` may be NULL.
 */
BP_API bool bp_make_fit(struct bp_context *ctx, const char *source, const char *const *include_dirs,
			const struct bp_fit_params *params, const char *output, struct bp_error *err);

struct bp_kernel_params {
	size_t struct_size;
	bool has_load,
		has_entry; /* by default the kernel runs where it lies, and starts at its load address */
	uint64_t load, entry;
	const char *kernel;	 /* mandatory */
	const char *const *dtbs; /* one configuration for each */
	const char *initramfs;	 /* a file, or a directory to make one from */
	const char *compress;	 /* "CODEC[:LEVEL]", for the kernel and that directory */
	const char *arch;	 /* by default from the kernel's header */
	const char *description;
};

/**
 * Builds a FIT with no source: each image gets a sha256 hash, and each configuration is signed if
 * there are keys. `params` may be NULL.
 */
BP_API bool bp_make_kernel_fit(struct bp_context *ctx, const struct bp_kernel_params *contents,
			       const struct bp_fit_params *params, const char *output, struct bp_error *err);

struct bp_uimage_params {
	size_t struct_size;
	bool has_load, has_entry; /* by default the entry is the load address */
	uint64_t load, entry;
	const char *const *files; /* at least one */
	const char *type;	  /* by default "kernel"; for several files, "multi" */
	const char *arch;	  /* by default from the kernel's header */
	const char *os;		  /* by default "linux" */
	const char *compress;	  /* "CODEC[:LEVEL]", for the first file */
	const char *name;	  /* up to 32 bytes */
};

/** Builds a legacy U-Boot image. */
BP_API bool bp_make_uimage(struct bp_context *ctx, const struct bp_uimage_params *params, const char *output,
			   struct bp_error *err);

struct bp_initramfs_params {
	size_t struct_size;
	bool single_stream; /* for kernels that stop after one compressed stream */
	bool has_owner;	    /* `uid` and `gid` own all that comes from directories */
	uint32_t uid, gid;
	/* At least one directory, gen_init_cpio list or archive. A later one overrides an earlier one. */
	const char *const *inputs;
	const char *const *early;    /* the same, for a plain archive ahead of the rest */
	const char *const *excludes; /* shell patterns for names; with a slash, for whole paths */
	const char *compress;	     /* "CODEC[:LEVEL]" */
};

/** Builds an initramfs. Times later than that of bp_context_set_time() are set back to it. */
BP_API bool bp_make_initramfs(struct bp_context *ctx, const struct bp_initramfs_params *params,
			      const char *output, struct bp_error *err);

struct bp_env_params {
	size_t struct_size;
	bool redundant, big_endian;
	uint64_t size;	  /* mandatory: exactly the board's CONFIG_ENV_SIZE */
	const char *text; /* mandatory: a file with NAME=VALUE on each line */
};

/** Builds a U-Boot environment, padded with 0xff. */
BP_API bool bp_make_env(struct bp_context *ctx, const struct bp_env_params *params, const char *output,
			struct bp_error *err);

/** All strings but `passphrase` name files. */
struct bp_aicboot_params {
	size_t struct_size;
	bool has_load, has_entry; /* each follows from the other: the entry is 256 bytes above */
	bool two_stages;	  /* put the loader in a second stage, after the pre-boot program */
	bool derive_key;	  /* derive the real key from `aes_key`, as the chip does from its SSK */
	uint32_t load, entry;
	uint32_t anti_rollback; /* the firmware version, whose low byte is the counter */
	uint64_t page_size;	/* put a page table in front, for NAND with pages of this size */
	const char *loader;	/* mandatory, except for one stage with a `pbp` */
	const char *pbp;	/* the pre-boot program, which brings up RAM */
	const char *private_data;
	const char *key; /* sign with this RSA-2048 private key or pkcs11: URI */
	const char *passphrase;
	const char *aes_key, *iv; /* encrypt the loader; 16 raw bytes each */
};

/** Builds the image that ArtInChip's boot ROM loads, in the vendor's layout. */
BP_API bool bp_make_aicboot(struct bp_context *ctx, const struct bp_aicboot_params *params,
			    const char *output, struct bp_error *err);

struct bp_aicfw_params {
	size_t struct_size;
	bool burner;	      /* also write raw flash images, in burner/ */
	const char *config;   /* mandatory: an image_cfg.json */
	const char *data_dir; /* where inputs are searched for first */
	const char *key_dir;  /* where keys are searched for first */
	const char *out_dir;  /* by default `data_dir`, else the working directory */
	const char *kconfig;  /* the SDK's .config, for CONFIG_ names in place of addresses */
	const char *passphrase;
	const char *const *allow; /* the ids of error findings that are not to stop the build */
};

/**
 * Runs the config's steps and writes its AIC.FW images. The config names the outputs: unless `images`
 * is NULL, `*images` gets the list of the images' paths, which lasts as long as the context.
 * Missing output directories are made, and stay, empty, if it fails.
 * BP_ERROR_INVALID also stands for an error finding, such as a component larger than its partition.
 */
BP_API bool bp_make_aicfw(struct bp_context *ctx, const struct bp_aicfw_params *params,
			  const char *const **images, struct bp_error *err);

#ifdef __cplusplus
}
#endif

#endif
