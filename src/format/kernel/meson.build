library_sources += files('identify.c', 'kernel.c')
