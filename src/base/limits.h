/* The limits of docs/limits.md. Past one comes a refusal that names it. */
#ifndef BP_BASE_LIMITS_H
#define BP_BASE_LIMITS_H

#include <stdint.h>

#define BP_KIB ((uint64_t)1 << 10)
#define BP_MIB ((uint64_t)1 << 20)
#define BP_GIB ((uint64_t)1 << 30)

#define BP_MAX_IMAGE_DEPTH 8
#define BP_MAX_SHARING 64
#define BP_MAX_TREE_DEPTH 64
#define BP_MAX_TREE_NAME 1024
#define BP_MAX_INCLUDE_DEPTH 32
#define BP_MAX_EXPRESSION_DEPTH 256
#define BP_MAX_TEXT_SIZE (256 * BP_MIB)
#define BP_MAX_ENTRIES 4000000 /* files; and a device tree's nodes and properties together */
#define BP_MAX_FS_PATH 4095    /* these three are Linux's */
#define BP_MAX_FS_TARGET 4095
#define BP_MAX_FS_SYMLINKS 40
#define BP_MAX_FS_TABLE (64 * BP_MIB) /* that a library loads whole */
#define BP_MAX_DECODER_WINDOW (256 * BP_MIB)
#define BP_DEFAULT_MAX_DECODED (16 * BP_GIB)
#define BP_MAX_SCRIPT_SIZE (256 * BP_KIB)
#define BP_MAX_SCRIPT_DEPTH 64
#define BP_MAX_SCRIPT_FLAWS 20
#define BP_MAX_FINDINGS 100000
#define BP_MAX_THREADS 256

#endif
