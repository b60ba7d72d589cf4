/* Mutations of a flattened tree that leave it well formed, so that they reach what reads its nodes. */
#ifndef FUZZ_MUTATE_TREE_H
#define FUZZ_MUTATE_TREE_H

#include <stddef.h>
#include <stdint.h>

/** libFuzzer's own mutation of bytes. Returns the new size. */
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);

/** Changes one node or property. Returns the new size, or 0 if the bytes are no tree and stay as they are. */
size_t mutate_tree(uint8_t *bytes, size_t size, size_t room, unsigned seed);

#endif
