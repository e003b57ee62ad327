"""This module makes a fresh workspace from a source, from the menu, or from a file that the page sent."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.playground.limits import MOST_SCENARIO_BYTES, check_size
from sccagents.playground.menu import Offer
from sccagents.playground.protocols import Protocols
from sccagents.playground.setup import Setup
from sccagents.playground.workspace import Workspace
from sccagents.scenario.loader import Draft, load_draft, parse_draft
from sccagents.scenario.models import error_in, scenario_from
from sccagents.scenario.registry import name_of
from sccagents.scenario.sources import open_draft, plan_of_draft
from sccagents.views.replay.canvas import Canvas


class Opener:
    """An opener decides which protocol a scenario opens with, and refuses what the page cannot show."""

    def __init__(self, protocols: Protocols, offers: Mapping[str, Offer], given: str | None) -> None:
        """`given` is the protocol that the command line named."""
        self._protocols = protocols
        self.offers = offers
        self._given = protocols.admit(given) if given else None
        for offer in offers.values():
            if offer.protocol:
                protocols.offer(offer.protocol)

    def first(self, source: str, overrides: Mapping[str, Any]) -> Workspace:
        """Open the source that the command line named."""
        offer = self.offers.get(source)
        if offer and offer.group:
            return self.offered(source, None)
        draft = open_draft(source, self._given)
        judge = offer.judge if offer and Path(draft.origin.file) == offer.file else None
        return self.workspace(draft, self._given, judge, overrides, source)

    def offered(self, name: str, present: Setup | None) -> Workspace:
        """Open a scenario of the menu. The user's protocol stays chosen, unless a lesson needs its own."""
        if name not in self.offers:
            raise InputError(f"unknown scenario {quoted(name)}. {suggestion(name, self.offers)}")
        offer = self.offers[name]
        draft = load_draft(offer.file)
        protocol = self._own_protocol(present)
        has_its_own = bool(offer.protocol or (draft.get("lesson") and not offer.judge))
        if has_its_own and (protocol is None or protocol != self._given):
            protocol = offer.protocol
        return self.workspace(draft, protocol, offer.judge)

    def sent(self, name: str, content: bytes, present: Setup | None) -> Workspace:
        """Open the contents of a scenario file. They may name no file, and only a listed protocol."""
        if len(content) > MOST_SCENARIO_BYTES:
            limit = f"{MOST_SCENARIO_BYTES // 1000} kB"
            raise located(name, None, f"the page opens scenarios of up to {limit}. Use: sccagents run FILE")
        draft = parse_draft(content, name, Path())
        if not draft.get("name"):
            draft = draft.changed({"name": Path(name).stem})
        scenario = scenario_from(draft)
        advice = "Open this scenario with: sccagents play FILE"
        if scenario.graph.file:
            raise error_in(scenario, f"the page cannot read a graph's file. {advice}", "graph", "file")
        if isinstance(scenario.values, str) and scenario.values != "random":
            raise error_in(scenario, f"the page cannot read a file of values. {advice}", "values")
        if scenario.protocol not in self._protocols.names:
            raise error_in(scenario, f"the page does not list this protocol. {advice}", "protocol")
        if scenario.graph.generate:
            check_size(scenario.graph.recipe().n, 0, name)
        protocol = None if draft.get("protocol") else self._own_protocol(present)
        return self.workspace(draft, protocol, present.judge if present and protocol else None, source=name)

    def _own_protocol(self, present: Setup | None) -> str | None:
        """Give the protocol that is chosen now, if it is the user's and can be run."""
        return present.protocol if present and self._protocols.runs(present.protocol) else None

    def workspace(
        self,
        draft: Draft,
        protocol: str | None,
        judge: str | None,
        overrides: Mapping[str, Any] | None = None,
        source: str = "SCENARIO.yaml",
    ) -> Workspace:
        """Open a draft with a listed protocol, or else with its own."""
        loaded_judge = self._protocols.judge_of(protocol or "", judge)
        chosen = self._protocols[protocol] if protocol else None
        plan = plan_of_draft(draft, chosen, overrides or {}, loaded_judge)
        check_size(len(plan.graph), len(plan.graph.tails), source)
        protocol = protocol or self._protocols.admit(str(name_of(plan.protocol)))
        setup = replace(Setup.of(plan, protocol), judge=judge)
        its_own = str(draft.get("protocol") or "paper").lower()
        parameters = draft.get("parameters")
        if its_own != protocol and isinstance(parameters, dict):
            setup = replace(setup, set_aside={its_own: parameters})
        positions = {**plan.timeline.graph.first.places, **plan.scenario.positions}
        return Workspace.fresh(setup, Canvas.of(plan.graph, positions))
