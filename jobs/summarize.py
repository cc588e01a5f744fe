r"""Summarize a collection as a Ray job. It takes the flags of `dgmds summarize`; `-o` may be a URI.

ray job submit --runtime-env jobs/runtime-env.yaml -- \
    python jobs/summarize.py /data/corpus.arrow --words 300 --blocks 8 -o /data/summary.html
"""

from dgmds.cli.job import run_job

if __name__ == "__main__":
    run_job("summarize")
