"""This module models what waits on a link when there is no synchronizer, and what can be read from it.

A node that repeats itself would fill a link without end. So equal messages are counted. Past some count, or
as soon as their sender is idle, the count becomes `MANY`: another copy can always be read, and none of those
copies has to arrive. This allows every run of real agents, and some runs that they cannot produce. For that
reason the search confirms each failure on the agents. If it took finite mail for `MANY`, it counts further.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sccagents.searches.exhaustive.steps import Inbox, LimitReached

MANY = 1 << 20
USUAL_INBOX = 3
"""By default a step reads at most this many messages, or else all, if not every inbox can be tried."""
ALL_INBOXES_UP_TO = 2_000
"""Finite mail is read in every way if there are at most this many. Six different messages have 1,957."""
MOST_INBOXES = 200_000
MOST_WAITING = 32


class Copies(NamedTuple):
    """The copies of one envelope that wait on a link."""

    envelope: int
    required: int
    """This many copies must still be read or lost."""
    optional: int
    """Up to this many further copies can be read."""


Channel = tuple[Copies, ...]
"""A channel is what waits on one link. It is in the order of sending if the link keeps order, and otherwise
in the order of the envelopes' numbers."""


def _with_counts(channel: Channel, position: int, required: int, optional: int) -> Channel:
    """Give the channel with new counts at one position. An entry with no copies left is removed."""
    entry = (Copies(channel[position].envelope, required, optional),) if required or optional else ()
    return channel[:position] + entry + channel[position + 1 :]


class ChannelRules(NamedTuple):
    """The rules by which sending, losing and reading change a channel."""

    ordered: bool
    duplicates: bool
    exact_count: int
    """Up to this many equal messages on a link are counted exactly."""

    def _position_to_join(self, channel: Channel, envelope: int) -> int | None:
        """Find the entry that a newly sent copy belongs to. On an ordered link, only the last one can be."""
        first = max(len(channel) - 1, 0) if self.ordered else 0
        for position in range(first, len(channel)):
            if channel[position].envelope == envelope:
                return position
        return None

    def after_send(self, channel: Channel, envelope: int, repeated: bool) -> Channel:
        """Give the channel with one more copy, or with `MANY` if the sender will repeat it for ever."""
        position = self._position_to_join(channel, envelope)
        if position is None:
            position = len(channel) if self.ordered else sum(entry.envelope < envelope for entry in channel)
            channel = (*channel[:position], Copies(envelope, 0, 0), *channel[position:])
        required = channel[position].required + 1
        optional = channel[position].optional + self.duplicates
        if repeated or max(required, optional) > self.exact_count:
            required = min(required, self.exact_count // 2)
            optional = MANY
        return _with_counts(channel, position, required, optional)

    def loses_count(self, channel: Channel, envelope: int) -> bool:
        """Say whether one more copy of an envelope would turn its exact count into `MANY`."""
        position = self._position_to_join(channel, envelope)
        if position is None or channel[position].optional == MANY:
            return False
        _, required, optional = channel[position]
        return max(required + 1, optional + self.duplicates) > self.exact_count

    def after_crash_of_sender(self, channel: Channel, last_envelopes: Inbox) -> Channel:
        """Give the channel in which the last messages of a crashed sender may or may not arrive."""
        end = len(channel)
        later = None
        for envelope in reversed(last_envelopes):
            if self.ordered and later != envelope and end and channel[end - 1].envelope == later:
                end -= 1  # the step's earlier messages stand before its later ones
            later = envelope
            position = self._position_to_join(channel[:end], envelope)
            if position is not None and channel[position].required:
                entry = channel[position]
                channel = _with_counts(channel, position, entry.required - 1, min(entry.optional + 1, MANY))
        return channel

    def losses(self, channel: Channel) -> Iterator[tuple[int, Channel]]:
        """Give each envelope that can be lost, with the channel that is then left."""
        for position, (envelope, required, optional) in enumerate(channel):
            if required:
                yield envelope, _with_counts(channel, position, required - 1, optional)

    def reads(self, channel: Channel) -> Iterator[tuple[int, Channel]]:
        """Give each envelope that can be read next, with the channel that is then left."""
        for position, (envelope, required, optional) in enumerate(channel):
            if required:
                left = _with_counts(channel, position, required - 1, optional)
            else:
                left = _with_counts(channel, position, 0, MANY if optional == MANY else optional - 1)
            # On an ordered link, skipped optional copies are gone, and a required copy blocks the rest.
            yield envelope, left[position:] if self.ordered else left
            if self.ordered and required:
                return

    def read_all(self, channels: Sequence[Channel]) -> tuple[Inbox, list[Channel]]:
        """Give all that waits as one inbox, and the channels afterwards. Only endless repeats stay."""
        inbox: list[int] = []
        channels_left = []
        for channel in channels:
            for envelope, required, optional in channel:
                count = max(required, 1) if optional == MANY else required + optional
                inbox += [envelope] * count
            may_stay = channel[-1:] if self.ordered else channel
            repeats = [Copies(entry.envelope, 0, MANY) for entry in may_stay if entry.optional == MANY]
            channels_left.append(tuple(repeats))
        return tuple(inbox), channels_left


def count_waiting(channels: Sequence[Channel]) -> int:
    """Count the copies on the channels into one node. Raise `LimitReached` if too many of them differ."""
    if sum(map(len, channels)) > MOST_WAITING:
        raise LimitReached(
            f"over {MOST_WAITING} different messages wait for one node, as with an endless count"
        )
    return sum(entry.required + entry.optional for channel in channels for entry in channel)
