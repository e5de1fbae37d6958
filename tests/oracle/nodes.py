"""Which events a stored table holds, read bit by bit as the description in `gramloom.counts.nodes` has it."""

from functools import cache


class _Bits:
    def __init__(self, data, address):
        self.data, self.at = data, 8 * address

    def take(self, width):
        first, self.at = self.at, self.at + width
        return int.from_bytes(self.data[first // 8 : self.at // 8 + 1], "little") >> first % 8 & (2**width - 1)

    def map(self, entries, key_bits, value_bits):
        slots = [(self.take(key_bits), self.take(value_bits)) for _ in range(entries + entries // 4 + entries // 8)]
        return {2**key_bits - 1 - held: value for held, value in slots if held}


@cache
def stored_events(table):
    """{context: {key: count}}. A context is a tuple of its variables' values."""
    data, found = table.nodes.tobytes(), {}

    def visit(context, address):
        bits = _Bits(data, address)
        width, target_bits, has_dropped, has_children = map(bits.take, (5, 5, 1, 1))
        _total, n1_plus, _n1, _n2, count_bits = (bits.take(width) for _ in range(5))
        bits.take(width * has_dropped)
        children = [bits.take(each * has_children) for each in (width, 5, 6)]
        bits.take(64 * table.shape.backoff)
        found[context] = bits.map(n1_plus, target_bits, count_bits)
        for value, reference in bits.map(*children).items():
            if reference % 2 == 0:
                visit((*context, value), address - reference // 2)

    for value, address in enumerate(table.roots.tolist()):
        if address >= 0:
            visit((value,), address)
    return found
