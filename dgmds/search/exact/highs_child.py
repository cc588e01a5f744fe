"""The process in which HiGHS runs; see highs.py. It is run as a script, and imports no more.

Its standard input brings programs, and True or False to go on or to pause. It answers with
(a choice or None, a bound, whether the program is done with), and ends when its input does.
"""

import math
import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

SOUND_ENDS = "kOptimal", "kSolutionLimit"  # the second stands for the limit on nodes too


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints there, whatever it is told
    programs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running = threading.Event()
    threading.Thread(target=_listen, args=(programs, running), daemon=True).start()
    while True:
        _solve(answers, running, *programs.get())


def _listen(programs: "queue.SimpleQueue[Any]", running: threading.Event) -> None:
    try:
        while True:
            message = pickle.load(sys.stdin.buffer)
            if message is False:
                running.clear()
            else:
                running.set()
            if isinstance(message, tuple):
                programs.put(message)
    finally:
        os._exit(0)


def _solve(
    answers: BinaryIO, running: threading.Event, program: Any, start: Any, options: dict[str, Any]
) -> None:
    import numpy as np

    highs, reported = _model(*program), -math.inf
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))

    def answer(values: Any, bound: float, done: bool = False) -> None:
        pickle.dump((None if values is None else np.asarray(values) > 0.5, bound, done), answers)
        answers.flush()

    def on_the_way(event: Any) -> None:
        nonlocal reported
        if event.data_out.mip_dual_bound > reported:
            answer(None, reported := event.data_out.mip_dual_bound)
        running.wait()

    highs.cbMipInterrupt += on_the_way
    highs.cbMipImprovingSolution += lambda event: answer(event.data_out.mip_solution, reported)
    highs.run()
    solution, sound = highs.getSolution(), highs.getModelStatus().name in SOUND_ENDS
    values = solution.col_value if solution.value_valid else None
    answer(values, highs.getInfo().mip_dual_bound if sound else reported, done=True)


def _model(cost: Any, start: Any, rows: Any, values: Any, lower: Any, upper: Any) -> Any:
    import highspy
    import numpy as np

    highs, n = highspy.Highs(), len(cost)
    highs.setOptionValue("output_flag", False)
    layout, sense = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    highs.passModel(
        n, len(lower), len(rows), layout, sense, 0.0, cost, np.zeros(n), np.ones(n), lower, upper,
        start.astype(np.int32), rows.astype(np.int32), values, np.ones(n, np.int32),
    )  # fmt: skip
    return highs


if __name__ == "__main__":
    main()
