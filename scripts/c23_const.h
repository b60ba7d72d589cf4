/* From glibc 2.43, these are macros that return a pointer to const for a pointer to const, as C23 has it. */
#include <stdlib.h>
#include <string.h>

#define KEEPING_CONST(pointer, type, call) \
	_Generic(0 ? (pointer) : (void *)1, const void * : (const type *)(call), default : (call))

#ifndef strchr
#define bsearch(key, items, count, size, compare) \
	KEEPING_CONST(items, void, bsearch(key, items, count, size, compare))
#define memchr(bytes, byte, size) KEEPING_CONST(bytes, void, memchr(bytes, byte, size))
#define strchr(text, c) KEEPING_CONST(text, char, strchr(text, c))
#define strpbrk(text, set) KEEPING_CONST(text, char, strpbrk(text, set))
#define strrchr(text, c) KEEPING_CONST(text, char, strrchr(text, c))
#define strstr(text, part) KEEPING_CONST(text, char, strstr(text, part))
#endif
