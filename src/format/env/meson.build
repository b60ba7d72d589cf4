library_sources += files('build.c', 'copies.c', 'edit.c', 'env.c', 'locate.c', 'text.c')
finding_families += 'format/env/findings.h'
