# An image for nodes that start warm: it has Ray, dgmds with its extras, and compiled kernels.
# From the root of the checkout:
#
#     docker build -f jobs/Dockerfile -t dgmds:0.1.0 .
#
# Kernels are compiled for the processor of the machine that builds the image, so build it on the
# kind that the nodes have. A node of another kind compiles its own, once. For a mixture of x86
# nodes, set NUMBA_CPU_NAME=haswell and
# NUMBA_CPU_FEATURES=+sse2,+sse4.2,+avx,+avx2,+fma,+bmi,+bmi2,+popcnt beside DGMDS_CACHE_DIR.
ARG RAY_IMAGE=rayproject/ray:2.61.0-py311
FROM ${RAY_IMAGE}

COPY --chown=ray pyproject.toml README.md /tmp/dgmds/
COPY --chown=ray dgmds /tmp/dgmds/dgmds
COPY --chown=ray partition /tmp/dgmds/partition
RUN pip install --no-cache-dir "/tmp/dgmds[encoder,vectors]" && rm -r /tmp/dgmds

ENV DGMDS_CACHE_DIR=/home/ray/dgmds-kernels
RUN dgmds warmup
