# Only p11-kit's headers are needed to build: the library is loaded when a token is used.
p11_kit = dependency('p11-kit-1', version: '>= 0.23.10', include_type: 'system',
  required: get_option('pkcs11').require(not static, error_message: 'a static file cannot load the driver of a token'))
pkcs11 = static_library('bootpack-pkcs11',
  p11_kit.found() ? files('engine_settings.c', 'key.c', 'login.c', 'modules.c', 'sign.c') : files('absent.c'),
  c_args: [strict_warnings, link_libraries_args], include_directories: includes,
  dependencies: [libraries, p11_kit.partial_dependency(compile_args: true)], gnu_symbol_visibility: 'hidden')
libraries += [declare_dependency(link_with: pkcs11), link_libraries ? p11_kit : []]
