import operator

import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sccagents import Message, NodeSet
from sccagents.protocols.nodeset import Roster

ROSTER = Roster([str(number) for number in range(200)])
members = st.sets(st.sampled_from(ROSTER.names), max_size=40)


@given(members, members)
def test_it_reads_like_a_set(left, right):
    ours = ROSTER.set_of(left)
    assert (len(ours), list(ours), hash(ours)) == (len(left), sorted(left, key=int), hash(frozenset(left)))
    for other in (right, ROSTER.set_of(right)):
        for operation in (operator.or_, operator.and_, operator.sub, operator.xor, operator.le, operator.eq):
            assert operation(ours, other) == operation(left, right)
    assert all((name in ours) == (name in left) for name in [*right, "stranger", 3])


def test_a_message_is_frozen_and_never_shows_a_raw_mask():
    class Holder(Message):
        x: NodeSet

    message = Holder(x=Roster([str(number) for number in range(20_000)]).set_of(["19999", "2"]))
    assert repr(message) == "Holder(x={2,19999})"
    assert message.model_dump_json() == '{"x":["2","19999"]}'
    with pytest.raises(pydantic.ValidationError):
        message.x = message.x
