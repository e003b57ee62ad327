"""This module gives the page the messages that are on their way, and those that have just arrived."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from sccagents.errors import visible
from sccagents.playground.payload import Dot
from sccagents.playground.scene import Scene
from sccagents.protocols.interface import Excerpt, Message
from sccagents.protocols.reactive import Reactive
from sccagents.results.cells import message_text, shown
from sccagents.results.trace import Delivery, row_of
from sccagents.views.explain import Explainer
from sccagents.views.wording import clipped

MOST_LABELLED_EDGES = 16
"""In a graph of up to this many edges, a message shows its contents as it travels."""
MOST_CHARACTERS = 300


class Messages:
    """This class words the messages of one scene. A broadcast is worded, and sent to the page, only once."""

    def __init__(self, scene: Scene, explainer: Explainer, recent: Sequence[Delivery]) -> None:
        self._scene = scene
        self._explainer = explainer
        self._index = explainer.index
        self._recent = recent
        self._numbers: dict[str, int] = {}
        self._numbers_of_excerpts: dict[tuple[int, int], int] = {}
        self._numbers_of_objects: dict[int, int] = {}

    @property
    def texts(self) -> list[str]:
        """The contents of all the messages that have been given so far, and their labels."""
        return [visible(clipped(text, MOST_CHARACTERS)) for text in self._numbers]

    def waiting(self) -> Iterator[tuple[Dot, int]]:
        """Give a dot and the `nth` of each message that is on its way, oldest first."""
        scene = self._scene
        for each in sorted(scene.snapshot.in_flight, key=attrgetter("sent_in")):
            text = self._number_of_object(each.message, each.sent_in, each.sender)
            edge = self._edge(each.sender, each.receiver)
            yield self._dot(edge, each.sent_in, each.will_be_lost, text), each.nth
        if not scene.record.clock.counts_rounds:  # the trace knows already which messages never arrive
            for delivery in self._recent:
                if delivery.fate == "lost" and delivery.arrives > scene.time:
                    edge = self._edge(delivery.sender, delivery.receiver)
                    yield (
                        self._dot(edge, delivery.round, True, self._number_of_delivery(delivery)),
                        delivery.nth,
                    )

    def _dot(self, edge: int, sent_in: int, will_be_lost: bool, text: int) -> Dot:
        label = f"{'To be lost' if will_be_lost else 'On its way'}, from round {sent_in}: "
        return Dot(edge, sent_in, will_be_lost, text, self._number(label))

    def arriving(self) -> dict[int, int] | None:
        """Give the contents of the first message that has just arrived on each edge of a small graph."""
        if len(self._index.edge_numbers) > MOST_LABELLED_EDGES:
            return None
        labels: dict[int, int] = {}
        for delivery in self._index.arrivals(self._recent, self._scene.time):
            edge = self._edge(delivery.sender, delivery.receiver)
            labels.setdefault(edge, self._number_of_delivery(delivery))
        return labels

    def _edge(self, sender: int, receiver: int) -> int:
        names = self._index.graph.names
        return self._index.edge_numbers[names[sender], names[receiver]]

    def _number(self, text: str) -> int:
        return self._numbers.setdefault(text, len(self._numbers))

    def _number_of_object(self, message: Message, sent_in: int, sender: int) -> int:
        if id(message) not in self._numbers_of_objects:
            has_handlers = isinstance(self._scene.protocol, Reactive)
            if not has_handlers and self._is_from_state(message, sent_in, sender):
                number = self._number_of_excerpt(sent_in, sender)
            else:
                number = self._number(message_text(message, self._index.trace.tolerance, has_handlers))
            self._numbers_of_objects[id(message)] = number
        return self._numbers_of_objects[id(message)]

    def _is_from_state(self, message: Message, sent_in: int, sender: int) -> bool:
        """Say whether a message is its sender's state of that round, or a true excerpt of it."""
        row = self._index.trace.row(sent_in, sender)
        if isinstance(message, Excerpt):
            is_true = sender not in self._index.liars or row_of(shown(message)).items() <= row.items()
            return is_true and not self._scene.record.settings.network.noise
        return row_of(shown(message)) == row

    def _number_of_delivery(self, delivery: Delivery) -> int:
        if delivery.content is None:
            return self._number_of_excerpt(delivery.round, delivery.sender)
        return self._number(delivery.content)

    def _number_of_excerpt(self, sent_in: int, sender: int) -> int:
        """Word a message that was taken from its sender's state, as the node's panel does."""
        if (sent_in, sender) not in self._numbers_of_excerpts:
            self._numbers_of_excerpts[sent_in, sender] = self._number(
                self._explainer.message(sent_in, sender)
            )
        return self._numbers_of_excerpts[sent_in, sender]
