"""From `operate` to the command's first byte, on a line that is never idle."""
import itertools
import math
import random
import time
from dataclasses import dataclass
from typing import Iterator

from masters import PORT, REGISTERS, UNITS
from stage import Options, Row, Stage, meter, percentile

WRITE_COIL, WRITE_REGISTER, LAST_READ = 5, 6, 4
BREAKER = {"name": "feeder", "driver": "breaker-cim", "address": UNITS + 1, "password": 1111,
           "control_password": 2222, "control": True}


@dataclass(frozen=True)
class Trial:
    """In milliseconds. A transaction lasts until the next one starts, so its gap is included."""
    total: float
    in_flight: float
    login: float
    polls_ahead: int  # begun after `operate`, and before the command


def operate(stage: Stage, point: str, value: int | None, function: int, pause: float,
            port: str = PORT) -> Trial:
    token = stage.client.call("select", point=point, value=value)["token"]
    stage.sim("stats reset")
    time.sleep(pause)
    asked = time.monotonic()
    result = stage.client.call("operate", token=token, point=point, value=value)
    if result["outcome"] != "confirmed":
        raise RuntimeError(f"the operation went wrong: {result}")
    frames = stage.frames(port)
    sent = next(at for at, frame in frames if at > asked and frame[1] == function)
    spans = [(at, end, frame[1]) for (at, frame), (end, _) in itertools.pairwise(frames) if at < sent]
    return Trial(1000 * (sent - asked), sum(1000 * (end - at) for at, end, _ in spans if at <= asked < end),
                 sum(1000 * (end - at) for at, end, code in spans if at > asked and code > LAST_READ),
                 sum(at > asked and code <= LAST_READ for at, _, code in spans))


def judge(name: str, trials: list[Trial], commit: float) -> Row:
    totals = [trial.total for trial in trials]
    poll, login = max(trial.in_flight for trial in trials), max(trial.login for trial in trials)
    return Row(f"`operate` to first byte, {name}",
               f"median {percentile(totals, 50):.0f} ms, worst {max(totals):.0f} ms of {len(totals)}; "
               f"polls begun meanwhile: {sum(trial.polls_ahead for trial in trials)}",
               f"in flight {poll:.0f} + login {login:.0f} + commit {commit:.1f} ms",
               max(totals) <= poll + login + commit and all(trial.polls_ahead <= 1 for trial in trials))


def latency(options: Options) -> Iterator[Row]:
    chance = random.Random(1)
    # The pauses put `operate` anywhere in a poll, and are longer than the longest.
    pauses = [chance.uniform(0.2, 0.3) for _ in range(math.ceil(4 * options.seconds))]
    with Stage(options) as stage:
        meters = [{**meter(f"meter{unit}", unit, range(REGISTERS), writable=True), "control": True}
                  for unit in range(1, UNITS + 1)]
        stage.port(PORT, [*meters, BREAKER], baud=9600)
        stage.port("idle", [{**meters[0], "name": "idle", "poll": "1h"}], baud=9600)
        stage.start()
        stage.seconds_until_all(["*.online"], value=True)
        # On an idle line, nothing but the journal's commit stands before the command.
        commit = max(operate(stage, "idle.r0", value, WRITE_REGISTER, 0.02, "idle").total
                     for value in range(2 * len(pauses)))
        yield judge("a meter", [operate(stage, "meter1.r0", value, WRITE_REGISTER, pause)
                                for value, pause in enumerate(pauses)], commit)
        trips, closes = [], []
        for pause in pauses:
            trips.append(operate(stage, "feeder.trip", None, WRITE_COIL, pause))
            closes.append(operate(stage, "feeder.close", None, WRITE_COIL, pause).total)
        yield judge("a breaker's trip", trips, commit)
        yield Row("- its close, which may first read the breaker's log",
                  f"median {percentile(closes, 50):.0f} ms, worst {max(closes):.0f} ms of {len(closes)}")
