#!/usr/bin/env bash
# Installs a built wheel, with no extras, away from the checkout, and runs the demo.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

python -m venv env
pip=(env/bin/python -m pip --quiet --disable-pip-version-check)
"${pip[@]}" wheel --no-deps "$checkout"
"${pip[@]}" install --no-compile -c "$checkout/requirements/run.txt" platformd-*.whl
env/bin/platformd demo --seconds 3 --listen 127.0.0.1:0 >demo.txt
grep "revision 2" demo.txt
test -f env/lib/python3*/site-packages/platformd/web/page/index.html
