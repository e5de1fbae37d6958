# Sourced by the build and by each container. numba reuses compiled loops only for the very CPU that they were made for,
# so name a family of CPUs instead: x86-64-v3 (AVX2) where this one belongs to it, else the architecture's baseline.
if [ -z "${NUMBA_CPU_NAME:-}" ]; then
    export NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=
    # Under emulation, /proc/cpuinfo may describe the host.
    [ "$(uname -m)" = x86_64 ] || NUMBA_CPU_NAME=generic
    for flag in abm avx2 bmi1 bmi2 f16c fma movbe; do
        grep -qsw "$flag" /proc/cpuinfo || NUMBA_CPU_NAME=generic
    done
fi
