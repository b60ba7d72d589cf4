/* FAT12, FAT16 and FAT32, with long names. */
#ifndef BP_FORMAT_FS_FAT_FAT_H
#define BP_FORMAT_FS_FAT_FAT_H

#include "format/fs/driver.h"

extern const struct bp_fs_driver bp_fs_fat;

#endif
