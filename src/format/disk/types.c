/* The partition types that boot media have. */
#include <string.h>

#include "base/bytes.h"
#include "format/disk/tables.h"

const char *bp_partition_type_name(const char *type)
{
	static const struct {
		const char *type, *name;
	} known[] = {
		{ "0x01", "FAT12" },
		{ "0x04", "FAT16" },
		{ "0x06", "FAT16" },
		{ "0x07", "exFAT or NTFS" },
		{ "0x0b", "FAT32" },
		{ "0x0c", "FAT32" },
		{ "0x0e", "FAT16" },
		{ "0x82", "Linux swap" },
		{ "0x83", "Linux" },
		{ "0x8e", "Linux LVM" },
		{ "0xa2", "Altera preloader" },
		{ "0xda", "raw data" },
		{ "0xea", "Linux extended boot" },
		{ "0xef", "EFI system" },
		{ "0fc63daf-8483-4772-8e79-3d69d8477de4", "Linux" },
		{ "0657fd6d-a4ab-43c4-84e5-0933c84b4f4f", "Linux swap" },
		{ "21686148-6449-6e6f-744e-656564454649", "BIOS boot" },
		{ "2e54b353-1271-4842-806f-e436d6af6985", "RISC-V U-Boot" },
		{ "3de21764-95bd-54bd-a5c3-4abe786f38a8", "U-Boot environment" },
		{ "4f68bce3-e8cd-4db1-96e7-fbcaf984b709", "Linux root, x86-64" },
		{ "5b193300-fc78-40cd-8002-e86c45580b47", "RISC-V first stage" },
		{ "69dad710-2ce4-4e3c-b16c-21a1d49abed3", "Linux root, ARM" },
		{ "72ec70a6-cf74-40e6-bd49-4bda08e8f224", "Linux root, RISC-V 64" },
		{ "8da63339-0007-60c0-c436-083ac8230908", "Linux reserved" },
		{ "b921b045-1df0-41c3-af44-4c6f280d3fae", "Linux root, ARM64" },
		{ "bc13c2ff-59e6-4262-a352-b275fd6f7172", "Linux extended boot" },
		{ "c12a7328-f81f-11d2-ba4b-00a0c93ec93b", "EFI system" },
		{ "e6d6d379-f507-44c2-a23c-238f2a3df928", "Linux LVM" },
		{ "ebd0a0a2-b9e5-4433-87c0-68b6b72699c7", "basic data" },
	};

	for (size_t i = 0; i < BP_COUNT(known); i++) {
		if (strcmp(known[i].type, type) == 0)
			return known[i].name;
	}
	return NULL;
}
