/*
 * How a format is found amid other data, as in a flash dump. The search tries each format at the start of
 * every sector, and at any offset that has one of its magics. A magic only says where to look.
 */
#ifndef BP_FORMAT_SEARCH_H
#define BP_FORMAT_SEARCH_H

#include "format/format.h"

#define BP_SEARCH_HEAD_SIZE 2048
#define BP_MAGIC_SIZE 4
#define BP_MOST_MAGICS 6

struct bp_magic {
	const char *bytes; /* BP_MAGIC_SIZE of them, of which the first is neither 0x00 nor 0xff */
	uint16_t offset;   /* from the image's start; below BP_PROBE_SIZE */
};

/** How far an image reaches that was found. */
struct bp_extent {
	uint64_t size; /* 0 if there is no image */
	/* Not 0 if `size` is only the least: it then ends at the next image, at erased flash, or here. */
	uint64_t most;
	uint64_t copy; /* not 0: the distance to its redundant copy, if other data lies between the two */
	bool copy_is_live;
};

struct bp_search_rule {
	struct bp_magic magics[BP_MOST_MAGICS];
	/** Rules out nearly all places in a few instructions, by their first BP_SEARCH_HEAD_SIZE bytes. */
	bool (*may_start)(const uint8_t *head);
	/**
	 * Decides by checksum or structure, whatever `may_start` says. The image has not been opened, and its
	 * findings are dropped. An invalid-input error means no image. NULL stands for bp_search_open().
	 */
	bool (*measure)(struct bp_image *image, struct bp_extent *extent, struct bp_error *err);
	/* Programs have such images built in, so one does not show where a program ends. */
	bool embedded;
	/* Its `open` may take what follows the image for its own, where `measure` knows better. */
	bool guesses_end;
	/* The board writes it, so no signature of the boot loader covers it. */
	bool board_writes;
	/* Its probe goes by structure, so what it takes after padding is a damaged image and not chance. */
	bool probe_suffices;
};

/** Probes and opens the image, and gives its size. That stays 0 if the probe does not take it. */
bool bp_search_open(struct bp_image *image, struct bp_extent *extent, struct bp_error *err);

#endif
