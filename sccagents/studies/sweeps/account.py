"""Words the summary of a sweep."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sccagents.errors import counted
from sccagents.studies.sweeps.means import Mean
from sccagents.studies.sweeps.rows import Row
from sccagents.studies.sweeps.samples import seeks_consensus
from sccagents.timeline.clock import Ending
from sccagents.views.summary import Line

_ENDINGS = {Ending.LIMIT: "reached the limit"}


def summary_of(rows: Sequence[Row], kept: int, means: Sequence[Mean]) -> Iterator[Line]:
    """Count the runs by how they ended, by whether they agreed, and by their verdict."""
    yield Line("Runs", f"{len(rows):,}" + (f", of which {kept:,} were already in the folder" if kept else ""))
    endings = Counter(row["ended"] for row in rows if row["ended"])
    if endings:
        counts = ", ".join(f"{count:,} {_ENDINGS.get(word, word)}" for word, count in endings.most_common())
        yield Line("Ended", counts, "bad" if endings[Ending.LIMIT] or endings[Ending.STALLED] else "plain")
    yield from _consensus_lines(rows, means)
    judged = [row["correct"] for row in rows if row["correct"] is not None]
    yield Line("Correct", f"{sum(judged):,} of {len(judged):,} judged" if judged else "not judged")
    for quantity in dict.fromkeys(each.quantity for each in means if each.fits_law is not None):
        fits = [each.fits_law for each in means if each.quantity == quantity and each.fits_law is not None]
        yield Line(
            "Law", f"{quantity}: within the 95% interval of {sum(fits):,} of {counted(len(fits), 'mean')}"
        )
    failed = [row for row in rows if row["error"]]
    if failed:
        yield Line(
            "Errors", f"{len(failed):,}; the first, in run {failed[0]['run']}: {failed[0]['error']}", "bad"
        )


def _consensus_lines(rows: Sequence[Row], means: Sequence[Mean]) -> Iterator[Line]:
    """Say how many runs agreed. A sweep of one combination also gets the mean of their times."""
    seeking = list(filter(seeks_consensus, rows))
    if not seeking:
        return
    agreed = [row for row in seeking if row["consensus_reached"]]
    words = f"in {len(agreed):,} of {counted(len(seeking), 'run')}"
    times = [each.estimate for each in means if each.quantity == "consensus_time"]
    if len(times) == 1 and times[0]:
        mean, low, high = times[0]
        unit = "rounds" if all(row["consensus_time"] == row["consensus_round"] for row in agreed) else "ticks"
        words += f", after a mean of {_rounded(mean)} {unit}"
        if low is not None and high is not None:
            words += f" (95% interval: {_rounded(max(low, 0))} to {_rounded(high)})"
    yield Line("Consensus", words)
    if any(row["ended"] == Ending.LIMIT for row in agreed):
        yield Line("", "some went on to the limit after they had agreed; `stop: consensus` ends them in time")


def _rounded(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").rstrip(".")
