/* Confinement with Landlock. */
#include "confine.h"

#include <fcntl.h>
#include <linux/landlock.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "target.h"

#define READ (LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR)
#define RUN (READ | LANDLOCK_ACCESS_FS_EXECUTE)
#define SAVE (LANDLOCK_ACCESS_FS_WRITE_FILE | LANDLOCK_ACCESS_FS_MAKE_REG | LANDLOCK_ACCESS_FS_REMOVE_FILE)
#define BUILD \
	(SAVE | LANDLOCK_ACCESS_FS_MAKE_DIR | LANDLOCK_ACCESS_FS_REMOVE_DIR | LANDLOCK_ACCESS_FS_MAKE_SYM)
/* Every right of Landlock's first version. */
#define ALL (2 * LANDLOCK_ACCESS_FS_MAKE_SYM - 1)

static const struct {
	const char *path;
	uint64_t rights;
} grants[] = {
	{ ".", RUN },
	{ SCRATCH, BUILD },
	{ "corpus", SAVE },
	{ "found", SAVE },
	/* For the sanitizers and their symbolizer. */
	{ "/usr", RUN },
	{ "/lib", RUN },
	{ "/proc/self", READ },
};

static bool grant(int rules, const char *path, uint64_t rights)
{
	struct landlock_path_beneath_attr rule = { rights, open(path, O_PATH | O_CLOEXEC) };
	bool ok = rule.parent_fd >= 0 &&
		  syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &rule, 0) == 0;

	if (rule.parent_fd >= 0)
		close(rule.parent_fd);
	return ok;
}

bool confine(void)
{
	const struct landlock_ruleset_attr handled = { .handled_access_fs = ALL };
	int rules = (int)syscall(SYS_landlock_create_ruleset, &handled, sizeof(handled), 0);
	bool ok = rules >= 0;

	for (size_t i = 0; ok && i < BP_COUNT(grants); i++)
		ok = grant(rules, grants[i].path, grants[i].rights);
	ok = ok && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
	     syscall(SYS_landlock_restrict_self, rules, 0) == 0;
	if (rules >= 0)
		close(rules);
	return ok;
}
