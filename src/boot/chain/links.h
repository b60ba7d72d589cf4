/* A boot as a list of its stages, each with how far the one before it makes sure of it. */
#ifndef BP_BOOT_CHAIN_LINKS_H
#define BP_BOOT_CHAIN_LINKS_H

#include "boot/chain/chain.h"

enum bp_stage {
	BP_STAGE_FIRST,
	BP_STAGE_UBOOT,
	BP_STAGE_ENVIRONMENT,
	BP_STAGE_SCRIPT,
	BP_STAGE_EXTLINUX,
	BP_STAGE_IMPORT,
	BP_STAGE_KERNEL,
	BP_STAGE_RAMDISK,
	BP_STAGE_DTB,
	BP_STAGE_OVERLAY,
	BP_STAGE_EFI,
	BP_STAGE_ROOT,
	BP_STAGE_INIT,
};

enum bp_link_trust {
	BP_LINK_UNSIGNED,
	BP_LINK_UNCHECKED, /* it has a signature, which nothing demands */
	BP_LINK_WRITABLE,  /* the default environment, which a stored one would replace */
	BP_LINK_AVOIDABLE, /* it is verified, but U-Boot would take a uImage in its place */
	BP_LINK_UNKNOWN,
	BP_LINK_FUSES, /* it has the vendor's signature, which the chip demands if its fuses say so */
	BP_LINK_BUILT_IN,
	BP_LINK_VERIFIED,
};

struct bp_link {
	enum bp_stage stage;
	const char *place;  /* NULL if it is not on the medium */
	const char *detail; /* "Allwinner eGON, 24 KiB" */
	enum bp_link_trust trust;
	const char *key; /* the names of the keys, or the vendor's scheme; or NULL */
};

struct bp_links {
	struct bp_link *items;
	size_t count, capacity;
};

/** Lists the stages up to the kernel's start. */
bool bp_list_links(const struct bp_chain *chain, struct bp_links *links, struct bp_error *err);

/** A place without the medium's name in front. */
const char *bp_place_within(const struct bp_chain *chain, const char *place);
/** "first-stage", "u-boot"... */
const char *bp_stage_name(enum bp_stage stage);

/** Whether whoever can write to the medium can take the board over here. */
static inline bool bp_link_is_open(const struct bp_link *link)
{
	return link->trust < BP_LINK_UNKNOWN;
}

#endif
