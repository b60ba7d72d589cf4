/*
 * Usage: timer RESULT PROGRAM [WORD]...   Runs a program and writes "seconds peak-KiB" to the file RESULT.
 * A child's peak memory starts at its parent's size, so the parent has to be as small as this.
 */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int main(int count, char **words)
{
	struct rusage usage;
	int status;

	if (count < 3)
		return 2;
	double start = now();
	pid_t child = fork();

	if (child == 0) {
		execvp(words[2], words + 2);
		perror(words[2]);
		_exit(127);
	}
	if (child < 0 || wait4(child, &status, 0, &usage) < 0) {
		perror("timer");
		return 2;
	}
	double seconds = now() - start;
	FILE *result = fopen(words[1], "w");

	if (!result || fprintf(result, "%.9f %ld\n", seconds, usage.ru_maxrss) < 0 || fclose(result) != 0) {
		perror(words[1]);
		return 2;
	}
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
