library_sources += files('aicboot.c', 'dtb.c', 'fit.c', 'recompress.c', 'uimage.c')
finding_families += 'builders/findings.h'
