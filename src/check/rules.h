/*
 * The families of rules, and what they share. A rule reports an error only for what is sure to stop
 * the boot; what depends on the boot loader's version or on the board is a warning.
 */
#ifndef BP_CHECK_RULES_H
#define BP_CHECK_RULES_H

#include "base/map.h"
#include "boot/boot.h"
#include "check/check.h"

/** What is built into a kernel. */
struct bp_kernel_facts {
	struct bp_map config;	  /* empty unless it has CONFIG_IKCONFIG */
	struct bp_blob initramfs; /* empty unless that is sound and has files; padded for another to follow */
	const char *initramfs_place;
	bool has_init; /* that has an /init */
};

/** One run of the rules. */
struct bp_check {
	struct bp_context *ctx;
	const struct bp_check_options *options;
	struct bp_uboot uboot;		      /* the board's, with what a control DTB among the keys adds */
	size_t first_finding;		      /* of the image that is checked */
	bool quick;			      /* make no pass over the data */
	struct bp_map kernel_config;	      /* the one given, else that of `kernel`; or empty */
	const struct bp_kernel_facts *kernel; /* of the boot that is being judged, or NULL */
	struct bp_map kernels;		      /* the facts of each that has been read, by its place */
	struct bp_dt *tree;		      /* the board's, or NULL */
	struct bp_unjudged *unjudged;
	struct bp_keyring *keys;	 /* that were given, or NULL */
	struct bp_boot_verdict *verdict; /* NULL if no whole boot is to be followed */
};

/** What the boots that use a payload say about it. */
struct bp_use {
	unsigned checked;	 /* a bit for each role, for `bootm` or not, that has been checked */
	bool is_left_out;	 /* the FIT has configurations, and none loads it */
	bool is_ramdisk;	 /* of Linux, as far as is known */
	const char *kernel_arch; /* for a ramdisk: of the kernel that gets it, or NULL */
	bool arch_is_certain;	 /* it is from the kernel's header, not from a label */
	bool tree_read;		 /* for a device tree: the next two are known */
	bool is_sound_tree;
	uint64_t initrd_size; /* of the range in its /chosen, or 0 */

	bool bootargs_read; /* for a device tree: the next is known */
	const char *bootargs;
	struct bp_strings command_lines; /* for a ramdisk: the bootargs of its device trees; "" for none */
	const char *fit_cmdline;	 /* the first that one of its configurations has */

	BP_LIST(const struct bp_kernel_facts *) kernels; /* for a ramdisk: of those that get it */
	const struct bp_kernel_facts *alone; /* for a kernel that a boot gives no ramdisk: its own */
};

/** A payload in one role. */
struct bp_subject {
	struct bp_check *check;
	struct bp_boot *boot;
	struct bp_boot_step step;
	/* The severity of what stops `bootm`: a warning if the boot looks meant for another loader. */
	enum bp_severity fatal;
};

/** Verifies an image, and takes every layer of it to the rules for its format. */
bool bp_check_layers(struct bp_check *check, struct bp_image *image, struct bp_error *err);

/** Checks the one boot that a command makes, up to the kernel's start. */
bool bp_check_plan(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_error *err);
/** Checks each boot of a FIT or uImage. `*uses` has one entry per part; NULL for other formats. */
bool bp_check_boots(struct bp_check *check, struct bp_image *image, struct bp_use **uses,
		    struct bp_error *err);

/* structure_rules.c: a FIT's nodes against the specification. */
bool bp_check_fit_structure(struct bp_check *check, const struct bp_boot *boot, struct bp_error *err);

/* label_rules.c: the properties that a payload needs, and their values. */
void bp_check_names(struct bp_check *check, const struct bp_boot *boot,
		    const struct bp_boot_payload *payload);
void bp_check_labels(const struct bp_subject *subject);

/* payload_rules.c: a payload's bytes against its labels. */
bool bp_check_payload(const struct bp_subject *subject, struct bp_error *err);

/* bootm/option_rules.c. `configuration` is NULL for a uImage. */
void bp_check_options(const struct bp_subject *subject, const struct bp_dt_node *configuration);

/* bootm/choice_rules.c: the configuration that `bootm` takes if none is named. */
bool bp_check_choice(struct bp_check *check, struct bp_boot *boot, struct bp_error *err);

/* bootm/runs.c. `reported` holds what earlier plans of the image drew. */
bool bp_check_bootm(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_map *reported,
		    struct bp_error *err);

/* linux/command_line.c: a configuration's `cmdline` against what Linux will get. */
bool bp_check_fit_cmdline(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_use *uses,
			  struct bp_error *err);

/* device_tree_rules.c */
bool bp_check_plan_trees(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_use *uses,
			 struct bp_error *err);
/** Against the board's device tree, if one was given. */
void bp_check_initrd_range(struct bp_check *check, const char *place, uint64_t size);

/* storage_rules.c: sizes against the areas that hold them. */
void bp_check_env(struct bp_check *check, const struct bp_image *image);
/** Checks an AIC.FW image's components against the first environment in it to list partitions. */
bool bp_check_partitions(struct bp_check *check, const struct bp_image *env_image, bool *done,
			 struct bp_error *err);

/* deduplicate.c */

/**
 * Drops the findings from index `first` on that repeat another, or that an error with the same id
 * and place outweighs, and counts all but the first few notes of an id. With `after_build`, notes go too, and
 * what was said before `first`.
 */
bool bp_check_deduplicate(struct bp_context *ctx, size_t first, bool after_build, struct bp_error *err);

#endif
