"""A year of 1,000 measurements: its size, what is written a day, and the line's rate while it is searched."""
import subprocess
import time
from datetime import datetime, timedelta, timezone
from typing import Iterator

from lines import use_row
from masters import PORT, add_meters
from stage import Json, Options, Row, Stage, percentile


def days_ago(days: int) -> str:
    return (datetime.now(timezone.utc) - timedelta(days=days)).strftime("%Y-%m-%dT%H:%M:%SZ")


def year(options: Options) -> Iterator[Row]:
    queries: dict[str, Json] = {
        "a point's last day, by the minute": {"since": days_ago(1), "step": 60},
        "a point's day, half a year ago": {"since": days_ago(181), "until": days_ago(180)},
        "a point's year, by six hours": {"since": days_ago(365), "step": 6 * 3600},
        "one page of a point's readings": {"since": days_ago(1)}}
    times: dict[str, list[float]] = {name: [] for name in queries}
    found = {}
    with Stage(options) as stage:
        written = subprocess.check_output([stage.build / "bench/fill_history", stage.state], text=True)
        in_an_hour, in_thinning = map(int, written.split())
        add_meters(stage, 19200)
        stage.start()
        stage.seconds_until_all(["*"], quality="good")
        stage.sim("stats reset")
        end, number = time.monotonic() + options.seconds, 0
        while time.monotonic() < end:
            number += 1
            for name, query in queries.items():
                milliseconds, page = stage.client.time_call(
                    "history", point=f"meter{number % 20}.r{number % 50}", limit=2000, **query)
                times[name].append(milliseconds)
                found[name] = sum(row.get("mean", row.get("value")) is not None for row in page["rows"])
                time.sleep(0.02)
        (use,) = stage.line_use([PORT])
        resident = stage.megabytes()
        size = (stage.state / "history.db").stat().st_size / 1e6
    yield Row("History of 1,000 measurements for a year, each changing every second", f"{size:.0f} MB",
              "under 1 GB", size < 1000)
    yield Row("- written a day", f"{(24 * in_an_hour + in_thinning) / 1e6:.0f} MB")
    for name, samples in times.items():
        yield Row(f"- {name} ({found[name]} rows)",
                  f"median {percentile(samples, 50):.1f} ms, worst {max(samples):.1f} ms of {len(samples)}",
                  "under 100 ms", max(samples) < 100 and found[name] > 0)
    yield use_row("- line time used meanwhile, 19200", use, 99)
    yield Row("- resident memory meanwhile, one port", f"{resident:.1f} MB", "8 MB", resident <= 8)
