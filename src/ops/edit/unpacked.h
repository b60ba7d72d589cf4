/*
 * An unpacked directory: each layer's sources, a directory for each image inside, and in .bootpack/ a
 * manifest and the original. Sources cannot say how a stream was compressed, what a signature was
 * or what lay in the padding; the original can. docs/editing.md describes the manifest.
 */
#ifndef BP_OPS_EDIT_UNPACKED_H
#define BP_OPS_EDIT_UNPACKED_H

#include "base/map.h"
#include "crypto/digest.h"
#include "format/format.h"

#define BP_UNPACKED_FORMAT "bootpack-unpacked"
#define BP_UNPACKED_VERSION 1
#define BP_UNPACKED_PRIVATE ".bootpack"
#define BP_UNPACKED_MANIFEST BP_UNPACKED_PRIVATE "/manifest.json"
#define BP_UNPACKED_ORIGINAL BP_UNPACKED_PRIVATE "/original"

/** Writes into a directory that is new or empty, and leaves nothing there on failure. */
bool bp_unpack(struct bp_image *image, const char *path, struct bp_error *err);

/** Builds the image again from such a directory. Only the layers whose sources changed are written anew. */
bool bp_repack(struct bp_context *ctx, const char *path, struct bp_signer *signer, struct bp_output *output,
	       struct bp_error *err);

/**
 * A hash of the names, modes and contents in a layer's directory, other than the entries in `skipped`.
 * It is empty if something cannot be read, so that the layer counts as changed.
 */
struct bp_digest_text bp_fingerprint(struct bp_context *ctx, const char *path, const struct bp_map *skipped);

#endif
