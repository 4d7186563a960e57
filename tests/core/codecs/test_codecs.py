import pytest
from hypothesis import given
from hypothesis import strategies as st

from msqlite._core.codecs import graph as codec
from msqlite._core.codecs.bits import BitVector, DecodeError
from msqlite._core.codecs.hybrid import HybridArray
from tests.support.graphs import graphs


@given(st.lists(st.booleans(), max_size=50), st.integers(1, 12))
def test_rank_and_select_match_counting(pattern, repeats):
    bits = pattern * repeats
    vector = BitVector.of(bits)
    assert [vector.rank(i) for i in range(len(bits) + 1)] == [
        sum(bits[:i]) for i in range(len(bits) + 1)
    ]
    ones = [i for i, bit in enumerate(bits) if bit]
    assert [vector.select(k) for k in range(len(ones) + 1)] == [*ones, len(bits)]


@given(
    st.lists(st.integers(1, 3) | st.integers(1, 65535), max_size=90), st.integers(0, 4), st.data()
)
def test_any_range_of_a_hybrid_array_decodes(values, block_shift, data):
    first = data.draw(st.integers(0, len(values)))
    count = data.draw(st.integers(0, len(values) - first))
    assert HybridArray.of(values, block_shift).values(first, count) == values[first : first + count]


def test_each_block_takes_the_shorter_code():
    skewed, even = [1] * 15 + [200], [5, 6, 7, 4] * 4
    assert HybridArray.of(skewed + even + skewed).blocks() == [(0, 0), (30, 3), (78, 0)]


@given(graphs(most=12))
def test_graph_blobs_round_trip(graph):
    assert codec.decode(bytes(graph)) == (list(graph.nodes), list(graph.edges))
    assert codec.size_of(bytes(graph)) == len(graph.nodes) + len(graph.edges)


@given(graphs())
def test_a_cut_or_extended_blob_is_refused(graph):
    blob = bytes(graph)
    for damaged in [*(blob[:end] for end in range(len(blob))), blob + b"\0"]:
        with pytest.raises(DecodeError):
            codec.check(damaged)


def test_the_blob_is_as_documented():
    expected = (
        b"MSQG\x01" + b"\x02\x01" + b"\x02\x01C\x01O" + b"\x01\x012" + b"\x01\x00" + b"\0\1\0"
    )
    assert codec.encode(["O", "C"], [(0, 1, "2")]) == expected
