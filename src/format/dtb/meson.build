library_sources += files('dtb.c', 'edit.c')
finding_families += 'format/dtb/findings.h'
