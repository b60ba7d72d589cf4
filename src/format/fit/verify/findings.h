/* What verifying a FIT can find. */
#ifndef BP_FORMAT_FIT_VERIFY_FINDINGS_H
#define BP_FORMAT_FIT_VERIFY_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("FIT structure, hashes and signatures")

BP_FINDING(ID_ROOT_INCOMPLETE, "root-incomplete", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .is_u_boot_limit = true,
	   .meaning = "The root has no description (an error), or no timestamp (an error with --key).",
	   .cause = "U-Boot refuses the whole FIT without a description, and without a timestamp if it is "
		    "built with CONFIG_TIMESTAMP.",
	   .cure = "Add the description to the source, and build with bootpack or mkimage, not with dtc.")

BP_FINDING(ID_DANGLING_REFERENCE, "dangling-reference", .severities = BP_AS_ERROR,
	   .meaning = "A configuration, or `default`, names something that does not exist.",
	   .cause = "Configurations and images refer to each other by node name. U-Boot stops at a kernel or "
		    "device tree that it cannot find, and passes over a missing ramdisk in silence, so that "
		    "Linux finds no root.",
	   .cure = "Correct the name, or add the node. Write several names as a list: \"a\", \"b\".")

BP_FINDING(ID_DATA_MISSING, "data-missing", .severities = BP_AS_ERROR,
	   .meaning = "An image has no data, or its external data lies past the end of the file.",
	   .cause = "The loader has nothing to load, or reads whatever lies in memory past the file. A "
		    "download or a flash read that stopped early is the usual cause.",
	   .cure = "Copy or build the image again. When reading from flash, read the external data too, "
		   "which follows the FIT's structure.")

BP_FINDING(ID_DUPLICATE_NAME, "duplicate-name", .severities = BP_AS_ERROR,
	   .meaning = "Two nodes or properties of one node have the same name.",
	   .cause = "U-Boot takes the first of two namesakes, and checks signatures by path. What it checks "
		    "and what it loads can then differ.",
	   .cure = "Rename or remove one, and build the FIT from its source again.")

BP_FINDING(ID_NODE_NAME, "node-name", .severities = BP_AS_ERROR,
	   .meaning = "A node's name is empty or has a slash.",
	   .cause = "U-Boot finds nodes, and lists what a signature covers, by path. Such a name makes two "
		    "different nodes share one path.",
	   .cure = "Build the FIT again from a source. No compiler writes such a name, so do not trust the "
		   "file.")

BP_FINDING(
	ID_UNIT_ADDRESS, "unit-address", .severities = BP_AS_ERROR | BP_AS_WARNING, .is_u_boot_limit = true,
	.meaning = "A name has an `@`, which a U-Boot with signature support refuses. An error with `--key`.",
	.cause =
		"libfdt takes `kernel` to match `kernel@1`, which once let a forged node stand in for a "
		"signed one. Since 2021.04, a U-Boot with signature support therefore refuses the whole FIT.",
	.cure = "Write - for @ in every node name, as in `hash-1`, and in the references to them.")

BP_FINDING(ID_TREE_DEPTH, "tree-depth", .severities = BP_AS_ERROR | BP_AS_WARNING, .is_u_boot_limit = true,
	   .meaning = "Nodes are nested deeper than U-Boot's 32 levels. An error with `--key`.",
	   .cause = "U-Boot walks a signed FIT with a stack of fixed size, and fails the signature when the "
		    "stack is full.",
	   .cure = "Nest the nodes less deeply.")

BP_FINDING(ID_TREE_SIZE, "tree-size", .severities = BP_AS_ERROR | BP_AS_WARNING, .is_u_boot_limit = true,
	   .meaning = "The FIT is larger than a verifying U-Boot's 256 MiB. An error with `--key`.",
	   .cause = "A U-Boot with signature support refuses a FIT that is larger than "
		    "CONFIG_FIT_SIGNATURE_MAX_SIZE.",
	   .cure = "Make the FIT smaller, or raise that option in U-Boot.")

BP_FINDING(ID_TREE_FORM, "tree-form", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The FIT has version 16, or a NOP before its root. An error with `--key`.",
	   .cause = "A U-Boot with signature support checks the whole structure of a FIT first, and needs "
		    "the size of its structure block to verify it.",
	   .cure = "Build the FIT again from its source; `bootpack unpack` gives one.")

BP_FINDING(ID_PATH_TOO_LONG, "path-too-long", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .is_u_boot_limit = true,
	   .meaning = "A node's path is longer than a verifying U-Boot's 198 bytes. An error with `--key`.",
	   .cause = "U-Boot builds each node's path in a buffer of fixed size while it works out what a "
		    "signature covers. One path that does not fit fails every configuration's signature.",
	   .cure = "Use shorter node names.")

BP_FINDING(
	ID_DEFAULT_MISSPELT, "default-misspelt", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning =
		"There is no `default`, but another property names a configuration. An error with `--key`.",
	.cause = "U-Boot reads only the property called `default`. Without it, a plain `bootm` finds no "
		 "configuration unless it picks one by best match.",
	.cure = "Name the property `default`.")

BP_FINDING(
	ID_DATA_TOO_FAR, "data-too-far", .severities = BP_AS_ERROR | BP_AS_WARNING, .is_u_boot_limit = true,
	.meaning = "External data of a signed FIT ends past 256 MiB (an error with --key), or has a position "
		   "or size of 2 GiB or more.",
	.cause = "A U-Boot with signature support refuses data that ends past CONFIG_FIT_SIGNATURE_MAX_SIZE, "
		 "which is 256 MiB by default.",
	.cure = "Load large data from outside the FIT, or raise that limit and add --allow data-too-far.")

