py.install_sources(
  '__init__.py', 'dense.pyi', 'design.pyi', 'machine.pyi', 'newton.pyi', 'rows.pyi', 'smoothing.pyi', 'special.pyi',
  subdir: 'pygamlss/_ext',
)

openmp = dependency('openmp', language: 'cpp', required: get_option('openmp'))

cython_args = [
  '-I', meson.project_source_root(), '-I', meson.current_source_dir(),
  '-X', 'language_level=3,boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False,cpow=True',
  '-X', 'auto_pickle=False',
]
# These let conditionals and sqrt become vector code. Unlike -ffast-math, they change no value.
cpp_args = cpp.get_supported_arguments('-fno-math-errno', '-fno-trapping-math', '-Wno-psabi')

modules = {}
foreach name : ['dense', 'design', 'machine', 'newton', 'smoothing', 'special']
  modules += {name: [name + '.pyx', []]}
endforeach

# The pass is built once for each instruction set, and __init__.py picks one at run time.
vector_args = cpp.get_supported_arguments('--param=max-inline-insns-single=2000', '-fno-thread-jumps')
modules += {'rows': ['rows.pyx', vector_args]}
if host_machine.cpu_family() == 'x86_64'
  avx2 = vector_args + ['-mavx2', '-mfma']
  avx512 = avx2 + ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mprefer-vector-width=512']
  modules += {
    'rows_avx2': [fs.copyfile('rows.pyx', 'rows_avx2.pyx'), avx2],
    'rows_avx512': [fs.copyfile('rows.pyx', 'rows_avx512.pyx'), avx512],
  }
endif

foreach name, module : modules
  py.extension_module(
    name, module[0],
    cython_args: cython_args + ['--module-name', 'pygamlss._ext.' + name],
    cpp_args: cpp_args + module[1],
    dependencies: openmp,
    override_options: ['cython_language=cpp'],
    install: true,
    subdir: 'pygamlss/_ext',
  )
endforeach
