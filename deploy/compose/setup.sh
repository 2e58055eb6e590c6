#!/usr/bin/env bash
# Writes .env with random passwords, and a site file to start from. What is already there is kept.
set -euo pipefail
cd "$(dirname "$0")"

(umask 077 && touch .env)
for name in $(grep -oP '\$\{\K\w+(?=:\?)' compose.yaml | sort -u); do
    grep -q "^$name=" .env || echo "$name=$(od -An -tx1 -N24 /dev/urandom | tr -d ' \n')" >>.env
done
[[ -d site ]] || install -d -m 755 site
[[ -e site/site.yaml ]] || install -m 644 site.example.yaml site/site.yaml
echo "The passwords are in $PWD/.env. Describe the substation in site/site.yaml, then: docker compose up --detach"
