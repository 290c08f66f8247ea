"""Plans, from the shell to the report, against those of release 0.2.0 and against a run."""

import json

from harness import FOLDER, PEER, ROOT, SCENARIOS, run, show, twin

ARRAY, DISH = SCENARIOS / "array-plan.toml", SCENARIOS / "dish.toml"
PLANS = (
    *(ROOT / "scenarios" / f"plan-{name}.toml" for name in ("horn", "panel", "cluttered")),
    ARRAY,
)


def plan(scenario, old=""):
    spent = twin("plan", scenario, "-o", name := f"{scenario.stem}{old}", old=old)
    return spent, json.loads((FOLDER / name / "summary.json").read_text())["range_time_s"]


def main():
    for old in (PEER, ""):  # so that each has compiled its kernels
        twin("run", ARRAY, "-o", "warm", "--overwrite", "--set", "scan.strategy=optimal", old=old)
    twin("plan", PLANS[2], "-o", "warm-plan")
    for scenario in PLANS:
        (ours, booked), (theirs, before) = plan(scenario), plan(scenario, PEER)
        print(f"{scenario.stem}: {ours.seconds:.0f} s, for a range time of {booked:.0f} s")
        name = f"  processor time over the peer's {theirs.processor:.0f} s"
        show(name, ours.processor / theirs.processor, at_most=0.1)
        show(f"  range time over the peer's {before:.0f} s", booked / before, at_most=1.1)
        show("  peak memory (GB)", ours.gigabytes, at_most=2)

    goal = "--set", "goal.max_error=-30"
    once, planned = (twin(command, DISH, "-o", command, *goal) for command in ("run", "plan"))
    show(
        f"the dish: time over a run's {once.seconds:.0f} s",
        planned.seconds / once.seconds,
        at_most=4,
    )
    show("  peak memory of the run (GB)", once.gigabytes, at_most=2)


if __name__ == "__main__":
    run(main)
