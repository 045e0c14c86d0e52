#!/bin/sh
# Writes the benchmark suite into the folder $1. Seeds are consecutive, not selected.
set -eu
out=$1
for family in workflow qloop q3sat scattered choices shop contingent project inspected; do
    mkdir -p "$out/$family"
done
for k in 7 13 20 30; do
    cstnqbf generate workflow --propositions $k --count 2 --pair -o "$out/workflow/workflow-$k.cstn"
done
cstnqbf generate workflow --propositions 50 --count 20 -o "$out/workflow/workflow-50.tnet"
for size in 100:7 150:10 200:13; do
    cstnqbf generate qloop --tasks "${size%:*}" --propositions "${size#*:}" --count 2 --pair \
        -o "$out/qloop/qloop-${size#*:}.cstn"
done
for n in 8 12 16; do
    for seed in 0 1 2 3 4 5 6 7 8 9; do
        cstnqbf generate q3sat --rounds $n --seed $seed |
            cstnqbf decode - -o "$out/q3sat/q3sat-$n-$seed.tnet"
    done
done
for k in 16 22 30; do
    cstnqbf generate scattered --propositions $k --count 4 -o "$out/scattered/scattered-$k.cstn"
done
for k in 10 15 20; do
    cstnqbf generate choices --decisions $k --constraints $((300 * k)) --count 2 --pair \
        -o "$out/choices/choices-$k.tnet"
done
for n in 6 10; do
    for capped in "" --capped; do
        cstnqbf generate shop --jobs $n --machines $n $capped --count 2 --pair --semantics instant \
            -o "$out/shop/shop-$n$capped.tnet"
    done
done
for k in 5 10 20; do
    cstnqbf generate workflow --contingent --propositions $k --count 2 --pair \
        -o "$out/contingent/contingent-$k.cstnu"
done
for n in 250 1000; do
    cstnqbf generate project --activities $n --count 2 --pair -o "$out/project/project-$n.stnu"
done
for size in 150:6 400:10; do
    for setups in "" --setups; do
        cstnqbf generate project --activities "${size%:*}" --inspections "${size#*:}" $setups \
            --count 2 --pair --semantics instant -o "$out/inspected/inspected-${size%:*}$setups.tnet"
    done
done
