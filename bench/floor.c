/*
 * Usage: floor sha256|copy OUTPUT INPUT...   The least that building an image can cost: two threads each
 * take the next input, read it, hash it or not, and write it to its place in the output.
 */
#include <err.h>
#include <fcntl.h>
#include <openssl/evp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PIECE_SIZE (256 * 1024)

struct job {
	bool hash;
	int output;
	char **inputs;
	off_t *offsets;
	int count;
	atomic_int next;
};

static void transfer(const struct job *job, int index, EVP_MD_CTX *hasher)
{
	unsigned char piece[PIECE_SIZE];
	int input = open(job->inputs[index], O_RDONLY);
	off_t offset = job->offsets[index];
	ssize_t size;

	if (input < 0 || (hasher && !EVP_DigestInit(hasher, EVP_sha256())))
		err(2, "%s", job->inputs[index]);
	for (; (size = read(input, piece, sizeof(piece))) > 0; offset += size)
		if ((hasher && !EVP_DigestUpdate(hasher, piece, (size_t)size)) ||
		    pwrite(job->output, piece, (size_t)size, offset) != size)
			err(2, "hashing or writing");
	if (size < 0 || (hasher && !EVP_DigestFinal(hasher, piece, NULL)))
		err(2, "%s", job->inputs[index]);
	close(input);
}

static void *work(void *shared)
{
	struct job *job = shared;
	EVP_MD_CTX *hasher = job->hash ? EVP_MD_CTX_new() : NULL;

	if (job->hash && !hasher)
		errx(2, "out of memory");
	for (int index = job->next++; index < job->count; index = job->next++)
		transfer(job, index, hasher);
	EVP_MD_CTX_free(hasher);
	return NULL;
}

int main(int count, char **words)
{
	if (count < 4)
		errx(2, "usage: floor sha256|copy OUTPUT INPUT...");
	struct job job = {
		.hash = strcmp(words[1], "sha256") == 0,
		.output = open(words[2], O_WRONLY | O_CREAT | O_TRUNC, 0666),
		.inputs = words + 3,
		.offsets = calloc((size_t)count, sizeof(off_t)),
		.count = count - 3,
	};
	struct stat status;
	pthread_t second;

	if (job.output < 0 || !job.offsets)
		err(2, "%s", words[2]);
	for (int i = 0; i < job.count; i++) {
		if (stat(job.inputs[i], &status) != 0)
			err(2, "%s", job.inputs[i]);
		job.offsets[i + 1] = job.offsets[i] + status.st_size;
	}
	/* Blocks that are allocated ahead are written faster. Where that fails, the writes allocate them. */
	fallocate(job.output, 0, 0, job.offsets[job.count]);
	if (pthread_create(&second, NULL, work, &job) != 0)
		errx(2, "cannot start a thread");
	work(&job);
	pthread_join(second, NULL);
	free(job.offsets);
	return close(job.output) == 0 ? 0 : 2;
}
