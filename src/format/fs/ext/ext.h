/* ext2, ext3 and ext4. The superblock is read here, and all else through libext2fs. */
#ifndef BP_FORMAT_FS_EXT_EXT_H
#define BP_FORMAT_FS_EXT_EXT_H

#include "format/fs/driver.h"

extern const struct bp_fs_driver bp_fs_ext;

#endif
