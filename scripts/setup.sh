#!/usr/bin/env bash
# Makes .venv, with DOLFINx and MPI. The argument names extras, as in "dev,benchmarks".
# "--requirement FILE" installs just those libraries, without corrobeam, so that an image can keep them as a layer.
set -euo pipefail
cd "$(dirname "$0")/.."
extras=${1:-}

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' >/dev/null 2>&1
}

admin=()
[ "$(id -u)" = 0 ] || admin=(sudo -n)
may_install() {
    command -v apt-get >/dev/null && "${admin[@]}" true 2>/dev/null
}

# Installs Debian packages where that needs no password, and otherwise says how.
install_system() {
    if may_install; then
        "${admin[@]}" apt-get update -qq
        "${admin[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
    else
        echo "Some system packages are missing. On Debian or Ubuntu, run this and try again:" >&2
        echo "    sudo apt-get install $*" >&2
        exit 1
    fi
}

# The gmsh wheel links these libraries; the benchmarks' OpenSees also links BLAS and LAPACK.
libraries=(libGLU.so.1:libglu1-mesa libGL.so.1:libgl1 libXrender.so.1:libxrender1 libXcursor.so.1:libxcursor1
    libXfixes.so.3:libxfixes3 libXext.so.6:libxext6 libXft.so.2:libxft2 libXinerama.so.1:libxinerama1
    libfontconfig.so.1:libfontconfig1 libgomp.so.1:libgomp1)
[[ $extras != *benchmarks* ]] || libraries+=(libblas.so.3:libblas3 liblapack.so.3:liblapack3)
present=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p)
missing=()
for entry in "${libraries[@]}"; do
    [[ $present == *"${entry%%:*} "* ]] || missing+=("${entry#*:}")
done
command -v "${CC:-gcc}" >/dev/null || missing+=(gcc libc6-dev)
[ ${#missing[@]} = 0 ] || install_system "${missing[@]}"

if ! is_recent .venv/bin/python || [ ! -e .venv/bin/pip ]; then
    # Debian and Ubuntu pack the venv module apart.
    if [ -z "${PYTHON:-}" ] && is_recent python3 && ! python3 -c 'import ensurepip' 2>/dev/null && may_install; then
        install_system python3-venv
    fi
    python=$(bash scripts/find-python.sh)
    "$python" -m venv --clear .venv
fi

# Forms are compiled as Python extensions.
.venv/bin/python -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
    install_system "$(.venv/bin/python -c 'import sys; print("python%d.%d-dev" % sys.version_info[:2])')"

install=(.venv/bin/python -m pip install --quiet --constraint constraints.txt)
[ "$extras" != --requirement ] || exec "${install[@]}" "$@"
"${install[@]}" --editable ".${extras:+[$extras]}"

.venv/bin/python -m compileall -q fem meshes models reliability studies
echo "Compiling the finite-element kernels, once..."
.venv/bin/python -m corrobeam.fem.warm_up
