"""Counts the null tests in each method of a class file."""

import struct

IFNULL, IFNONNULL, TABLESWITCH, LOOKUPSWITCH, WIDE, IINC = 198, 199, 170, 171, 196, 132
# The bytes that follow each tag of the constant pool, but for text.
CONSTANT_SIZES = {7: 2, 8: 2, 16: 2, 19: 2, 20: 2, 15: 3, 5: 8, 6: 8}
# The bytes that follow each opcode that has operands of a fixed size.
OPERAND_SIZES = (
    dict.fromkeys([16, 18, *range(21, 26), *range(54, 59), 169, 188], 1)
    | dict.fromkeys([17, 19, 20, IINC, *range(153, 169), *range(178, 185)], 2)
    | dict.fromkeys([187, 189, 192, 193, IFNULL, IFNONNULL], 2)
    | {197: 3, 185: 4, 186: 4, 200: 4, 201: 4}
)


class Reader:
    def __init__(self, data: bytes, position: int) -> None:
        self.data, self.position = data, position

    def take(self, size: int) -> bytes:
        self.position += size
        return self.data[self.position - size : self.position]

    def number(self, size: int = 2) -> int:
        return int.from_bytes(self.take(size), "big")


def in_code(code: bytes) -> int:
    count = position = 0
    while position < len(code):
        opcode = code[position]
        count += opcode in (IFNULL, IFNONNULL)
        aligned = (position + 4) // 4 * 4
        if opcode == TABLESWITCH:
            low, high = struct.unpack_from(">ii", code, aligned + 4)
            position = aligned + 12 + 4 * (high - low + 1)
        elif opcode == LOOKUPSWITCH:
            position = aligned + 8 + 8 * struct.unpack_from(">i", code, aligned + 4)[0]
        elif opcode == WIDE:
            position += 6 if code[position + 1] == IINC else 4
        else:
            position += 1 + OPERAND_SIZES.get(opcode, 0)
    return count


def in_class(data: bytes) -> dict[tuple[str, str], int]:
    """By the name and descriptor of each method that has code."""
    reader, texts, index = Reader(data, 8), {}, 1
    pool_size = reader.number()
    while index < pool_size:
        tag = reader.number(1)
        content = reader.take(reader.number() if tag == 1 else CONSTANT_SIZES.get(tag, 4))
        texts[index] = content.decode(errors="replace")
        index += 2 if tag in (5, 6) else 1
    reader.take(6)
    reader.take(2 * reader.number())
    counts = {}
    for _fields_then_methods in range(2):
        for _ in range(reader.number()):
            _, name, descriptor = reader.number(), reader.number(), reader.number()
            for _ in range(reader.number()):
                attribute, content = texts[reader.number()], reader.take(reader.number(4))
                if attribute == "Code":
                    code = content[8 : 8 + int.from_bytes(content[4:8], "big")]
                    counts[texts[name], texts[descriptor]] = in_code(code)
    return counts
