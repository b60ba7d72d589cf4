/* File systems that are only named, with their size. Each is known by its checksum or structure. */
#ifndef BP_FORMAT_FS_NAMED_NAMED_H
#define BP_FORMAT_FS_NAMED_NAMED_H

#include "format/fs/driver.h"

extern const struct bp_fs_driver bp_fs_ubifs, bp_fs_jffs2, bp_fs_erofs, bp_fs_btrfs, bp_fs_f2fs;

#endif
