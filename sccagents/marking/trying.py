"""This module tries an exercise itself, before a site publishes it or a class is marked by it."""

from pathlib import Path

from sccagents.agents.event_loop import drive
from sccagents.errors import InputError, ProtocolError, located, visible
from sccagents.guards.isolation import own_copy
from sccagents.guards.judges import judge_of
from sccagents.guards.unattended import unattended
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.running.execute import Options, execute_agents
from sccagents.running.measuring import Measured, notes_on_measuring
from sccagents.scenario.exercise import Exercise
from sccagents.scenario.registry import with_judge
from sccagents.searches.check import PreparedSearch, prepare_search
from sccagents.searches.exhaustive.scope import Bounds
from sccagents.searches.result import CheckResult
from sccagents.views.command_line import command_line


def try_exercise(exercise: Exercise, workers: Workers, progress: Progress | None = None) -> list[str]:
    """Check the solution and the starter, and give the warnings. A broken exercise raises `InputError`."""
    warnings: list[str] = []
    if exercise.solution:
        result = _check(exercise, exercise.solution, workers, progress, warnings)
        if not result.ok:
            command = command_line("check", str(exercise.solution), "--judge", str(exercise.folder))
            advice = f"Mend it or the judge. See why with: {command}"
            cause = f"the exercise's own solution fails: {result.failure}\n{advice}"
            raise located(str(exercise.solution), None, cause)
    else:
        warnings.append(
            f"{visible(str(exercise.folder))} has no solution.py, so nothing shows that it can be passed."
        )
    if _check(exercise, exercise.starter, workers, progress, []).ok:
        warnings.append(
            f"{visible(str(exercise.starter))} passes as it is, so the exercise asks for nothing."
        )
    return warnings


def _check(
    exercise: Exercise, file: Path, workers: Workers, progress: Progress | None, warnings: list[str]
) -> CheckResult:
    """Check one of the exercise's own files. A judge that raises an exception is at fault itself."""
    search = prepare_search(with_judge(file, exercise.folder), None, {}, workers, False, Bounds())
    finding = search.run(
        progress and (lambda what, done, total: progress(f"{file.name}: {what}", done, total))
    )
    warnings += [*search.warnings, *finding.warnings]
    if finding.is_judges_fault:
        judge = visible(judge_of(search.protocol).name)
        raise InputError(
            f"the judge {judge} cannot judge {visible(str(file))}. Mend it: {finding.result.failure}"
        )
    if file == exercise.solution and finding.result.ok:
        try:
            warnings += measure_own_graph(search).notes
        except ProtocolError as error:
            raise InputError(f"the judge cannot measure {visible(str(file))}. Mend it: {error}") from None
    return finding.result


def measure_own_graph(search: PreparedSearch) -> Measured:
    """Run the protocol of a search on its exercise's own graph, and give what the judge measures there."""
    plan = search.plan
    if not (plan and plan.declared.measurements):
        return Measured({}, [])
    with unattended(type(plan.protocol)):
        record = drive(execute_agents(plan.with_protocol(own_copy(plan.protocol)), Options("agents")))
    return Measured(record.report.measurements, notes_on_measuring(record.report))
