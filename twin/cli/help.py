"""Each command's help: an example, the few options that most people need, and then the rest."""

from typing import Any

from typer.core import TyperCommand

USUAL = "Usual options"

# Each command's example. The options in it are its usual ones, with those that stand beside it.
EXAMPLES = {
    "report": ("scan.csv -o runs/unit --probe WR90", "--spec --reference --frequency --distance"),
    "transform": ("scan.csv -o pattern.nc --probe WR90", "--frequency --distance"),
    "info": ("scan.csv", "--json"),
    "convert": ("pattern.nc pattern.cut", "--at --only"),
    "compare": ("golden.csv unit-*.csv -o runs/batch --probe WR90", "--spec --fit"),
    "gain": ("pairs.csv -o runs/gain", "--reflection"),
    "propagate": ("pattern.nc --to poses.csv -o predicted.csv", "--probe"),
    "init": ("--example plan-horn", "--list"),
    "run": ("horn-planar.toml -o runs/first", "--set --spec --dry-run --watch --resume"),
    "plan": (
        "--envelope aperture:0.3,0.2 --frequency 12GHz --angle 60 -o runs/plan",
        "--probe --spec --set",
    ),
    "budget": ("horn-planar.toml -o runs/budget", "--set --frequency --runs"),
    "sweep": ('horn-planar.toml -o runs/sweep --vary "scan.step=10 mm,14 mm"', "--seeds --set"),
    "positions": ("best.toml -o positions.csv", "--set"),
    "view": ("horn-planar.toml -o range.png", "--set"),
    "validate": ("--transform mine:planar", "--strategy --quick --list"),
    "check": ("horn-served.toml", "--home --set"),
    "serve": ("horn-served.toml --speed 50", "--fault --set"),
    "calibrate": ("runs/wire -o instruments.toml", "--reference"),
    "image array": ("scan.nc --elements elements.csv -o runs/array", "--probe --golden"),
    "image reflector": ("scan.nc -o runs/dish", "--dish"),
    "image radar": ("scan.nc -o runs/radar", "--background --spheres"),
}
JOBS = {
    "See a scan, and test it": "report info transform convert compare gain image propagate",
    "Plan": "plan init run budget sweep view positions",
    "Drive instruments": "check serve calibrate",
    "Validate an algorithm": "validate",
}
# The other options are under the heading of their declared group, or else under "Other options".
HEADINGS = {
    "The probe, the antenna and the range": "--probe --second-port --envelope --plan --channels "
    "--tolerances --backed",
    "Gain and power": "--s21 --standard --standard-gain --standard-certificate --lossless "
    "--probe-certificate --standard-match --power --reflection --probe-reflection --gain-is",
    "Masks": "--mask --diameter",
    "Extra scans": "--background --second-scan --repeat --rolled",
    "Echoes and faults": "--gate --mars --mars-margin --interaction --repair --skip-checks",
    "The page's heading": "--title",
    "Real instruments": "--home --remeasure --record --watch-port",
    "Cores and clusters": "--workers --scheduler",
}
DECLARED = {
    "reading": "Reading a file",
    "identity": "The page's heading",
    "processing": "Choosing the transform",
}
_OTHER = "Other options"


def write_example(formatter: Any, *lines: str) -> None:
    with formatter.section("Example"):
        for line in lines:  # which must not be wrapped
            formatter.write(f"  twin {line}\n")


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        name = f"{ctx.parent.info_name} {self.name}" if ctx.parent.parent else str(self.name)
        example, more = EXAMPLES[name]
        write_example(formatter, f"{name} {example}")
        usual = {*example.split(), *more.split(), "--output"}
        names = ["Arguments", USUAL, DECLARED["reading"], *HEADINGS, *DECLARED.values(), _OTHER]
        groups: dict[str, list[Any]] = {each: [] for each in names}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                groups[_choose_heading(parameter, usual)].append(record)
        for heading, records in groups.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def _choose_heading(parameter: Any, usual: set[str]) -> str:
    if parameter.param_type_name == "argument":
        return "Arguments"
    if usual & {*parameter.opts}:
        return USUAL
    listed = (name for name, flags in HEADINGS.items() if {*flags.split()} & {*parameter.opts})
    panel = parameter.rich_help_panel
    return next(listed, panel if isinstance(panel, str) else _OTHER)
