"""A yardstick of the benchmark: DuckDB reads a CSV of a day a row and only sums each day.

Prints the seconds that the query took, without Python's start, and the kWh in all.
"""

import sys
import time

import duckdb


def main(path: str) -> None:
    day: str = " + ".join(f"h{hour:02d}" for hour in range(24))
    connection = duckdb.connect()
    began: float = time.perf_counter()
    connection.execute(f"CREATE TABLE days AS SELECT frontier, date, {day} AS kwh FROM read_csv(?)", [path])
    seconds: float = time.perf_counter() - began
    print(seconds, connection.execute("SELECT sum(kwh) FROM days").fetchall()[0][0])


if __name__ == "__main__":
    main(sys.argv[1])
