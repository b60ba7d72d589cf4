/* Contexts as owners of memory and other resources. */
#include "base/context.h"

#include <sched.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/run.h"

#ifndef __has_feature
#define __has_feature(feature) 0 /* NOLINT(bugprone-reserved-identifier) */
#endif

/* From this size on, memory gets a block of its own. ASan can only guard what does. */
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define OWN_BLOCK 1
#else
#define OWN_BLOCK 2048
#endif
#define FIRST_CHUNK 4096
#define LARGEST_CHUNK 65536

struct block {
	struct block *next, **link;
	size_t size;
	max_align_t bytes[];
};

struct cleanup {
	struct cleanup *next;
	void (*release)(void *);
	void *resource;
};

struct bp_context {
	struct bp_run *run;
	struct bp_context *root, *parent;
	bool secret;
	pthread_mutex_t lock; /* guards what follows; `next` and `link` are guarded by the parent's */
	struct bp_context *scopes, *next, **link;
	struct cleanup *cleanups;
	struct block *blocks;
	uint8_t *chunk; /* small allocations are cut from here */
	size_t chunk_used, chunk_size;
};

struct root_context {
	struct bp_context context;
	struct bp_run run;
};

struct bp_context *bp_context_new(void)
{
	struct root_context *root = calloc(1, sizeof(*root));

	if (!root)
		return NULL;
	root->context.run = &root->run;
	root->context.root = &root->context;
	root->run.max_size = BP_DEFAULT_MAX_DECODED;
	pthread_mutex_init(&root->context.lock, NULL);
	pthread_mutex_init(&root->run.lock, NULL);
	bp_context_set_threads(&root->context, 0);
	return &root->context;
}

struct bp_context *bp_scope_new(struct bp_context *parent, struct bp_error *err)
{
	struct bp_context *scope = malloc(sizeof(*scope));

	if (!scope) {
		bp_no_memory(err);
		return NULL;
	}
	*scope = (struct bp_context){
		.run = parent->run, .root = parent->root, .parent = parent, .secret = parent->secret
	};
	pthread_mutex_init(&scope->lock, NULL);
	pthread_mutex_lock(&parent->lock);
	scope->next = parent->scopes;
	scope->link = &parent->scopes;
	if (scope->next)
		scope->next->link = &scope->next;
	parent->scopes = scope;
	pthread_mutex_unlock(&parent->lock);
	return scope;
}

struct bp_context *bp_scope_new_secret(struct bp_context *parent, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(parent, err);

	if (scope)
		scope->secret = true;
	return scope;
}

static void free_block(const struct bp_context *ctx, struct block *block)
{
	if (ctx->secret)
		explicit_bzero(block->bytes, block->size);
	free(block);
}

static void leave_parent(struct bp_context *scope)
{
	pthread_mutex_lock(&scope->parent->lock);
	*scope->link = scope->next;
	if (scope->next)
		scope->next->link = scope->link;
	pthread_mutex_unlock(&scope->parent->lock);
}

void bp_context_free(struct bp_context *ctx)
{
	if (!ctx)
		return;
	/* Clean-ups go first because they may free scopes. */
	for (struct cleanup *cleanup = ctx->cleanups; cleanup; cleanup = cleanup->next)
		cleanup->release(cleanup->resource);
	for (struct bp_context *scope = ctx->scopes, *next; scope; scope = next) {
		next = scope->next;
		bp_context_free(scope);
	}
	for (struct block *block = ctx->blocks, *next; block; block = next) {
		next = block->next;
		free_block(ctx, block);
	}
	if (ctx->parent)
		leave_parent(ctx);
	else
		pthread_mutex_destroy(&ctx->run->lock);
	pthread_mutex_destroy(&ctx->lock);
	free(ctx);
}

struct bp_context *bp_context_root(const struct bp_context *ctx)
{
	return ctx->root;
}

struct bp_run *bp_run_of(const struct bp_context *ctx)
{
	return ctx->run;
}

static void *new_block(struct bp_context *ctx, size_t size)
{
	struct block *block = size < PTRDIFF_MAX - sizeof(*block) ? calloc(1, sizeof(*block) + size) : NULL;

	if (!block)
		return NULL;
	block->size = size;
	block->next = ctx->blocks;
	block->link = &ctx->blocks;
	if (block->next)
		block->next->link = &block->next;
	ctx->blocks = block;
	return block->bytes;
}

