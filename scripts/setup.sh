#!/usr/bin/env bash
# Makes .venv, with DOLFINx, MPI and the development tools. "benchmarks" as an argument adds the peers.
set -euo pipefail
cd "$(dirname "$0")/.."
extras="dev${1:+,$1}"

usable() {
    "$1" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 12))' >/dev/null 2>&1
}

find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3.12 python3.13 python3 python3.14 \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[2-9]*/bin/python; do
        if usable "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    command -v uv >/dev/null && uv python install 3.12 >&2 && uv python find 3.12
}

# Installs Debian packages where that needs no password, and otherwise says how.
install_system() {
    local admin=()
    [ "$(id -u)" = 0 ] || admin=(sudo -n)
    if command -v apt-get >/dev/null && "${admin[@]}" true 2>/dev/null; then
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
    libfontconfig.so.1:libfontconfig1 libgomp.so.1:libgomp1 ${1:+libblas.so.3:libblas3 liblapack.so.3:liblapack3})
present=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p)
missing=()
for entry in "${libraries[@]}"; do
    [[ $present == *"${entry%%:*} "* ]] || missing+=("${entry#*:}")
done
command -v "${CC:-gcc}" >/dev/null || missing+=(gcc libc6-dev)
[ ${#missing[@]} = 0 ] || install_system "${missing[@]}"

if ! usable .venv/bin/python; then
    if ! python=$(find_python) && python3 -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
        install_system python3-venv
        python=python3
    fi
    if [ -z "$python" ]; then
        echo "corrobeam needs Python 3.12 or later. Install it, or name one: make setup PYTHON=/path/to/python" >&2
        exit 1
    fi
    "$python" -m venv --clear .venv
fi

# Forms are compiled as Python extensions.
.venv/bin/python -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
    install_system "$(.venv/bin/python -c 'import sys; print("python%d.%d-dev" % sys.version_info[:2])')"

.venv/bin/python -m pip install --quiet --constraint constraints.txt --editable ".[$extras]"

.venv/bin/python -m compileall -q fem meshes models reliability studies
echo "Compiling the finite-element kernels, once..."
.venv/bin/python -m corrobeam.fem.warm_up
