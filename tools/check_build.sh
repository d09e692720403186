#!/usr/bin/env bash
# Builds the committed tree in one way, in a new environment outside the checkout, and tries the result.
#
#   wheel       the wheel built from the sdist runs the README's example
#   git         so does an install from a git URL
#   clang       clang without OpenMP passes the tests of the kernels and the engine
#   sanitizers  the kernels' tests pass under AddressSanitizer and UBSan (Linux and GCC)
#   oldest      the tests pass on the oldest declared dependencies; further arguments go to pytest
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"${PYTHON:-python3}" -m venv env
python="$work/env/bin/python"
install() { "$python" -m pip install -q "$@"; }
check() { (cd "$root" && "$python" -P -m pytest -q -p no:cacheprovider "$@"); }

case "${1:-}" in
wheel)
    install build
    "$python" -m build --outdir dist "$root" > build.log 2>&1 || { cat build.log; exit 1; }
    install dist/*.whl
    "$python" -P "$root/tools/run_readme.py"
    ;;
git)
    install "git+file://$root"
    "$python" -P "$root/tools/run_readme.py"
    ;;
clang)
    CC=clang CXX=clang++ install -Csetup-args=-Dopenmp=disabled "git+file://$root" pytest mpmath
    "$python" -P "$root/tools/run_readme.py"
    check tests/_ext tests/engine tests/many tests/families/test_catalogue.py tests/families/test_samples.py
    ;;
sanitizers)
    install -Csetup-args=-Db_sanitize=address,undefined -Csetup-args=-Db_lundef=false -Csetup-args=-Doptimization=1 \
        "git+file://$root" pytest mpmath
    # Python itself leaks by design, and is not built with the sanitizers.
    export ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 PYTHONMALLOC=malloc
    export LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so)"
    check --capture=sys tests/_ext tests/engine/test_linear_fits.py tests/families/test_{catalogue,extremes,arguments}.py \
        tests/terms/test_{pb,random_effects}.py tests/many
    ;;
oldest)
    "$python" - "$root/pyproject.toml" > oldest.txt <<'END'
import sys, tomllib
project = tomllib.load(open(sys.argv[1], "rb"))["project"]
print(*(each.replace(">=", "==") + ".*" for each in project["dependencies"]), sep="\n")
print("pyparsing<3.3\npyarrow<21")  # later ones do not suit the old matplotlib and NumPy
END
    install -c oldest.txt "pygamlss[test] @ git+file://localhost$root"
    "$python" -P "$root/tools/run_readme.py"
    check "${@:2}"
    ;;
*)
    sed -n '2,8p' "$root/tools/check_build.sh"
    exit 2
    ;;
esac