static void *cut_from_chunk(struct bp_context *ctx, size_t size, size_t alignment)
{
	size_t start = (ctx->chunk_used + alignment - 1) & ~(alignment - 1);

	if (!ctx->chunk || !bp_fits(start, size, ctx->chunk_size)) {
		ctx->chunk_size = (size_t)bp_min(bp_max(2 * ctx->chunk_size, FIRST_CHUNK), LARGEST_CHUNK);
		ctx->chunk = new_block(ctx, ctx->chunk_size);
		if (!ctx->chunk)
			return NULL;
		start = 0;
	}
	ctx->chunk_used = start + size;
	return ctx->chunk + start;
}

static void *allocate(struct bp_context *ctx, size_t size, size_t alignment, struct bp_error *err)
{
	pthread_mutex_lock(&ctx->lock);
	void *memory = size >= OWN_BLOCK ? new_block(ctx, size) : cut_from_chunk(ctx, size, alignment);
	pthread_mutex_unlock(&ctx->lock);
	if (!memory)
		bp_no_memory(err);
	return memory;
}

void *bp_alloc(struct bp_context *ctx, size_t size, struct bp_error *err)
{
	/* A type's size is a multiple of its alignment, so other sizes can be packed more tightly. */
	return allocate(ctx, size, size % 16 == 0 ? 16 : 8, err);
}

void *bp_alloc_array(struct bp_context *ctx, size_t count, size_t size, struct bp_error *err)
{
	return bp_alloc(ctx, size && count > SIZE_MAX / size ? SIZE_MAX : count * size, err);
}

static struct block *block_of(void *memory)
{
	return (struct block *)((uint8_t *)memory - offsetof(struct block, bytes));
}

void bp_release(struct bp_context *ctx, void *memory, size_t size)
{
	if (size < OWN_BLOCK)
		return;

	struct block *block = block_of(memory);

	pthread_mutex_lock(&ctx->lock);
	*block->link = block->next;
	if (block->next)
		block->next->link = block->link;
	pthread_mutex_unlock(&ctx->lock);
	free_block(ctx, block);
}

static void *grow_block(void *memory, size_t size)
{
	struct block *block = block_of(memory);

	block = size < PTRDIFF_MAX - sizeof(*block) ? realloc(block, sizeof(*block) + size) : NULL;
	if (!block)
		return NULL;
	block->size = size;
	*block->link = block;
	if (block->next)
		block->next->link = &block->next;
	return block->bytes;
}

void *bp_grow(struct bp_context *ctx, void *memory, size_t old_size, size_t new_size, struct bp_error *err)
{
	void *grown;

	if (old_size < OWN_BLOCK || ctx->secret) {
		grown = bp_alloc(ctx, new_size, err);
		if (grown && old_size) {
			memcpy(grown, memory, old_size);
			bp_release(ctx, memory, old_size);
		}
		return grown;
	}
	pthread_mutex_lock(&ctx->lock);
	grown = grow_block(memory, new_size);
	pthread_mutex_unlock(&ctx->lock);
	if (!grown)
		bp_no_memory(err);
	return grown;
}

char *bp_copy(struct bp_context *ctx, const void *bytes, size_t size, struct bp_error *err)
{
	char *copy = allocate(ctx, size < SIZE_MAX ? size + 1 : size, 1, err);

	if (copy && size)
		memcpy(copy, bytes, size);
	return copy;
}

char *bp_printf(struct bp_context *ctx, struct bp_error *err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	int length = vsnprintf(NULL, 0, format, args);
	va_end(args);

	size_t size = length < 0 ? SIZE_MAX : (size_t)length + 1;
	char *text = allocate(ctx, size, 1, err);

	if (!text)
		return NULL;
	va_start(args, format);
	vsnprintf(text, size, format, args);
	va_end(args);
	return text;
}

bool bp_defer(struct bp_context *ctx, void (*release)(void *), void *resource, struct bp_error *err)
{
	struct cleanup *cleanup = bp_alloc(ctx, sizeof(*cleanup), err);

	if (!cleanup) {
		release(resource);
		return false;
	}
	pthread_mutex_lock(&ctx->lock);
	*cleanup = (struct cleanup){ .next = ctx->cleanups, .release = release, .resource = resource };
	ctx->cleanups = cleanup;
	pthread_mutex_unlock(&ctx->lock);
	return true;
}

static unsigned cpu_count(void)
{
#ifdef __linux__
	cpu_set_t allowed;

	if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0)
		return (unsigned)CPU_COUNT(&allowed);
#endif
	long count = sysconf(_SC_NPROCESSORS_ONLN);

	return count > 0 ? (unsigned)count : 1;
}

void bp_context_set_threads(struct bp_context *ctx, unsigned threads)
{
	bp_run_of(ctx)->threads = (unsigned)bp_min(threads ? threads : cpu_count(), BP_MAX_THREADS);
}
