"""Time and memory of importing a generated national feed: python benchmarks/gtfs.py [STOP_TIMES]...

Every trip is a train that runs on the date, which is the worst case, since other rows are dropped as they are read.
Each size is imported in a process of its own.
"""

import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from measuring import peak_megabytes, timed

STOPS_A_LINE, TRIPS_A_LINE = 25, 80
SIZES = (500_000, 1_500_000, 5_000_000)
MOST_MEGABYTES = 2000


def stop_times(line):
    for trip in range(TRIPS_A_LINE):
        for k in range(STOPS_A_LINE):
            stop = k if trip % 2 else STOPS_A_LINE - 1 - k
            arrival = 300 + 13 * trip + 4 * k + line % 7
            times = ",".join(f"{minute // 60:02}:{minute % 60:02}:00" for minute in (arrival, arrival + 1))
            yield f"trip-{line}-{trip},{times},{line}-{stop},{k + 1},0,0,{4.1 * k:.1f}\n"


def generate(path, rows):
    lines = range(max(rows // (STOPS_A_LINE * TRIPS_A_LINE), 1))
    stops = (
        f"{n}-{k},Town {n} {k},{40 + n // 50 * 0.3:.4f},{n % 50 * 1.3 + k * 0.047:.4f}\n"
        for n in lines
        for k in range(STOPS_A_LINE)
    )
    tables = {
        "routes": ("route_id,route_type", (f"{n},2\n" for n in lines)),
        "calendar_dates": ("service_id,date,exception_type", ["daily,20260311,1\n"]),
        "stops": ("stop_id,stop_name,stop_lat,stop_lon", stops),
        "trips": (
            "route_id,service_id,trip_id",
            ("".join(f"{n},daily,trip-{n}-{trip}\n" for trip in range(TRIPS_A_LINE)) for n in lines),
        ),
        "stop_times": (
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type,shape_dist_traveled",
            ("".join(stop_times(n)) for n in lines),
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, (header, parts) in tables.items():
            with archive.open(f"{name}.txt", "w") as file:
                file.write(f"{header}\n".encode())
                file.writelines(part.encode() for part in parts)


def measure(rows):
    from railmarket.scenarios import import_gtfs

    with tempfile.TemporaryDirectory() as folder:
        generate(feed := Path(folder, "feed.zip"), rows)
        began = time.process_time()
        found, seconds = timed(import_gtfs, feed, "0-0", f"0-{STOPS_A_LINE - 1}", "2026-03-11", folder)
        busy = time.process_time() - began
    assert found.through_trains == {"up": TRIPS_A_LINE // 2, "down": TRIPS_A_LINE // 2}
    print(f"{rows:>10,} stop times: {seconds:5.1f} s, {busy:5.1f} s of processor time, {peak_megabytes():4.0f} MB")
    assert peak_megabytes() < MOST_MEGABYTES


if __name__ == "__main__":
    sizes = [int(text) for text in sys.argv[1:]] or SIZES
    if len(sizes) == 1:
        measure(sizes[0])
    else:
        for size in sizes:
            subprocess.run([sys.executable, __file__, str(size)], check=True)
