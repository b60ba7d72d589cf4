/* All of libbootpack. Link with `pkg-config --cflags --libs bootpack`; base.h has the conventions. */
#ifndef BOOTPACK_BOOTPACK_H
#define BOOTPACK_BOOTPACK_H

#include <bootpack/base.h>
#include <bootpack/edit.h>
#include <bootpack/fields.h>
#include <bootpack/image.h>
#include <bootpack/make.h>

#endif
