r"""Find themes as a Ray job. It takes the flags of `dgmds themes`; `-o` may be a URI.

ray job submit --runtime-env jobs/runtime-env.yaml -- \
    python jobs/themes.py /data/tickets/ --count 100 --blocks 8 -o /data/themes/
"""

from dgmds.cli.job import run_job

if __name__ == "__main__":
    run_job("themes")
