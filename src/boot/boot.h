/* What U-Boot's `bootm` does with a FIT or a uImage: which payloads it takes, and where it puts them. */
#ifndef BP_BOOT_BOOT_H
#define BP_BOOT_BOOT_H

#include "boot/uboot.h"
#include "devicetree/tree.h"
#include "format/codes.h"
#include "format/kernel/kernel.h"

/* U-Boot decompresses a device tree or loadable into a buffer of this many times its stored size. */
#define BP_BOOT_MOST_GROWTH 20

/** In the order in which they are loaded, so that a later one overwrites an earlier one. */
enum bp_boot_role {
	BP_ROLE_RAMDISK,
	BP_ROLE_TREE,
	BP_ROLE_OVERLAY,
	BP_ROLE_LOADABLE,
	BP_ROLE_FIRMWARE,
	BP_ROLE_KERNEL,
};

const char *bp_boot_role_name(enum bp_boot_role role);

struct bp_boot_address {
	bool given;
	uint64_t value;
};

/** One part of the image, with its labels; or a loose file. */
struct bp_boot_payload {
	const char *name, *place;
	const char *type, *os, *arch, *compression; /* as written, or NULL */
	struct bp_boot_address load, entry;
	uint64_t position, stored_size; /* within the image */
	bool is_loose;			/* a file of its own, which is used where a command has put it */
	bool encrypted;
	bool readable; /* not missing, nor encrypted with a key that was not given */
	struct bp_blob data;

	/* From bp_boot_inspect(). */
	bool inspected;
	struct bp_kernel kernel; /* its `codec` is the one that the data really has, kernel or not */
	bool expanded;		 /* it was decompressed, which fills in the next two */
	struct bp_decoded decoded;
	uint32_t dtb_size, dtb_used;   /* of a device tree, by its header: with its spare room, and without */
	uint32_t least_fixups;	       /* the bytes that U-Boot is sure to add to it, once that was asked */
	const struct bp_error *damage; /* why it cannot be decompressed, or NULL */
};

/* A kernel, a ramdisk and a device tree. */
#define BP_BOOT_MOST_LOOSE 3

/** An image that `bootm` takes. Payload N is part N, and any loose files follow. */
struct bp_boot {
	struct bp_context *ctx;
	struct bp_image *image;	  /* NULL for `booti` and `bootz` */
	const struct bp_fit *fit; /* NULL for a uImage */
	struct bp_boot_payload *payloads;
	size_t payload_count;
	uint64_t size, header_size; /* the second is all but a FIT's external data */
	bool holds_dtb, names_dtb;  /* in any of a FIT's images, and in any of its configurations */
	bool quick;		    /* decompress nothing: stored sizes stand in for true ones */
	uint64_t overlay_work;
};

struct bp_boot_step {
	enum bp_boot_role role;
	struct bp_boot_payload *payload;
};

/** What a command wrote to memory ahead of the boot command. */
struct bp_boot_load {
	const struct bp_boot_step *step;
	uint64_t start, size;
	enum {
		BP_LOAD_OF_STEP,  /* one of the plan's own */
		BP_LOAD_OF_IMAGE, /* the FIT or uImage */
		BP_LOAD_OF_OTHER, /* which matters only for what it overwrites */
	} kind;
};

/** What a boot command finds in memory. A load to an address that is not known is left out. */
struct bp_boot_call {
	BP_LIST(struct bp_boot_load) loads;    /* in order */
	struct bp_boot_address unpack_address; /* where `booti` decompresses a kernel */
};

/** What one boot loads: a FIT's configuration with any extra ones, or all of a uImage. */
struct bp_boot_plan {
	struct bp_context *ctx;
	struct bp_boot *boot;
	const char *place;
	const struct bp_dt_node *configuration; /* NULL for a uImage */
	BP_LIST(struct bp_boot_step) steps;	/* by role */
	struct bp_boot_payload *kernel, *ramdisk, *tree;
	const struct bp_boot_call *call; /* NULL if the image is judged by itself */
};

/** `*boot` is NULL if the image is of neither format. */
bool bp_boot_open(struct bp_image *image, bool quick, struct bp_boot **boot, struct bp_error *err);

