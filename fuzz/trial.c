/* Running one action on one input, and the promises that hold for all of them. */
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/limits.h"
#include "io/file.h"
#include "ops/image.h"
#include "ops/keyring.h"
#include "target.h"

#define MOST_DECODED (2 * BP_MIB)
#define LARGEST_FILE (16 * BP_MIB)

/* Parsing a key takes longer than most trials, so it is done once. */
static struct trial keeper;

void promise_broken(const struct trial *trial, const char *promise)
{
	fprintf(stderr, "BROKEN PROMISE: %s\nlast error: %s: %s\n", promise, trial->error.place,
		trial->error.message);
	abort();
}

bool tried(struct trial *trial, bool ok)
{
	require(trial, ok || (trial->error.kind && trial->error.message[0]), "a failure says why");
	trial->error.kind = 0;
	return ok;
}

bool same_bytes(struct trial *trial, struct bp_blob a, struct bp_blob b)
{
	bool same;

	require(trial, bp_blob_equal(a, b, &same, trial->err), "a result can be read back");
	return same;
}

struct bp_output *new_output(struct trial *trial)
{
	struct bp_output *output = bp_output_scratch(trial->ctx, trial->err);

	require(trial, output, "there is memory for an output");
	return output;
}

struct bp_signer *new_signer(struct trial *trial, bool with_keys)
{
	struct bp_signing signing = { .drop_signatures = !with_keys };

	if (with_keys) {
		signing.key_dir = FILES "/keys";
		require(trial, bp_list_add(trial->ctx, &signing.keys, FILES "/keys/rsa_priv.der", trial->err),
			"there is memory for a key's name");
	}

	struct bp_signer *signer = bp_signer_new(trial->ctx, &signing, trial->err);

	require(trial, signer, "the test keys make a signer");
	return signer;
}

const char *pretend(struct trial *trial, const char *path, struct bp_blob contents)
{
	require(trial, path && bp_file_substitute(trial->ctx, path, contents, trial->err),
		"a file can be made up");
	return path;
}

const char *save_input(struct trial *trial)
{
	struct bp_directory directory;

	require(trial,
		bp_directory_open(trial->ctx, SCRATCH, &directory, trial->err) &&
			bp_directory_write(&directory, OUT_NAME, trial->input, trial->err),
		"the scratch directory can be written");
	return OUT;
}

struct bp_image *open_built(struct trial *trial, struct bp_output *output)
{
	struct bp_image *image =
		bp_image_open_blob(trial->ctx, bp_output_blob(output), "built", NULL, trial->err);

	require(trial, image, "what was built can be opened");
	return image;
}

static void load_key(struct bp_keyring *keys, const char *path)
{
	require(&keeper, bp_keyring_add_file(keeper.ctx, keys, path, &keeper.error), "the test keys load");
}

void trials_start(void)
{
	const struct rlimit file_size = { LARGEST_FILE, LARGEST_FILE };

	/* A config may ask for a flash of any size. */
	signal(SIGXFSZ, SIG_IGN);
	setrlimit(RLIMIT_FSIZE, &file_size);
	/* An input may name "-", a variable, or a token; none of them is to be had. */
	require(&keeper, freopen("/dev/null", "r", stdin), "standard input can be closed");
	setenv("PKCS11_MODULE_PATH", "/dev/null", 1);
	setenv("TMPDIR", SCRATCH, 1);
	mkdir(SCRATCH, 0777);

	keeper.ctx = bp_context_new();
	require(&keeper, keeper.ctx, "there is memory for a context");
	load_key(&keeper.plain_keys, FILES "/keys/dev.crt");
	load_key(&keeper.plain_keys, FILES "/keys/rsa_pub.der");
	load_key(&keeper.plain_keys, FILES "/keys/aes.key");
	keeper.plain_keys.cipher_dir = FILES "/keys";
	load_key(&keeper.stored_keys, FILES "/cipher-named-iv.keys.dtb");
	load_key(&keeper.stored_keys, FILES "/ecdsa256-images.keys.dtb");
}

static void check_findings(const struct trial *trial)
{
	const struct bp_finding *finding;

	for (size_t i = 0; (finding = bp_finding_at(trial->ctx, i)); i++)
		require(trial, finding->id[0] && finding->message[0] && finding->place && finding->remedy,
			"a finding has an id and a message");
}

/* An archive's directories keep their modes, which may shut their owner out. */
static void unlock_directories(int parent, const char *name)
{
	struct stat status;

	if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0 ||
	    fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISDIR(status.st_mode))
		return;
	fchmodat(parent, name, 0700, 0);

	DIR *directory = fdopendir(openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC));

	if (!directory)
		return;
	for (const struct dirent *entry; (entry = readdir(directory));)
		unlock_directories(dirfd(directory), entry->d_name);
	closedir(directory);
}

static void clear_scratch(struct trial *trial)
{
	struct bp_strings names = { 0 };

	require(trial, bp_directory_list(trial->ctx, SCRATCH, &names, trial->err),
		"the scratch directory is there");
	bp_list_each(name, &names)
		require(trial, strcmp(*name, OUT_NAME) == 0,
			"nothing is written outside the output directory");
	if (names.count == 0)
		return;
	unlock_directories(AT_FDCWD, OUT);
	bp_directory_empty(SCRATCH);
	require(trial, access(OUT, F_OK) != 0, "what was written can be removed");
}

static int lowest_free_descriptor(void)
{
	int fd = dup(STDIN_FILENO);

	close(fd);
	return fd;
}

void trial_run(action *act, const uint8_t *bytes, size_t size)
{
	int free_descriptor = lowest_free_descriptor();
	struct trial trial = { .ctx = bp_context_new(),
			       .input = bp_blob_memory(bytes, size),
			       .err = &trial.error,
			       .plain_keys = keeper.plain_keys,
			       .stored_keys = keeper.stored_keys };

	require(&trial, trial.ctx, "there is memory for a context");
	bp_context_set_threads(trial.ctx, 1);
	bp_context_set_max_size(trial.ctx, MOST_DECODED);
	bp_context_set_time(trial.ctx, 1700000000);
	act(&trial);
	check_findings(&trial);
	clear_scratch(&trial);
	bp_context_free(trial.ctx);
	require(&trial, lowest_free_descriptor() == free_descriptor, "no descriptor stays open");
}

void trial_run_all(const struct target *target, const uint8_t *bytes, size_t size)
{
	for (action *const *act = target->actions; *act; act++)
		trial_run(*act, bytes, size);
}
