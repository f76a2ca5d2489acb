#!/usr/bin/env bash
# Installs the Python package without a network, and runs an example outside the checkout.
# Usage: pip_install.sh PYTHON [WHEEL]. Without a wheel it installs the last commit, by its URL.
set -euo pipefail

python=$1
root=$(cd "$(dirname "$0")/../.." && pwd)
package=$(if (($# > 1)); then realpath "$2"; else echo "git+file://$root"; fi)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" -m pip install --no-index --no-deps --target site "$package"
cp "$root/examples/python/first_sum.py" .
export PYTHONPATH=$scratch/site
"$python" -c 'import kafmm; print(kafmm.__file__, kafmm.arch)' | grep -F "$PYTHONPATH"
"$python" first_sum.py
if [[ -d site/kafmm/lib/baseline ]]; then KAFMM_ARCH=baseline "$python" first_sum.py; fi
