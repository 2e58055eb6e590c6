#!/usr/bin/env bash
# Installs or upgrades kvwatch on Debian or Raspberry Pi OS, from a checkout or from a bundle (see bundle.sh).
# Settings and data are never touched, and the old version stays in force unless the new one accepts the site file.
set -euo pipefail
umask 022

fail() {
    echo "$*" >&2
    exit 1
}

root=
if [[ ${1:-} == --root && ${2:-} && $# == 2 ]]; then
    mkdir -p "$2"
    root=$(cd "$2" && pwd -P)
    root=${root%/}
elif (($#)); then
    fail "usage: install.sh [--root FOLDER]   (with --root, all goes under FOLDER and no service is touched)"
fi
((EUID == 0)) || fail "Run this as root: it adds the user kvwatch and a service."
# The system's own Python, since the service cannot see one in a home folder.
python=${PYTHON:-/usr/bin/python3}
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail "kvwatch needs Python 3.11 or later, as in Debian 12. Install python3, or name one in PYTHON."
command -v systemd-sysusers >/dev/null || fail "This installer needs systemd."

program=$root/opt/kvwatch
settings=$root/etc/kvwatch
data=$root/var/lib/kvwatch
bundle=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
unfinished=
trap 'rm -rf "$scratch" ${unfinished:+"$unfinished"}' EXIT

if [[ ! -d $bundle/wheels ]]; then
    echo "Fetching what kvwatch depends on."
    PYTHON=$python "$bundle/bundle.sh" "$scratch/bundle" >/dev/null
    bundle=$scratch/bundle
fi

install_release() {
    mkdir -p "$program/releases"
    release=$(mktemp -d "$program/releases/$(date -u +%Y%m%dT%H%M%S)-XXX")
    unfinished=$release
    chmod 755 "$release"
    "$python" -m venv --without-pip "$release"
    local pip=("$bundle"/wheels/pip-*.whl)
    "$release/bin/python" "${pip[0]}/pip" install --isolated --quiet --disable-pip-version-check --no-cache-dir \
        --root-user-action ignore --no-index --find-links "$bundle/wheels" "$bundle"/wheels/kvwatch-*.whl ||
        fail "The bundle does not install on $(uname -m) with $("$python" -V): see bundle.sh --arch and --python."
    cp "$bundle/deployment.md" "$release"
}

add_user_and_folders() {
    mkdir -p "$root/etc/sysusers.d" "$root/var/lib"
    printf '%s\n' 'g dialout -' 'u kvwatch - "kvwatch gateway" /var/lib/kvwatch' 'm kvwatch dialout' \
        >"$root/etc/sysusers.d/kvwatch.conf"
    systemd-sysusers ${root:+--root "$root"} kvwatch.conf 2>"$scratch/said" || fail "$(<"$scratch/said")"
    IFS=: read -r _ _ user group _ < <(grep '^kvwatch:' "$root/etc/passwd")
    [[ -d $data ]] || install -d -m 750 -o "$user" -g "$group" "$data"
    # Whatever is put here later gets the group too, so the service can read it.
    [[ -d $settings ]] || install -d -m 2750 -g "$group" "$settings"
    # A site file's store is by default kvwatch-data beside it.
    [[ -e $settings/kvwatch-data ]] || ln -s ../../var/lib/kvwatch "$settings/kvwatch-data"
    [[ -e $settings/secrets.env ]] ||
        (umask 077 && echo '# NAME=value lines, for ${NAME} in site.yaml. Read at each start.' >"$settings/secrets.env")
}

check_site_file() (
    # Read as systemd reads it: never run.
    while IFS='=' read -r name value || [[ $name ]]; do
        [[ $name =~ ^[A-Za-z_][A-Za-z0-9_]*$ ]] || continue
        [[ $value =~ ^\"(.*)\"$ || $value =~ ^\'(.*)\'$ ]] && value=${BASH_REMATCH[1]}
        export "$name=$value"
    done <"$settings/secrets.env"
    "$release/bin/kvwatch" check --no-coverage "$settings/site.yaml" >/dev/null
)

switch_to_release() {
    local previous old
    previous=$(readlink "$program/current" || true)
    install -D -m 644 "$bundle/kvwatch.service" "$root/etc/systemd/system/kvwatch.service"
    # The power may go at any moment: the new files reach the disk first, and one rename switches to them.
    sync --file-system "$release"
    ln -sfn "releases/${release##*/}" "$program/next"
    mv -T "$program/next" "$program/current"
    unfinished=
    mkdir -p "$root/usr/local/bin"
    ln -sfn ../../../opt/kvwatch/current/bin/kvwatch "$root/usr/local/bin/kvwatch"
    for old in "$program"/releases/*; do
        [[ $old == "$release" || $old == "$program/$previous" ]] || rm -rf "$old"
    done
}

install_release
add_user_and_folders
if [[ -e $settings/site.yaml ]]; then
    check_site_file || fail "Nothing was changed: mend $settings/site.yaml, and run this again."
else
    "$release/bin/kvwatch" init "$settings/site.yaml" >/dev/null
    chmod 640 "$settings/site.yaml"
    first_time=yes
fi
switch_to_release

if [[ -z $root && -d /run/systemd/system ]]; then
    systemctl daemon-reload
    systemctl try-restart kvwatch || fail "The new version did not start: see journalctl -u kvwatch."
fi
echo "Installed $("$release/bin/kvwatch" --version) in $program."
if [[ ${first_time:-} ]]; then
    cat <<TEXT
Next:
  1. Describe the substation in $settings/site.yaml.
  2. sudo kvwatch check $settings/site.yaml
  3. sudo kvwatch probe $settings/site.yaml
  4. sudo systemctl enable --now kvwatch
TEXT
fi
