"""From the stored results to the tables and plots of docs/peers.md, and to the table of README.md."""

import math
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from peer_jobs import JOBS, OURS, ROOT, THREADED, Job
from peer_scores import Results, load, solved

PAGE = ROOT / "docs/peers.md"
README = ROOT / "README.md"
MOST_ROWS = 10  # a larger set gets a plot instead of a row for each instance
OVERVIEW = [
    "job",
    "peer",
    "its time over ours",
    "it is faster on",
    "solved by us / by it",
    "hit the time limit, ours / its",
    "our speed-up on two threads",
]


def figure(value: float) -> str:
    """Three digits, with no exponent."""
    return "–" if math.isnan(value) else f"{float(f'{value:.3g}'):,.10g}"


def power(value: float) -> str:
    """One digit and an exponent."""
    return f"{value:.0e}".replace("e-0", "e-")


def title(job: Job) -> str:
    """With the accuracy."""
    return f"{job.title}, to {power(job.accuracy)}"


def markdown(rows: list[list[str]]) -> str:
    """A table whose first row is the header."""
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def section(results: Results) -> str:
    """A job's table."""
    runs, shift = results.runs(), results.job.shift
    rows = [["", *runs]]
    if len(runs[OURS]) <= MOST_ROWS:
        for instance in runs[OURS]:
            row = (run[instance] for run in runs.values())
            cells = (f"{figure(1000 * r.seconds)} ms" if r.solved else f"unsolved ({power(r.error)})" for r in row)
            rows.append([instance, *cells])
    if shift is not None:
        label = f"geometric mean, shifted by {shift:g} s" if shift else "geometric mean"
        rows.append([label, *(f"{figure(1000 * results.mean(run))} ms" for run in runs.values())])
    label = "time over fbsplit's" + (", on the files that both solve" if shift is None else "")
    rows.append([label, *(figure(results.ratio(run)) for run in runs.values())])
    rows.append([f"solved, of {len(runs[OURS])}", *(str(solved(run)) for run in runs.values())])
    rows.append([f"hit the limit of {results.limit:g} s", *(str(results.at_limit(run)) for run in runs.values())])
    return markdown(rows)


def overview(results: Results, link: str) -> list[list[str]]:
    """A row for each peer, the strongest first."""
    runs = results.runs()
    ours = runs[OURS]
    speed_up = f"{1 / results.ratio(runs[THREADED]):.2f}" if THREADED in runs else "–"
    return [
        [
            f"[{title(results.job)}]({link})",
            peer,
            figure(results.ratio(run)),
            f"{results.wins(run)} of {len(ours)}",
            f"{solved(ours)} / {solved(run)}",
            f"{results.at_limit(ours)} / {results.at_limit(run)}",
            speed_up,
        ]
        for peer, run in results.peers().items()
    ]


def plot(results: Results, path: Path) -> None:
    """How many instances each solver has finished by a time."""
    picture = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = picture.subplots()
    runs, limit = results.runs(), results.limit
    for solver, run in runs.items():
        times = sorted(record.seconds for record in run.values() if record.solved)
        width = 2.5 if solver == OURS else 1.3
        axes.step([1e-6, *times, limit], [*range(len(times) + 1), len(times)], where="post", label=solver, lw=width)
    first = max(min(record.seconds for record in results.records) / 2, 1e-4)
    axes.set(xscale="log", xlim=(first, limit), ylim=(0, len(runs[OURS]) + 1), xlabel="seconds")
    axes.set(ylabel="files solved", title=title(results.job))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": OURS}):
        picture.savefig(path, metadata={"Date": None, "Creator": None})


def between_markers(page: str, name: str, text: str) -> str:
    """The page with `text` between <!-- name --> and <!-- /name -->."""
    start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->"
    return f"{page[: page.index(start)]}{start}\n{text}\n\n{page[page.index(end) :]}"


def anchor(page: str, name: str) -> str:
    """The link to the heading above a job's marker."""
    heading = [line for line in page[: page.index(f"<!-- {name} -->")].splitlines() if line.startswith("#")][-1]
    return "#" + heading.lstrip("# ").lower().replace(" ", "-")


def publish() -> None:
    """Rewrite both pages from all stored results."""
    page, summary, headlines = PAGE.read_text(), [OVERVIEW], [OVERVIEW]
    for name, job in JOBS.items():
        results = load(name)
        if not results or OURS not in results.runs():
            page = between_markers(page, name, "No results of this job are stored.")
            continue
        summary += overview(results, anchor(page, name))
        headlines += overview(results, f"docs/peers.md{anchor(page, name)}")[: int(job.headline)]
        parts = [section(results)]
        if len(results.runs()[OURS]) > MOST_ROWS:
            plot(results, PAGE.parent / f"images/peers-{name}.svg")
            parts.append(f"![Files solved against time](images/peers-{name}.svg)")
        link = f"[Every run](../benchmarks/peers/results/{name}.csv) is stored"
        parts.append(f"Measured on {results.machine}, with {results.versions}. {link}.")
        page = between_markers(page, name, "\n\n".join(parts))
    PAGE.write_text(between_markers(page, "summary", markdown(summary)))
    README.write_text(between_markers(README.read_text(), "peers", markdown(headlines)))
