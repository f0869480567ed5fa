#!/usr/bin/env bash
# Prints the libraries that pyproject.toml requires, one a line. By sed, since an image's base has no Python yet.
sed -n '/^dependencies = \[/,/^]/ s/^ *"\([^"]*\)".*/\1/p' "$(dirname "$0")/../pyproject.toml"
