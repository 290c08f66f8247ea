"""What ten times the samples, or the frequencies, cost each command."""

from harness import SCENARIOS, run, show, twin

BAND = 'frequency={{start="8.2 GHz", stop="12.4 GHz", points={}}}'
CASES = {
    "samples": (
        "array",
        [["frequency=28e9", f"scan.size={size}"] for size in (0.5, 0.5 * 10**0.5)],
        15,
    ),
    "frequencies": ("horn", [[BAND.format(count)] for count in (20, 200)], 4),
}


def costs(name, changes):
    changed = [word for change in changes for word in ("--set", change)]
    return {
        "run": twin("run", SCENARIOS / f"{name}.toml", "-o", "run", "--overwrite", *changed),
        "transform": twin("transform", "run/scan.nc", "-o", "pattern.nc"),
        "report": twin("report", "run/scan.nc", "-o", "report", "--overwrite"),
    }


def main():
    for what, (name, (few, many), bar) in CASES.items():
        _, small, large = (costs(name, each) for each in (few, few, many))
        for command in small:
            (seconds, memory, _), (before, less, _) = large[command], small[command]
            show(f"twin {command}, ten times the {what}: time", seconds / before, at_most=bar)
            show("  memory", memory / less, at_most=10)


if __name__ == "__main__":
    run(main)
