/*
 * A blob refers to bytes without holding them: a range of memory, of a file, or of anything else
 * that can be read at an offset. It is a small value, passed and sliced freely. A zeroed blob is empty.
 */
#ifndef BP_IO_BLOB_H
#define BP_IO_BLOB_H

#include "base/buffer.h"

struct bp_blob;

/** Embed this first in a struct to make a new kind of blob. Threads may call `read` at the same time. */
struct bp_source {
	/** Reads exactly `size` bytes. The range has been checked against the blob. */
	bool (*read)(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		     struct bp_error *err);
	/** Going backwards is costly, as in a decoder: do not split the work or seek about. */
	bool sequential;
	/**
	 * NULL, or where the start of a range really is: at least one byte of it, as a slice of another blob
	 * or of this source. Sets `*hole` if that is known to be zeros without being read.
	 */
	struct bp_blob (*locate)(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole);
};

struct bp_blob {
	struct bp_source *source; /* NULL for memory */
	union {
		uint64_t offset;      /* within the source */
		const uint8_t *bytes; /* for memory */
	};
	uint64_t size;
};

/** Takes bytes in order. Embed it first in a struct to make a new kind. */
struct bp_sink {
	bool (*write)(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err);
};

/** Refers to memory, which must outlive the blob. */
struct bp_blob bp_blob_memory(const void *bytes, size_t size);
/** All of a source. */
struct bp_blob bp_blob_source(struct bp_source *source, uint64_t size);
/** `size` times one byte. */
bool bp_blob_fill(struct bp_context *ctx, uint8_t byte, uint64_t size, struct bp_blob *blob,
		  struct bp_error *err);
/** The pieces one after another. The array is copied. */
bool bp_blob_join(struct bp_context *ctx, const struct bp_blob *pieces, size_t count, struct bp_blob *blob,
		  struct bp_error *err);
/**
 * Which of `count` pieces, laid end to end, holds `offset`; `count` if it is past them all. `ends` points at
 * the offset where the first piece ends, and each next one's is `stride` bytes further on.
 */
size_t bp_piece_at(const uint64_t *ends, size_t count, size_t stride, uint64_t offset);

static inline bool bp_blob_is_sequential(struct bp_blob blob)
{
	return blob.source && blob.source->sequential;
}

/** A part of a blob, cut to what exists: check untrusted ranges with bp_fits() first. */
struct bp_blob bp_blob_slice(struct bp_blob blob, uint64_t offset, uint64_t size);
/** From `offset` to the end. */
struct bp_blob bp_blob_from(struct bp_blob blob, uint64_t offset);

/**
 * The start of a blob, traced through joins and patches to the one source that holds it, and ending where a
 * hole starts or ends. It lets copies keep holes, and comparisons pass over bytes that both sides share.
 */
struct bp_blob bp_blob_extent(struct bp_blob blob, bool *hole);
/** The `read` of a source whose `locate` always leads to other blobs. */
bool bp_source_read_located(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			    struct bp_error *err);

/** Reads exactly `size` bytes. A range past the end is an error: the input is cut short. */
bool bp_blob_read(struct bp_blob blob, uint64_t offset, void *buffer, size_t size, struct bp_error *err);
/** A copy in memory with a NUL after it. The caller has bounded the size. */
uint8_t *bp_blob_load(struct bp_context *ctx, struct bp_blob blob, struct bp_error *err);
/** Sends all the bytes to a sink, in pieces that stay in the CPU's cache, and reports progress. */
bool bp_blob_pump(struct bp_context *ctx, struct bp_blob blob, struct bp_sink *sink, struct bp_error *err);
/** Writes all the bytes to a descriptor; `name` is for the error. */
bool bp_blob_send(struct bp_context *ctx, struct bp_blob blob, int fd, const char *name,
		  struct bp_error *err);
bool bp_blob_equal(struct bp_blob a, struct bp_blob b, bool *equal, struct bp_error *err);
/** How many bytes at the start equal `byte`. */
bool bp_blob_span(struct bp_blob blob, uint8_t byte, uint64_t *count, struct bp_error *err);

/** A buffer's contents, valid until more is added. */
struct bp_blob bp_buffer_blob(const struct bp_buffer *buffer);
/** Reading can fail, so this one says so at once. The caller has bounded the size. */
bool bp_buffer_add_blob(struct bp_buffer *buffer, struct bp_blob blob, struct bp_error *err);

#endif
