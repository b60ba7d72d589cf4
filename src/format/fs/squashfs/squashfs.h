/* SquashFS. Any version is named; version 4 is read, with libsquashfs for its tables and our own codecs. */
#ifndef BP_FORMAT_FS_SQUASHFS_SQUASHFS_H
#define BP_FORMAT_FS_SQUASHFS_SQUASHFS_H

#include "format/fs/driver.h"

extern const struct bp_fs_driver bp_fs_squashfs;

#endif
