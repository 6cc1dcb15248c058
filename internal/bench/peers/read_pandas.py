"""The processor time that pandas takes to read a CSV file.

    python3 read_pandas.py FILE
"""
import sys
import time

import pandas

start = time.process_time()
pandas.read_csv(sys.argv[1])
print(f"{1e6 * (time.process_time() - start):.0f} us of CPU")
