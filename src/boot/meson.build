library_sources += files('choose.c', 'device_tree.c', 'map.c', 'payload.c', 'plan.c')
finding_families += 'boot/findings.h'
