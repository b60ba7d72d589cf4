library_sources += files('edit.c', 'entry.c', 'layout.c', 'search.c', 'texts.c', 'uboot.c')
finding_families += 'format/uboot/findings.h'
