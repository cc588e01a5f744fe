r"""Solve a graph as a Ray job. It takes the flags of `dgmds solve`, and `-o` may be a URI.

ray job submit --runtime-env jobs/runtime-env.yaml -- \
    python jobs/solve.py s3://bucket/edges/ -o s3://bucket/answer/ --blocks 16
"""

from dgmds.cli.job import run_job

if __name__ == "__main__":
    run_job("solve")
