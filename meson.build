project(
  'pygamlss', 'cpp', 'cython',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'cpp_std=c++17'],
)

py = import('python').find_installation(pure: false)
fs = import('fs')
cpp = meson.get_compiler('cpp')

install_subdir(
  'pygamlss',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_directories: ['_ext'],
)
subdir('pygamlss/_ext')
