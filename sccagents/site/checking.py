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
from sccagents.searches.wording import account_of, describe_network
from sccagents.site.course import write_files
from sccagents.views.command_line import command_line


class Job(BaseModel):
    """A job holds the arguments of `sccagents check`, and the files that they name."""

    files: dict[str, str]
    protocol: str
    judge: str | None
    scenario: str | None
    exhaustive: bool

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
    account = account_of(result, describe_network(search.plan, None))
    warnings = [*search.warnings, *(each for each in finding.warnings if each not in (result.failure or ""))]
    counterexample = result.counterexample
    return {
        "headline": visible(account.headline),
        "tone": account.tone,
        "failure": result.failure if counterexample else None,
        "lines": [[line.label, visible(line.text)] for line in account.lines],
        "remarks": list(map(visible, filter(None, [*warnings, account.closing]))),
        "counterexample": scenario_data(counterexample) if counterexample else None,
    }
