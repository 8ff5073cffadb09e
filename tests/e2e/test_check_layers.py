"""scripts/check-layers, on a small tree that is sound until a test spoils it."""
import json
import subprocess

import pytest
from rig import ROOT

SOUND = {
    "common/clock.h": "long now(void);\nlong twice(long time);\n",
    "common/clock.c": "#include <time.h>\nlong now(void) { return time(0); }\n"
                      "long twice(long time) { return 2 * time; }\n",
    "daemon/config/load.h": "int load(void);\n",
    "daemon/config/load.c": '#include <unistd.h>\nint load(void) { return access("cimd.yaml", 0); }\n',
    "daemon/table/age.h": "/* Not now(). */\nlong age(long now);\n",
    "daemon/table/age.c": '#include "common/clock.h"\nlong age(long time) { return twice(time); }\n',
    "daemon/poll/turn.h": "long turn(long time);\n",
    "daemon/poll/turn.c": '#include "daemon/table/age.h"\nlong turn(long time) { return age(time); }\n',
    "drivers/acme/acme.c": 'struct driver { char *name; };\nstruct driver acme_driver = {"acme-9"};\n',
    "drivers/registry.c": "extern struct driver acme_driver, *first;\nstruct driver *first = &acme_driver;\n",
    "sim/acme.c": 'char model[] = "acme-9";\n',
    "cli/top.c": '/* Such as an ACME 9. */\nchar pattern[] = "ports.d/*.yaml";\n',
    "daemon/main.c": "long turn(long), now(void);\nint main(void) { return turn(now()) > 0; }\n",
}


def check(directory, additions, unbuilt=None):
    """Each addition is appended to a file of the sound tree, or is a new file."""
    build, commands = directory / "build", []
    build.mkdir()
    for name in {**SOUND, **additions}:
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_text(SOUND.get(name, "") + additions.get(name, "") + "\n")
        if name.endswith(".c"):
            commands.append({"file": f"../{name}", "output": name.replace("/", "_") + ".o"})
    (build / "compile_commands.json").write_text(json.dumps(commands))
    for command in commands:
        if command["file"] != f"../{unbuilt}":
            subprocess.run(["cc", "-I..", "-c", command["file"], "-o", command["output"]], cwd=build,
                           check=True)
    return subprocess.run([ROOT / "scripts/check-layers", build, "--source", directory], capture_output=True,
                          text=True)


def calling(function):
    return f"long {function}(); long (*const kept)() = {function};"


def test_a_sound_tree_passes(tmp_path):
    done = check(tmp_path, {})
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


FLAWS = {
    "circle": ({"daemon/poll/turn.c": "extern int other; int *mine = &other;",
                "daemon/poll/other.c": "int other;" + calling("turn")},
               "daemon/poll/other.c: is in a circle of 2 files"),
    "call upward": ({"daemon/table/up.c": calling("turn")}, "daemon/table/up.c: uses daemon/poll/turn.c"),
    "include upward": ({"daemon/table/age.h": '#include "../poll/turn.h"'},
                       "daemon/table/age.h: includes ../poll/turn.h"),
    "simulator": ({"sim/model.c": calling("age")}, "sim/model.c: uses daemon/table/age.c"),
    "gateway": ({"gateway/feed.c": calling("load")}, "gateway/feed.c: uses daemon/config/load.c"),
    "write": ({"daemon/poll/turn.c": calling("write")}, "read no clock, but uses write"),
    "clock by way of common": ({"drivers/relay.c": calling("now")}, "uses now, which reaches time"),
    "files by way of config": ({"daemon/site/reload.c": calling("load")}, "uses load, which reaches access"),
    "clock in config": ({"daemon/config/load.c": calling("now")}, "uses now, which reaches time"),
    "header for two files": ({"daemon/poll/turn.h": "long age(long time);"},
                             "daemon/poll/turn.h: declares functions of daemon/table/age.c: age"),
    "no header": ({"daemon/poll/turn.c": "void hidden(void) {}"}, "nor in its header: hidden"),
    "family in a text": ({"cli/top.c": 'char hint[] = "an ACME 9?"; /* */'}, "cli/top.c: names a family"),
    "family's symbol": ({"daemon/main.c": "extern int acme_driver;"}, "daemon/main.c: names a family"),
    "family in another": ({"drivers/other/keys.c": 'char like[] = "acme-9";'}, "keys.c: names a family"),
    "new folder": ({"daemon/extra/part.c": "int part;"}, "daemon/extra: is in no layer"),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flaw_is_named(tmp_path, flaw):
    additions, finding = FLAWS[flaw]
    done = check(tmp_path, additions)
    assert done.returncode == 1 and finding in done.stdout, done.stdout + done.stderr


def test_a_file_that_was_not_built_is_no_pass(tmp_path):
    done = check(tmp_path, {}, unbuilt="daemon/main.c")
    assert done.returncode == 1 and "missing: daemon/main.c" in done.stdout
