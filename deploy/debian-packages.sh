#!/usr/bin/env bash
# Installs those of the named Debian packages that are missing, and starts none of their services:
# the tests run their own servers on loopback, and influxd's packaged settings report usage to its maker.
set -euo pipefail

missing=()
for package in "$@"; do
    [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
        missing+=("$package")
done
((${#missing[@]})) || exit 0

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so install the equivalents of these yourself: ${missing[*]}" >&2
    exit 0
fi
((EUID == 0)) || exec sudo "$0" "${missing[@]}"

policy=/usr/sbin/policy-rc.d
if [[ ! -e $policy ]]; then
    trap 'rm -f $policy' EXIT
    printf '#!/bin/sh\nexit 101\n' >$policy
    chmod +x $policy
fi
apt-get update --quiet=2
DEBIAN_FRONTEND=noninteractive apt-get install --quiet=2 --no-install-recommends "${missing[@]}" >/dev/null

# Nor should they start at the next boot.
for package in "${missing[@]}"; do
    case $package in influxdb | mosquitto | prometheus-alertmanager)
        systemctl disable --quiet "$package" 2>/dev/null || true
        ;;
    esac
done
