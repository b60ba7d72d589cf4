library_sources += files('dump.c')
