library_sources += files('aicboot.c', 'fit.c', 'recompress.c', 'uimage.c')
finding_families += 'builders/findings.h'
