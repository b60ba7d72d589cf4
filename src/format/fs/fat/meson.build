library_sources += files('boot_sector.c', 'directory.c', 'driver.c', 'edit.c', 'names.c', 'table.c', 'verify.c')
finding_families += 'format/fs/fat/findings.h'
