#!/usr/bin/env bash
# Makes the README's pictures from the demo's scan and one of $CTRECON_TEST_DATA. Run it after `./run demo`.
set -euo pipefail
cd "$(dirname "$0")/../build/demo"
images=../../docs/images

cp image.png $images/readme-ctrecon.png
../bin/ctrecon reconstruct scan.h5 --method fbp --bounds 0:1 -o fbp.tif --preview $images/readme-fbp.png
../bin/ctrecon simulate --image truth.tif --angles 0:90:2 -o unused.h5 --truth $images/readme-truth.png

rods() {
  ../bin/ctrecon reconstruct "$CTRECON_TEST_DATA/neutron_sarepy/sinogram_360_neutron_image.tif" \
    --angles 0:360:459 --data counts --center 244.9 --bin 2 -o rods.tif --preview "$images/rods-$1.png" "${@:2}"
}
rods all --method sirt
rods fbp --method fbp --select-angles 20:110 --bounds 0:inf
for method in tv fsps; do rods $method --method $method --select-angles 20:110; done
