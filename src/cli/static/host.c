/*
 * In a static program, these functions of glibc would load the host's shared libraries, which belong to
 * another glibc. The linker's --wrap sends the calls here.
 */
#include <grp.h>
#include <netdb.h>
#include <pwd.h>
#include <stdio.h>

void *static_dlopen(const char *file, int mode) __asm__("__wrap_dlopen");
int static_getaddrinfo(const char *node, const char *service, const struct addrinfo *hints,
		       struct addrinfo **found) __asm__("__wrap_getaddrinfo");
struct hostent *static_gethostbyname(const char *name) __asm__("__wrap_gethostbyname");
struct passwd *static_getpwuid(uid_t id) __asm__("__wrap_getpwuid");
struct group *static_getgrgid(gid_t id) __asm__("__wrap_getgrgid");

/* OpenSSL refers to the next three, for providers and for sockets. bootpack uses neither. */
void *static_dlopen(const char *file, int mode)
{
	(void)file, (void)mode;
	return NULL;
}

int static_getaddrinfo(const char *node, const char *service, const struct addrinfo *hints,
		       struct addrinfo **found)
{
	(void)node, (void)service, (void)hints, (void)found;
	return EAI_FAIL;
}

struct hostent *static_gethostbyname(const char *name)
{
	(void)name;
	return NULL;
}

struct passwd *static_getpwuid(uid_t id)
{
	FILE *file = fopen("/etc/passwd", "re");
	struct passwd *user;

	if (!file)
		return NULL;
	do
		user = fgetpwent(file);
	while (user && user->pw_uid != id);
	fclose(file);
	return user;
}

struct group *static_getgrgid(gid_t id)
{
	FILE *file = fopen("/etc/group", "re");
	struct group *group;

	if (!file)
		return NULL;
	do
		group = fgetgrent(file);
	while (group && group->gr_gid != id);
	fclose(file);
	return group;
}
