#!/usr/bin/env bash
# Builds the Containerfile with buildah, which needs no engine, and runs it by chroot as `docker run --read-only --user`
# would: as an unknown user with no home, a /tmp that runs no programs, and 64 MB of shared memory. Nothing may compile.
# Unless BASE_IMAGE names one, the base is a bare Debian made by debootstrap, so that no image is pulled.
source "$(dirname "$0")/checks.sh"

builder() {
    BUILDAH_ISOLATION=chroot buildah --root "$CACHE/images" --runroot "$CACHE/images-run" "$@"
}

add_base() {
    local base
    base=$(builder from scratch)
    builder add --quiet "$base" "$CACHE/debian" /
    builder config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
    builder commit --quiet --rm "$base" bare-debian
}

enter() {
    local root=$scratch/root variables
    mapfile -t variables < <(builder inspect --format '{{range .OCIv1.Config.Env}}{{println .}}{{end}}' "$1" | grep .)
    mkdir "$root" && mount --bind -o ro "$(builder mount "$1")" "$root"
    mount --rbind /dev "$root/dev"
    mount -t proc proc "$root/proc"
    mount -t sysfs sysfs "$root/sys"
    mount -t tmpfs -o size=64m,noexec tmpfs "$root/dev/shm"
    mount -t tmpfs -o noexec tmpfs "$root/tmp"
    mount -t tmpfs tmpfs "$root/work"
    cp -r "$checkout/tests/cluster" "$root/work" && chmod -R a+rX "$root/work"
    echo "127.0.0.1 localhost" >"$scratch/hosts" && chmod a+r "$scratch/hosts"
    mount --bind "$scratch/hosts" "$root/etc/hosts"
    exec chroot --userspec 54321:54321 "$root" env -i HOME=/ "${variables[@]}" bash -euo pipefail -c "$(declare -f)"'
        trap "exit 130" INT TERM
        as_a_stranger'
}

as_a_stranger() {
    cd /work
    test ! -w /opt/corrobeam/fem/solver/__pycache__ -a ! -e /opt/corrobeam/.git -a ! -e /opt/corrobeam/tests
    {
        export CC=/bin/false NUMBA_DEBUG_CACHE=1
        env -u HOME python cluster/solve_each_fe_model.py
        mpirun -n 2 corrobeam run cluster/study.toml
        mpirun -n 2 corrobeam run demo
        corrobeam reproduce out/study
    } | tee said | grep -E "^(solved|The report|Reproduced)"
    if grep "^\[cache\] data saved" said; then
        echo "FAILED: those kernels were compiled again. Have fem/warm_up.py reach them." >&2
        return 1
    fi
    echo "$(grep -c "^\[cache\] data loaded" said) kernels were loaded, and nothing was compiled"
    refused "shm-size" mpirun -n 16 corrobeam run demo
}

need buildah buildah
if [ -z "${BASE_IMAGE:-}" ]; then
    once "$CACHE/debian" bare_debian
    builder inspect --type image "${BASE_IMAGE:=localhost/bare-debian}" >/dev/null 2>&1 || add_base
fi
builder rm --all >/dev/null
builder build --layers --build-arg BASE_IMAGE="$BASE_IMAGE" -f containers/Containerfile -t corrobeam .
builder rmi --prune >/dev/null
isolated enter "$(builder from --pull-never corrobeam)"
echo "The image: passed"
