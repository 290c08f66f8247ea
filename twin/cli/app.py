"""The program, and the arguments that its commands share."""

import inspect
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from ..errors import InputError
from .help import EXAMPLES, JOBS, Command, write_example
from .terminal import command, say

if TYPE_CHECKING:
    from ..scenario import Scenario


class Commands(TyperGroup):
    """The flags of declared options are made only for the command that is run."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, found, rest = super().resolve_command(ctx, args)
        function: Any = found and found.callback and inspect.unwrap(found.callback)
        if function and {"reading", "identity"} & inspect.signature(function).parameters.keys():
            from .flags import add_flags

            given = [word.partition("=")[0] for word in rest]
            if "--with" in given and given.count("--distance") > 1:
                raise InputError("--distance holds for every file. Give each its own in a column")
            alone = typer.Typer(add_completion=False, rich_markup_mode=None)
            alone.command(name, cls=Command)(add_flags(function))
            found = typer.main.get_command(alone)
        return name, found, rest

    def format_options(self, ctx: Any, formatter: Any) -> None:
        if ctx.parent:
            return super().format_options(ctx, formatter)
        write_example(formatter, "init", f"run {EXAMPLES['run'][0]}")
        for job, names in JOBS.items():
            with formatter.section(job):
                helps = (
                    (name, self.commands[name].get_short_help_str(999)) for name in names.split()
                )
                formatter.write_dl(list(helps))
        with formatter.section("Options"):
            return formatter.write_dl([each.get_help_record(ctx) for each in self.get_params(ctx)])

    def invoke(self, ctx: Any) -> Any:
        with nullcontext() if ctx.parent else command():
            return super().invoke(ctx)


class Program(typer.Typer):
    def command(self, *arguments: Any, **keywords: Any) -> Any:
        return super().command(*arguments, cls=Command, **keywords)


app = Program(
    cls=Commands,
    help="A digital twin of an antenna near-field range.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Declared = Any  # a parameter that stands for the flags of declared options: see flags.py
At = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="List the pattern in the directions of this file, in its order. A table needs only "
        "theta_deg and phi_deg.",
    ),
]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a scenario key, as in scan.step=0.01. The value is TOML or plain text.",
    ),
]
Spec = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A TOML specification to judge against. The exit status is 3 unless it is met.",
    ),
]
ScenarioFile = Annotated[Path, Argument(help="A TOML scenario.")]
Folder = Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace what is there, unless it is an input.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Home = Annotated[
    bool, Option("--home", help="Home a real positioner first. This clears any alarm.")
]
Record = Annotated[
    Path | None,
    Option(
        metavar="FILE", help="Save all messages to and from the instruments, for a fault report."
    ),
]
Interval = Annotated[
    tuple[float, float] | None,
    Option(metavar="LOW HIGH", help="Compare only in this interval, in degrees."),
]


def exit_unless_passed(summary: dict[str, Any]) -> None:
    if summary.get("conformity") and summary["conformity"]["verdict"] != "pass":
        raise typer.Exit(3)


def load_scenario(path: Path, changes: list[str] | None) -> "Scenario":
    from ..scenario.loading import load, parse_override

    return load(path, dict(map(parse_override, changes or [])))


def record_if_asked(
    scenario: "Scenario", path: Path | None, command: str, overwrite: bool, **flags: bool
) -> AbstractContextManager[None]:
    from ..measurement.records import record

    given = "".join(f", {name}=True" for name, chosen in flags.items() if chosen)
    return (
        record(scenario, path, f"twin.studies.{command}(scenario{given})", overwrite)
        if path
        else nullcontext()
    )


def measure(option: str, text: str | None, example: str) -> float | None:
    """Read an option's quantity, with the same kind of unit as `example`."""
    from ..scenario.quantities import quantity

    try:
        return None if text is None else quantity(text, "a value for it", example)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"twin {version('range-twin')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A digital twin of an antenna near-field range."""