/** One for loose files alone. */
struct bp_boot *bp_boot_new(struct bp_context *ctx, struct bp_error *err);
/** Adds one of up to BP_BOOT_MOST_LOOSE files, labelled as `role` needs. */
struct bp_boot_payload *bp_boot_add_loose(struct bp_boot *boot, enum bp_boot_role role, const char *name,
					  const char *place, struct bp_blob data);

/** The payload of a FIT's image. NULL if there is none, or `name` is NULL. */
struct bp_boot_payload *bp_boot_payload_named(const struct bp_boot *boot, const char *name);

/** The plan of a configuration; give NULL for a uImage. References to no image are left out. */
bool bp_boot_plan(struct bp_context *ctx, struct bp_boot *boot, const struct bp_dt_node *configuration,
		  struct bp_boot_plan *plan, struct bp_error *err);
/** The plan of "conf" or "conf#extra#extra". A name that the FIT lacks is a usage error. */
bool bp_boot_plan_named(struct bp_context *ctx, struct bp_boot *boot, const char *names,
			struct bp_boot_plan *plan, struct bp_error *err);

/** For a plan that is put together by hand, in the order of the roles. A second device tree is an overlay. */
bool bp_boot_add_step(struct bp_boot_plan *plan, enum bp_boot_role role, struct bp_boot_payload *payload,
		      struct bp_error *err);

/** What a U-Boot with CONFIG_FIT_BEST_MATCH picks for the board's `compatible` strings. */
struct bp_boot_match {
	const struct bp_dt_node *best; /* NULL if none matches */
	const char *matched;	       /* the string that it has */
	const struct bp_dt_node
		*meant; /* a later one that has that string first, as `best` does not; or NULL */
};

bool bp_boot_match(struct bp_boot *boot, const struct bp_uboot *uboot, struct bp_boot_match *match,
		   struct bp_error *err);

struct bp_boot_choice {
	enum {
		BP_CHOSEN_BY_NAME,
		BP_CHOSEN_BY_MATCH,
		BP_CHOSEN_AS_DEFAULT
	} reason;
	const char *matched; /* the board's string, or NULL */
};

/** The plan of `names`; if that is NULL, of the best match, or else of the default. */
bool bp_boot_choose(struct bp_boot *boot, const char *names, const struct bp_uboot *uboot,
		    struct bp_boot_choice *choice, struct bp_boot_plan *plan, struct bp_error *err);

/** Looks into a step's payload, unless that has been done. Making a plan does it for each step. */
bool bp_boot_inspect(struct bp_boot *boot, struct bp_boot_step step, struct bp_error *err);

/** Whether a label is U-Boot's `name`, in any case. */
bool bp_boot_label_is(const char *label, const char *name);
/** Whether an architecture's label is x86's, of either width. */
bool bp_boot_is_x86(const char *arch);
/** Whether the payload's compression label is "none", or missing. */
bool bp_boot_labelled_plain(const struct bp_boot_payload *payload);
/** Whether U-Boot decompresses the payload in this step. */
bool bp_boot_expands(struct bp_boot_step step);
/** The bytes that the step puts into memory; at least that many if the boot is `quick`. */
uint64_t bp_boot_size(struct bp_boot_step step);
/** Rockchip's loader takes the last 256 addresses below 4 GiB to mean "where the environment says". */
bool bp_boot_is_placeholder(struct bp_boot_address address);
/** Whether the step copies its payload to its load address, rather than using it where it lies. */
bool bp_boot_loads(struct bp_boot_step step);
/** Whether the plan has a kernel for mainline's `bootm`. */
bool bp_bootm_starts(const struct bp_boot_plan *plan);
/** Whether the step is firmware beside a kernel, which `bootm` passes over unless it is a loadable too. */
bool bp_boot_passes_over(const struct bp_boot_plan *plan, struct bp_boot_step step);

/** A payload's device tree, decompressed if need be, in `ctx`. */
struct bp_dt *bp_boot_read_tree(struct bp_context *ctx, const struct bp_boot_payload *payload,
				struct bp_error *err);
/** The plan's device tree with its overlays applied. The plan has a device tree. */
struct bp_dt *bp_boot_final_tree(const struct bp_boot_plan *plan, struct bp_error *err);

#endif
