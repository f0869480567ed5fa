#!/usr/bin/env bash
# Builds the Containerfile with buildah, which needs no engine, and runs the demo in it. Run it as root.
# Unless BASE_IMAGE names one, the base is a bare Debian made by debootstrap, so that no image is pulled.
set -euo pipefail
cd "$(dirname "$0")/.."
command -v buildah >/dev/null && command -v debootstrap >/dev/null ||
    { apt-get update -qq && apt-get install -y -qq buildah debootstrap; }

scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot
builder() { buildah --root "$scratch/storage" --runroot "$scratch/run" "$@"; }

if [ -z "${BASE_IMAGE:-}" ]; then
    debootstrap --variant=minbase --include=ca-certificates trixie "$scratch/debian" >/dev/null
    # So that a site's own certificate authority is trusted inside, too.
    cp /etc/ssl/certs/ca-certificates.crt "$scratch/debian/etc/ssl/certs/site.pem"
    printf '[global]\ncert = /etc/ssl/certs/site.pem\n' >"$scratch/debian/etc/pip.conf"
    base=$(builder from scratch)
    builder add --quiet "$base" "$scratch/debian" /
    builder config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
    builder commit --quiet "$base" bare-debian
    BASE_IMAGE=localhost/bare-debian
fi

builder build --build-arg BASE_IMAGE="$BASE_IMAGE" -f containers/Containerfile -t corrobeam .
builder run "$(builder from corrobeam)" sh -ec '
    test "$(id -u)" != 0
    corrobeam doctor
    mpirun -n 2 corrobeam run demo
    corrobeam reproduce out/demo'
