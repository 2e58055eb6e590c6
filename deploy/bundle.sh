#!/usr/bin/env bash
# Makes a folder from which install.sh needs no network: kvwatch, all it depends on, and pip, as wheels.
set -euo pipefail

usage() {
    echo "usage: bundle.sh FOLDER [--arch aarch64|x86_64] [--python 3.11]   (default: as this machine)" >&2
    exit 2
}

[[ ${1:-} && $1 != -* ]] || usage
bundle=$1
shift
target=()
while (($#)); do
    [[ ${2:-} ]] || usage
    case $1 in
    --arch) for glibc in 2014 _2_28 _2_34 _2_36; do target+=(--platform "manylinux${glibc}_$2"); done ;;
    --python) target+=(--python-version "$2") ;;
    *) usage ;;
    esac
    shift 2
done
if [[ -n $(ls -A "$bundle" 2>/dev/null) ]]; then
    echo "$bundle is not empty; name a new folder." >&2
    exit 2
fi

checkout=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
"$python" -c 'import ensurepip' 2>/dev/null || "$checkout/deploy/debian-packages.sh" python3 python3-venv
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$python" -m venv "$scratch/venv"
pip=("$scratch/venv/bin/pip" --quiet --disable-pip-version-check)

"${pip[@]}" wheel --no-deps --wheel-dir "$scratch" "$checkout"
wanted=(--constraint "$checkout/constraints.txt" "$scratch"/kvwatch-*.whl pip)
if ((${#target[@]})); then
    "${pip[@]}" download --only-binary :all: "${target[@]}" --dest "$bundle/wheels" "${wanted[@]}"
else
    "${pip[@]}" wheel --wheel-dir "$bundle/wheels" "${wanted[@]}"
fi
cp "$checkout"/deploy/{install.sh,kvwatch.service} "$checkout/docs/deployment.md" "$bundle"
echo "Made $bundle. Copy it to the box, and there run: sudo $(basename "$bundle")/install.sh"
