"""Writes a class file whose one method is too large or too odd to get from javac."""

import struct

ILOAD_0, POP, IFEQ, GOTO, JSR, RETURN = 26, 87, 153, 167, 168, 177
ALOAD, ASTORE, RET, PUTFIELD, INVOKESTATIC, WIDE = 25, 58, 169, 181, 184, 196
STATIC, NATIVE = 0x8, 0x100
# The last version that needs no stack maps and allows subroutines.
JAVA_5 = 49


def u16(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}H", *numbers)


class Assembler:
    """Builds `static void run(boolean flag)` in this class:

    class Worst {
        Worst next;
        static native @Free Worst make();
        static native void take(@Free Worst given);
    }
    """

    def __init__(self) -> None:
        self.pool: dict[bytes, int] = {}
        self.code = bytearray()
        self.labels: dict[str, int] = {}
        self.jumps: list[tuple[int, str]] = []
        self.slots: dict[str, int] = {"flag": 0}

    def entry(self, content: bytes) -> bytes:
        return u16(self.pool.setdefault(content, len(self.pool) + 1))

    def text(self, text: str) -> bytes:
        return self.entry(b"\1" + u16(len(text)) + text.encode())

    def class_entry(self, name: str) -> bytes:
        return self.entry(b"\7" + self.text(name))

    def member(self, opcode: int, name: str, descriptor: str) -> None:
        name_and_type = self.entry(b"\14" + self.text(name) + self.text(descriptor))
        tag = b"\11" if opcode == PUTFIELD else b"\12"
        self.code += bytes([opcode]) + self.entry(tag + self.class_entry("Worst") + name_and_type)

    def local(self, opcode: int, name: str) -> None:
        slot = self.slots.setdefault(name, len(self.slots))
        self.code += bytes([opcode, slot]) if slot < 256 else bytes([WIDE, opcode]) + u16(slot)

    def label(self, name: str) -> None:
        self.labels[name] = len(self.code)

    def jump(self, opcode: int, label: str) -> None:
        self.jumps.append((len(self.code), label))
        self.code += bytes([opcode, 0, 0])

    def maybe_jump(self, label: str) -> None:
        self.code.append(ILOAD_0)
        self.jump(IFEQ, label)

    def new(self, name: str) -> None:
        self.member(INVOKESTATIC, "make", "()LWorst;")
        self.local(ASTORE, name)

    def move(self, target: str, source: str) -> None:
        self.local(ALOAD, source)
        self.local(ASTORE, target)

    def maybe_merge(self, first: str, second: str) -> None:
        after = f"after {len(self.code)}"
        self.maybe_jump(after)
        self.local(ALOAD, first)
        self.local(ALOAD, second)
        self.member(PUTFIELD, "next", "LWorst;")
        self.label(after)

    def read(self, name: str) -> None:
        self.local(ALOAD, name)
        self.code.append(POP)

    def consume(self, name: str) -> None:
        self.local(ALOAD, name)
        self.member(INVOKESTATIC, "take", "(LWorst;)V")

    def method(self, flags: int, name: str, descriptor: str, attribute: str, body: bytes) -> bytes:
        head = u16(flags) + self.text(name) + self.text(descriptor)
        return head + u16(1) + self.text(attribute) + struct.pack(">I", len(body)) + body

    def native(self, name: str, descriptor: str, free_target: bytes) -> bytes:
        annotation = u16(1) + free_target + b"\0" + self.text("Ljarvet/qual/Free;") + u16(0)
        attribute = "RuntimeInvisibleTypeAnnotations"
        return self.method(STATIC | NATIVE, name, descriptor, attribute, annotation)

    def class_file(self) -> bytes:
        self.code.append(RETURN)
        for offset, label in self.jumps:
            struct.pack_into(">h", self.code, offset + 1, self.labels[label] - offset)
        code = u16(2, len(self.slots)) + struct.pack(">I", len(self.code)) + self.code + u16(0, 0)
        members = [
            u16(0) + self.class_entry("Worst") + self.class_entry("java/lang/Object") + u16(0),
            u16(1, 0) + self.text("next") + self.text("LWorst;") + u16(0),
            u16(3) + self.native("make", "()LWorst;", b"\x14"),
            self.native("take", "(LWorst;)V", b"\x16\0"),
            self.method(STATIC, "run", "(Z)V", "Code", code) + u16(0),
        ]
        header = b"\xca\xfe\xba\xbe" + u16(0, JAVA_5, len(self.pool) + 1)
        return b"".join([header, *self.pool, *members])
