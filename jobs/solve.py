r"""Solve a graph as a Ray job. It takes the flags of `dgmds solve`, and `-o` may be a URI.

ray job submit --runtime-env jobs/runtime-env.yaml -- \
    python jobs/solve.py /data/shards -o /data/chosen.txt --checkpoint /data/checkpoints
"""

from dgmds.cli.job import run_job

if __name__ == "__main__":
    run_job("solve")
