#!/usr/bin/env bash
# ruff, import-linter and mypy, with the tools of the active environment.
set -uo pipefail
cd "$(dirname "$0")/.."
status=0
ruff check . || status=1
ruff format --check . || status=1

# Both tools find a package by its folder's name, so they read the checkout through a link.
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$checkout" "$scratch/preyscope"
cd "$scratch"
lint-imports --config "$checkout/pyproject.toml" --no-logo --no-cache || status=1
mypy --config-file "$checkout/pyproject.toml" --cache-dir "$checkout/.mypy_cache" -p preyscope || status=1
exit $status
