#!/usr/bin/env bash
# Prints a Python of 3.12 or later that can make environments. Where there is none it gets one through uv, and where
# there is no uv it puts one in .uv_cache. Neither needs root, or changes the PATH.
set -uo pipefail
own_uv=$PWD/.uv_cache

usable() {
    "$1" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 12))' >/dev/null 2>&1
}

install_uv() {
    local installer=https://astral.sh/uv/install.sh script
    echo "Installing uv in $own_uv..."
    python3 -m pip install --quiet --only-binary :all: --upgrade --target "$own_uv" uv && return
    # Whole before it runs, since half a script may do anything.
    script=$(curl -LsSf "$installer" || wget -qO- "$installer") && UV_UNMANAGED_INSTALL=$own_uv/bin sh -c "$script"
}

give_up() {
    echo "corrobeam needs Python 3.12 or later. There is none here, and $1.
Do one of these, and then run make again:
  - Install your system's. On Ubuntu 24.04 or Debian 13:  sudo apt-get install python3-venv python3-dev
  - On a cluster, load one:  module avail python
  - With access to the internet, install uv (https://docs.astral.sh/uv/), and then:  uv python install 3.12
  - Name one that is not on the PATH:  make demo PYTHON=/path/to/python3.12" >&2
    exit 1
}

if [ -n "${PYTHON:-}" ]; then
    usable "$PYTHON" && echo "$PYTHON" && exit
    echo "PYTHON=$PYTHON is not a Python of 3.12 or later with its venv module. Name another, or leave it out." >&2
    exit 1
fi

for candidate in python3.12 python3.13 python3 python3.14 "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.1[2-9]*/bin/python; do
    usable "$candidate" && echo "$candidate" && exit
done

echo "There is no Python 3.12 or later, so uv will fetch one." >&2
if ! uv=$(command -v uv); then
    uv=$own_uv/bin/uv
    [ -x "$uv" ] || install_uv >&2
    [ -x "$uv" ] || give_up "uv, which would fetch one, could not be installed"
fi
export UV_PYTHON_PREFERENCE=only-managed UV_PYTHON_INSTALL_BIN=0
"$uv" python install 3.12 >&2 && python=$("$uv" python find --system 3.12) && usable "$python" ||
    give_up "uv could not fetch one"
echo "$python"
