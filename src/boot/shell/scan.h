/* Standard boot: U-Boot's built-in search of its disks, which `bootflow scan` starts. */
#ifndef BP_BOOT_SHELL_SCAN_H
#define BP_BOOT_SHELL_SCAN_H

#include "boot/shell/devices.h"

/** Boots what it finds on the devices that `label` names, as "mmc", "mmc1" or "mmc1:2" does; NULL for all. */
void bp_shell_scan(struct bp_shell *shell, const char *label);

/** Sets the variables that tell a script where it was found. */
void bp_shell_set_script_home(struct bp_shell *shell, struct bp_found volume, const char *prefix);

#endif
