"""Searches in a journal of a million events, and the line's rate during them."""
import contextlib
import sqlite3
import time
from datetime import datetime, timedelta, timezone
from typing import Iterator

from lines import use_row
from masters import PORT, add_meters
from stage import Json, Options, Row, Stage, percentile

EVENTS, POINTS, DAYS = 1_000_000, 100, 30

FILL = """
    WITH RECURSIVE numbers(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < :events)
    INSERT INTO events (time, kind, point, value, fields)
    SELECT :now - (:events - n) * :step, 'change', 'feeder' || (n % :points) || '.position',
        iif(n / :points % 2, '"open"', '"closed"'),
        ',"previous":' || iif(n / :points % 2, '"closed"', '"open"')
    FROM numbers"""


def fill(stage: Stage) -> None:
    # The daemon makes the file, so that the schema is its own.
    with stage.daemon():
        stage.client.call("events")
    with contextlib.closing(sqlite3.connect(stage.state / "journal.db")) as db, db:
        db.execute("PRAGMA cache_size = -100000")
        db.execute("DELETE FROM events")
        db.execute(FILL, {"events": EVENTS, "points": POINTS, "now": int(time.time() * 1000),
                          "step": DAYS * 86_400_000 // EVENTS})


def searches(options: Options) -> Iterator[Row]:
    yesterday = (datetime.now(timezone.utc) - timedelta(days=1)).strftime("%Y-%m-%dT%H:%M:%SZ")
    queries: dict[str, Json] = {
        "the last hundred": {"newest": True, "limit": 100},
        "one point's last day": {"points": ["feeder7.position"], "since": yesterday, "limit": 1000}}
    times: dict[str, list[float]] = {name: [] for name in queries}
    found = {}
    with Stage(options) as stage:
        add_meters(stage, 19200)
        stage.write("cimd.yaml", {"journal": {"max_size": "1000MB"}})
        stage.start_simulator()
        fill(stage)
        stage.enter_context(stage.daemon())
        stage.seconds_until_all(["*"], quality="good")
        stage.sim("stats reset")
        end = time.monotonic() + options.seconds
        while time.monotonic() < end:
            for name, query in queries.items():
                milliseconds, page = stage.client.time_call("events", **query)
                times[name].append(milliseconds)
                found[name] = len(page["events"])
                time.sleep(0.02)
        (use,) = stage.line_use([PORT])
        with contextlib.closing(sqlite3.connect(stage.state / "journal.db")) as db:
            (kept,) = db.execute("SELECT count(*) FROM events").fetchone()
    for name, samples in times.items():
        yield Row(f"Journal of {kept:,} events: {name} ({found[name]} events)",
                  f"median {percentile(samples, 50):.1f} ms, worst {max(samples):.1f} ms of {len(samples)}",
                  "under 50 ms", max(samples) < 50 and kept >= EVENTS and found[name] > 0)
    yield use_row("- line time used meanwhile, 19200", use, 99)
