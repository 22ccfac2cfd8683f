#!/usr/bin/env bash
# Lints and type-checks the page's scripts, but for those that release c9af331 already had.
set -euo pipefail
cd "$(dirname "$0")/.."
tools=$PWD/.venv/js
[ -x "$tools/node_modules/.bin/tsc" ] ||
    npm install --silent --no-save --prefix "$tools" \
        eslint@9.39.1 @eslint/js@9.39.1 globals@16.5.0 typescript@5.9.3
export PATH="$tools/node_modules/.bin:$PATH" NODE_PATH="$tools/node_modules"

mapfile -t files < <(git ls-files -co --exclude-standard '*.js' |
    grep -vxFf <(git ls-tree -r --name-only c9af331))
eslint --config .ci/eslint.config.cjs "${files[@]}"

# tsc also reads the older scripts that these import, so only their own faults count.
report=$(tsc --allowJs --checkJs --noEmit --noImplicitAny --target esnext --module esnext \
    --moduleResolution bundler "${files[@]}") || true
if grep -Ff <(printf '%s(\n' "${files[@]}") <<<"$report" || grep '^error' <<<"$report"; then
    exit 1
fi
echo "Checked ${#files[@]} of the page's scripts."
