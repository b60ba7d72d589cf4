/* A U-Boot as data: what is known of one build and its board, and what changed between releases. */
#ifndef BP_BOOT_UBOOT_H
#define BP_BOOT_UBOOT_H

#include "devicetree/tree.h"

/** Releases are numbered as YYYYMM. These are the first with each change to `bootm`. */
enum bp_uboot_release {
	BP_UBOOT_OLDEST = 202101,	      /* of those that the model follows */
	BP_UBOOT_MOVES_ARM64 = 202404,	      /* as `booti` does, and starts it at its first byte */
	BP_UBOOT_UNPACKS_NOLOAD = 202404,     /* into a buffer of 4 times its size */
	BP_UBOOT_RESERVES_LOADS = 202501,     /* and moves nothing onto a file that it has loaded */
	BP_UBOOT_FALLS_BACK = 202504,	      /* to the default configuration, if none matches */
	BP_UBOOT_MOVES_OVERLAY_BASE = 202504, /* and takes overlays as they are stored */
	BP_UBOOT_CRC16_OPTION = 202504,	      /* it was always built in */
	BP_UBOOT_RESERVES_KERNEL = 202510,    /* and refuses one in its own memory */
	BP_UBOOT_ALIGNS_DTBS = 202604,	      /* copies a FIT's to a multiple of 8, and reads no other */
	BP_UBOOT_PSS_RENAMED = 202604,	      /* its option loses FIT_ */
	BP_UBOOT_BOUNDS_NOLOAD = 202610,      /* at 8 times its size, and asks for no addresses */
	BP_UBOOT_PREFERS_DEFAULT = 202610,    /* among configurations that match equally well */
	BP_UBOOT_NEWEST = 202610,
};

/** Any of it may be zero or empty, which stands for "not known". */
struct bp_uboot {
	unsigned release;
	const char *arch;	      /* as images are labelled: "arm", "arm64", "riscv"... */
	struct bp_map options;	      /* CONFIG_NAME to its value: all that are set, or none */
	struct bp_map marks;	      /* without those: the few that the binary shows, as "y" or "n" */
	struct bp_map environment;    /* name to value: all variables, or none */
	uint64_t ram_start, ram_size; /* the start may be known alone */
	uint64_t bootm_len;	      /* CONFIG_SYS_BOOTM_LEN */
	uint64_t env_size;	      /* CONFIG_ENV_SIZE */
	uint64_t heap_size;	      /* CONFIG_SYS_MALLOC_LEN */
	struct bp_blob program;	      /* the binary of U-Boot proper, if the facts are from that */
	const struct bp_dt *control;  /* the control DTB */
	const char *key_store;	      /* the build's file of that, if it holds keys */
	struct bp_strings compatible; /* the board's, the most specific first */
};

/** Fills in what is still unknown from a build's .config, control DTB and default environment. */
bool bp_uboot_read_build(struct bp_context *ctx, const char *directory, struct bp_uboot *uboot,
			 struct bp_error *err);
/** The same from a binary, or any image that holds one: all but the options, and what follows from them. */
bool bp_uboot_read_image(struct bp_context *ctx, const char *path, struct bp_uboot *uboot,
			 struct bp_error *err);
/** The same from the last stage of those that were found at `place`. */
struct bp_loaders;
bool bp_uboot_take_loaders(struct bp_context *ctx, const struct bp_loaders *loaders, const char *place,
			   struct bp_uboot *uboot, struct bp_error *err);
/** Takes the variables from entries that each end in a NUL. */
bool bp_uboot_take_environment(struct bp_context *ctx, struct bp_blob entries, struct bp_uboot *uboot,
			       struct bp_error *err);
/** Takes a control DTB, and its `compatible` unless the board's is known. */
bool bp_uboot_take_control(struct bp_context *ctx, struct bp_blob dtb, struct bp_uboot *uboot,
			   struct bp_error *err);

/* An option is named with its CONFIG_. Both are false if it is not known. */
bool bp_uboot_has(const struct bp_uboot *uboot, const char *option);
bool bp_uboot_lacks(const struct bp_uboot *uboot, const char *option);
/** An option's number, or 0. */
uint64_t bp_uboot_number(const struct bp_uboot *uboot, const char *option);

/** Whether `fdt_high` or `initrd_high` is all ones, which leaves that payload where it was loaded. */
bool bp_uboot_leaves_in_place(const struct bp_uboot *uboot, const char *variable);
/** Whether a range lies in RAM; true as far as that is not known. */
bool bp_uboot_has_ram_for(const struct bp_uboot *uboot, uint64_t start, uint64_t size);

/** 202301 for "2023.01-rc2". 0 for NULL, or a version from before U-Boot was numbered by year and month. */
unsigned bp_release_of(const char *version);

/** "2023.01". */
struct bp_release_text {
	char text[16];
};
struct bp_release_text bp_release_text(unsigned release);

#endif
