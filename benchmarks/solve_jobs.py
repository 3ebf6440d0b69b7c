"""A process that solves what it is sent. It uses only the released interface, so any commit can run it."""

import pickle
import sys
import time

import dots_viewer as dots

if __name__ == "__main__":
    while True:
        try:
            arrays, settings = pickle.load(sys.stdin.buffer)
        except EOFError:
            break
        began = time.perf_counter()
        solution = dots.solve(*arrays, **settings)
        figures = time.perf_counter() - began, solution.iterations, str(solution.status), solution.distance
        pickle.dump(figures, sys.stdout.buffer)
        sys.stdout.flush()
