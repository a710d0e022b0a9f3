#!/bin/sh
# Prints a Python that has pytest. If there is none, it installs the distribution's.
set -eu
# shellcheck source=config/apt.sh
. "$(dirname "$0")/apt.sh"

for python in "${PYTHON:-/usr/bin/python3}" python3; do
  if "$python" -c 'import pytest' 2>/dev/null; then
    echo "$python"
    exit
  fi
done
echo "The tests need pytest, and no Python here has it." >&2
apt_install python3-pytest >&2
echo /usr/bin/python3
