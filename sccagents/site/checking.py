"""This module runs `check` in a worker of its own, and words what was found for the page."""

import json
from typing import Any

from pydantic import BaseModel

from sccagents.errors import InputError, ProtocolError, visible
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.scenario.models import scenario_data
from sccagents.scenario.registry import with_judge
from sccagents.searches.check import prepare_search
from sccagents.searches.exhaustive.scope import Bounds
from sccagents.searches.result import Finding
from sccagents.searches.wording import account_of, describe_network
from sccagents.site.course import write_files
from sccagents.views.command_line import command_line
from sccagents.views.summary import mistake_words

_MOST_MISTAKES = 3


class Job(BaseModel):
    """A job holds the arguments of `sccagents check`, and the files that they name."""

    files: dict[str, str]
    protocol: str
    judge: str | None
    scenario: str | None
    exhaustive: bool
    exercise: str | None
    """The name of the exercise that the judge belongs to."""

    @property
    def can_pass(self) -> bool:
        """Whether this is the check by which the exercise is marked."""
        return bool(self.exercise) and not (self.scenario or self.exhaustive)

    @property
    def who_judges(self) -> str:
        """The sentence that says whose verdict the result is."""
        if self.judge is None:
            return "Judged by the protocol's own check, which passes no exercise."
        if self.exercise is None:
            return f"Judged by {self.judge}, outside any exercise."
        words = f"Judged by the exercise's judge, {self.judge}."
        return words if self.can_pass else f'{words} Only the check of "a sample" passes the exercise.'

    @property
    def command(self) -> str:
        """The command that makes the same check in a terminal."""
        words = ["check", self.protocol]
        words += ["--judge", self.judge] if self.judge else []
        words += ["--scenario", self.scenario] if self.scenario else []
        words += ["--exhaustive"] if self.exhaustive else []
        return command_line(*words)


def run_job(job_json: str, progress: Progress) -> str:
    """Do a job, and give the report as JSON."""
    job = Job.model_validate_json(job_json)
    try:
        report = _report(job, progress)
    except (InputError, ProtocolError) as error:
        report = {"headline": "The check could not be made.", "tone": "bad", "failure": str(error)}
    return json.dumps(report | {"command": visible(job.command)})


def _report(job: Job, progress: Progress) -> dict[str, Any]:
    write_files(job.files)
    choice = with_judge(job.protocol, job.judge)
    search = prepare_search(choice, job.scenario, {}, Workers(1), job.exhaustive, Bounds())
    finding = search.run(progress)
    result = finding.result
    if finding.is_judges_fault:
        headline = f"The judge {job.judge} failed, so nothing is known of your code. Tell your teacher."
        return {"headline": visible(headline), "tone": "doubtful", "failure": result.failure}
    account = account_of(result, describe_network(search.plan, None))
    warnings = [*search.warnings, *(each for each in finding.warnings if each not in (result.failure or ""))]
    counterexample = result.counterexample
    return {
        "headline": visible(account.headline),
        "tone": "plain" if result.ok and job.judge is None else account.tone,
        "passed": result.ok and job.can_pass,
        "judged": visible(job.who_judges),
        "failure": result.failure if counterexample else None,
        "mistakes": _mistakes(finding),
        "warnings": list(map(visible, warnings)),
        "lines": [[line.label, visible(line.text)] for line in account.lines],
        "closing": visible(account.closing),
        "counterexample": scenario_data(counterexample) if counterexample else None,
    }


def _mistakes(finding: Finding) -> list[str]:
    """Say what the first few nodes of the failing run got wrong, unless the failure says so already."""
    record = finding.record
    if not (record and finding.finished):
        return []
    words = [mistake_words(record, mistake) for mistake in record.verdict.mistakes[:_MOST_MISTAKES]]
    return [visible(each) for each in words if each not in (finding.result.failure or "")]
