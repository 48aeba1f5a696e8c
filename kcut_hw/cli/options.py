"""Options that several commands share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from kcut_hw.cli.completion import complete_name
from kcut_hw.options import defaults

if TYPE_CHECKING:
    from kcut_hw.problem.graph import Graph

Command = Callable[..., Any]


def combine(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _parse_angles(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 0.4,0.7.") from None


def _parse_share(ctx: click.Context, param: click.Parameter, text: str | None) -> float | str | None:
    try:
        return text if text is None or text == "auto" else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a share such as 0.4 nor auto.") from None


problem_options = combine(
    click.argument("graph", type=click.Path(allow_dash=True, readable=False)),
    click.option("-k", type=int, required=True, help="Number of colours."),
    click.option(
        "--format", metavar="NAME", help="The graph file's format, where its content leaves a doubt."
    ),
    click.option("--index", type=int, help="Which graph of a file that holds several."),
    click.option("--merge-duplicates", metavar="sum|max|first", help="What to do with an edge listed twice."),
)
layers_option = click.option(
    "-p", "--layers", type=int, help=f"Number of QAOA layers.  [default: {defaults.LAYERS}]"
)
fix_vertex_option = click.option(
    "--fix-vertex", is_flag=True, help="Hold the vertex with the most edges at colour 0, with no qubits."
)
seed_option = click.option(
    "--seed", type=int, default=defaults.SEED, show_default=True, help="Fixes routing and simulated shots."
)
ansatz_options = combine(
    click.option(
        "--encoding",
        metavar="NAME",
        shell_complete=complete_name,
        help="subspace (default), less-than-k, balanced or one-hot.",
    ),
    click.option(
        "--mixer",
        metavar="NAME",
        shell_complete=complete_name,
        help="lx, x, xy, grover-box or grover. The default suits the encoding.",
    ),
    fix_vertex_option,
    layers_option,
    click.option(
        "--gammas", metavar="A,B,..", callback=_parse_angles, help="Phase angles. Trained if left out."
    ),
    click.option(
        "--betas", metavar="A,B,..", callback=_parse_angles, help="Mixer angles. Trained if left out."
    ),
    click.option(
        "--ramp", type=float, metavar="DELTA", help="Linear ramps, such as 0.6, in place of training."
    ),
    click.option(
        "--cvar", type=float, metavar="ALPHA", help="Train on, and report, the best ALPHA of the cuts."
    ),
    seed_option,
)
profile_option = click.option(
    "--profile",
    metavar="NAME|FILE",
    shell_complete=complete_name,
    default=defaults.PROFILE,
    show_default=True,
    help="See `kcut-hw profiles`.",
)
account_options = combine(
    click.option("--account", metavar="NAME", help="A saved IBM account.  [default: as Qiskit chooses]"),
    click.option("--instance", metavar="NAME|CRN", help="An instance of that account."),
)
region_options = combine(
    click.option("--qubits", metavar="0-9,14", help="The only physical qubits that may be touched."),
    click.option("--avoid-qubits", metavar="3,7", help="Physical qubits that must not be touched."),
)
auto_option = click.option(
    "--auto", is_flag=True, help="Choose all that no flag gives, for the highest predicted mean cut."
)
noise_scale_option = click.option(
    "--noise-scale",
    type=float,
    default=defaults.NOISE_SCALE,
    metavar="X",
    help="Multiply a simulated device's error rates. 0 gives the ideal.",
)
device_options = combine(
    click.option(
        "--backend",
        metavar="NAME",
        shell_complete=complete_name,
        required=True,
        help="Such as fake_fez, ibm_fez, aer:ibm_fez or least-busy. See `kcut-hw backends`.",
    ),
    profile_option,
    region_options,
    click.option(
        "--keep-edges",
        metavar="SHARE|auto",
        callback=_parse_share,
        help="Thin the separator to this share of the edges.",
    ),
    auto_option,
    account_options,
)
resend_option = click.option(
    "--resend", is_flag=True, help="Send a paid job again if it has ended and provably never ran."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def take_graph(options: dict[str, Any]) -> "Graph":
    """Read the graph, and take the options that describe it out of `options`."""
    from kcut_hw.problem.sources import load_graph
    from kcut_hw.system.files import spare_input

    given = click.get_current_context().params
    spare_input(options["graph"], *(given.get(key) for key in ("out", "landscape", "colouring")))
    reading = {key: options.pop(key) for key in ("format", "index", "merge_duplicates")}
    return load_graph(options.pop("graph"), **reading)
