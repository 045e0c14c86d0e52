#!/bin/sh
# Writes the benchmark suite into the folder $1. Seeds are consecutive, not selected.
set -eu
out=$1
mkdir -p "$out"
for k in 7 13 20 30; do
    cstnqbf generate workflow --propositions $k --count 2 --pair -o "$out/workflow-$k.cstn"
done
cstnqbf generate workflow --propositions 50 --count 20 -o "$out/workflow-50.tnet"
for size in 100:7 150:10 200:13; do
    cstnqbf generate qloop --tasks "${size%:*}" --propositions "${size#*:}" --count 2 --pair \
        -o "$out/qloop-${size#*:}.cstn"
done
for n in 8 12 16; do
    for seed in 0 1 2 3 4 5 6 7 8 9; do
        cstnqbf generate q3sat --rounds $n --seed $seed |
            cstnqbf decode - -o "$out/q3sat-$n-$seed.tnet"
    done
done