BP_FINDING(ID_HASH_GOOD, "hash-good", .severities = BP_AS_PASSED,
	   .meaning = "A hash, or a dm-verity tree, matches the data.",
	   .cause = "The data is what its maker hashed. A hash shows that there is no damage, not who made "
		    "the image.",
	   .cure = "Nothing needs doing. To check who made it, give --key.")

BP_FINDING(ID_HASH_MISMATCH, "hash-mismatch", .severities = BP_AS_ERROR,
	   .meaning = "The data does not match its hash.",
	   .cause = "U-Boot checks every hash before it uses an image, and stops with \"Bad Data Hash\".",
	   .cure = "Copy or build the image again. To change a payload, use `bootpack replace`, which "
		   "recomputes the hashes.")

BP_FINDING(ID_HASH_UNKNOWN, "hash-unknown", .severities = BP_AS_ERROR,
	   .meaning = "A hash node's algorithm is missing or unknown.",
	   .cause = "U-Boot counts a hash that it cannot compute as a failed one.",
	   .cure = "Give the node an `algo` that U-Boot knows, such as \"sha256\".")

BP_FINDING(ID_HASH_IGNORED, "hash-ignored", .severities = BP_AS_WARNING,
	   .meaning = "`uboot-ignore` makes U-Boot skip a hash that a signature relies on.",
	   .cause = "A configuration's signature covers the hashes of its images, not their data. If U-Boot "
		    "skips the hash, anyone can change the data.",
	   .cure = "Remove `uboot-ignore`, and sign the image again.")

BP_FINDING(ID_VERITY_MISMATCH, "verity-mismatch", .severities = BP_AS_ERROR,
	   .meaning = "The dm-verity tree does not match the data.",
	   .cause = "Linux checks each block against the hash tree as it is read, and fails the read or "
		    "restarts.",
	   .cure = "Build the file system's hash tree and the image again.")

BP_FINDING(ID_SIGNATURE_GOOD, "signature-good", .severities = BP_AS_PASSED,
	   .meaning = "A given key verifies the signature.",
	   .cause = "What the signature covers is what the key's holder signed.",
	   .cure = "Nothing needs doing. Make sure that the key given is the one that the board holds.")

BP_FINDING(ID_SIGNATURE_BAD, "signature-bad", .severities = BP_AS_ERROR,
	   .meaning = "No signature verifies with the key that must have made one.",
	   .cause = "A board that requires this key refuses to boot. The image was changed after signing, or "
		    "signed with another key, algorithm or padding.",
	   .cure = "Sign it again with the board's key, with `bootpack sign`. If you did not expect this, do "
		   "not use the image.")

BP_FINDING(ID_SIGNATURE_EMPTY, "signature-empty", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "A signature node has not been signed. A note for a source.",
	   .cause = "The node only asks for a signature. A board that requires the key refuses the image, "
		    "and any other boots it unchecked.",
	   .cure = "Build with --key-dir or --key, or run `bootpack sign` later.")

BP_FINDING(ID_SIGNATURE_UNKNOWN, "signature-unknown", .severities = BP_AS_WARNING,
	   .meaning = "A signature's algorithm or padding is unknown.",
	   .cause = "Neither bootpack nor U-Boot can check this signature, so it protects nothing.",
	   .cure = "Use an algorithm such as \"sha256,rsa2048\", and the padding \"pkcs-1.5\" or \"pss\".")

BP_FINDING(ID_SIGNATURE_INCOMPLETE, "signature-incomplete", .severities = BP_AS_WARNING,
	   .meaning = "A signature leaves out an image that its configuration uses.",
	   .cause = "A current U-Boot refuses such a signature. An older one boots with that image "
		    "unchecked, so that anyone can exchange it.",
	   .cure = "Sign the FIT again with bootpack, which covers every image of a configuration.")

BP_FINDING(ID_SIGNATURE_TOO_WIDE, "signature-too-wide", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .is_u_boot_limit = true,
	   .meaning = "A signature covers more nodes, bytes of their paths, or separate regions than U-Boot "
		      "can check. An error with --key.",
	   .cause = "U-Boot has room for 100 nodes, 4096 bytes of paths, and 18 regions plus 7 for each "
		    "node. An image that is named twice counts twice.",
	   .cure = "Use fewer images in one configuration, name each only once, or shorten their names.")

BP_FINDING(ID_SIGNATURE_UNCHECKED, "signature-unchecked", .severities = BP_AS_NOTE,
	   .meaning = "No key was given for a signature.",
	   .cause = "Without the key, a signature says nothing about who made the image, or whether the "
		    "board will accept it.",
	   .cure = "Give --key with the board's control DTB, a certificate or a public key.")

BP_FINDING(
	ID_SIGNATURE_UNSUPPORTED, "signature-unsupported", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.is_u_boot_limit = true,
	.meaning = "A signature uses P-521, which mkimage can make and U-Boot cannot verify.",
	.cause = "U-Boot 2026.10 knows only ecdsa256 and ecdsa384, so a board that requires a P-521 key "
		 "refuses every image. It is a warning without --key, or if another key's signature will do.",
	.cure = "Sign with RSA, P-256 or P-384. If your U-Boot is patched to verify P-521, add --allow "
		"signature-unsupported.")

BP_FINDING(ID_U_BOOT_ACCEPTS, "u-boot-accepts", .severities = BP_AS_NOTE,
	   .meaning = "U-Boot accepts what bootpack has just refused.",
	   .cause = "U-Boot is laxer than bootpack: it takes an image signed by any key of its control DTB, "
		    "a signature that leaves property names unsigned, data whose hash has uboot-ignore, and "
		    "a ramdisk that does not exist. The board will not stop such an image.",
	   .cure = "Fix the error that this note goes with. docs/security.md lists the cases.")

#endif
