"""Parsing a chunk of delimited text, and numbering the distinct texts of its cells.

A chunk is whole lines of UTF-8 and then `PADDING` zeros, so a word can be loaded from any place in
it. Every scan stops at a line feed. A span is a cell's start times 2**32, plus its length.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i64,
    as_u8,
    as_u64,
    f64,
    f64s,
    i64,
    i64s,
    load_word,
    prefetch,
    trailing_zeros,
    u8s,
    u64,
    u64s,
)

PADDING = 8
KINDS = ("whole", "float", "text")

WHOLE = cython.declare(i64, KINDS.index("whole"))
FLOAT = cython.declare(i64, KINDS.index("float"))
TEXT = cython.declare(i64, KINDS.index("text"))
MISMATCH = cython.declare(i64, -1)
BROKEN = cython.declare(i64, -2)
LENGTH = cython.declare(i64, 0xFFFFFFFF)  # the low half of a span, a slot or a record's head
ONES = cython.declare(u64, 0x0101010101010101)
HIGH_BITS = cython.declare(u64, 0x8080808080808080)
ZEROS = cython.declare(u64, 0x3030303030303030)
PAST_NINE = cython.declare(u64, 0x7676767676767676)  # carries a byte above 9 into its high bit
PAIRS = cython.declare(u64, 0x00FF00FF00FF00FF)
FOURS = cython.declare(u64, 0x0000FFFF0000FFFF)
JOIN_FOURS = cython.declare(u64, 10_000 * 2**32 + 1)
GOLDEN = cython.declare(u64, 0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
LONGEST_NUMBER = cython.declare(i64, 64)  # bytes; each of `cell_bytes` is as wide as the longest
EXACT_FLOATS = cython.declare(f64, 2.0**53)

_POWERS = np.array([10**k for k in range(9)], np.uint64)
_SCALES = np.array([float(10**k) for k in range(23)])  # all that a float holds exactly


@cython.final
@cython.cclass
class Parser:
    """Reads the rows of one chunk into `values` and `spans`, which have a line for each column.

    The value of a text is its hash. That of a float is its bits, and is NaN if only Python can
    round it. A step takes a place in the text and returns the place after what it has read, or
    MISMATCH if the cell is not of its column's kind, or BROKEN if the row needs the general reader.
    """

    values = cython.declare(object, visibility="readonly")
    spans = cython.declare(object, visibility="readonly")
    owner: list
    text: u8s
    kind: i64s
    whole: i64s
    real: f64s
    span: i64s
    power: u64s
    scale: f64s
    n_rows: i64
    width: i64
    separator: i64
    other_blank: i64
    salt: u64
    digits: u64

    def __init__(
        self, chunk: bytearray, n_rows: int, separator: str, kinds: list[str], salt: int
    ) -> None:
        self.values, self.spans = np.empty((2, len(kinds), n_rows), np.int64)
        self.owner = [chunk, np.array(list(map(KINDS.index, kinds)), np.int64)]
        self.text, self.kind = as_u8(chunk), as_i64(self.owner[1])
        self.whole, self.real = as_i64(self.values), as_f64(self.values.view(np.float64))
        self.span, self.power, self.scale = as_i64(self.spans), as_u64(_POWERS), as_f64(_SCALES)
        self.n_rows, self.width, self.salt = n_rows, len(kinds), salt
        self.separator = ord(separator)
        self.other_blank = ord("\t") if separator == " " else ord(" ")

    def parse(self) -> int:
        """Return the width, a column that is not of its kind, or below 0 for an irregular row."""
        with cython.nogil:
            outcome = self.read_rows()
        return outcome

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_rows(self) -> i64:
        text, n_rows, width, separator = self.text, self.n_rows, self.width, self.separator
        at: i64 = 0
        for row in range(n_rows):
            if not ord("%") < text[at] < 0x80 and self.may_be_comment(at):
                return BROKEN
            for column in range(width):
                kind, cell = self.kind[column], column * n_rows + row
                is_last: cython.bint = column == width - 1
                is_quoted: cython.bint = False
                if text[at] <= ord('"'):
                    at = self.after_blanks(at)
                    is_quoted = text[at] == ord('"')
                    at += is_quoted
                if kind == WHOLE:
                    at = self.read_whole(at, cell)
                elif kind == FLOAT:
                    at = self.read_float(at, cell)
                else:
                    at = self.read_text(at, cell, is_quoted)
                if at >= 0:  # Testing for the usual end here saves about a tenth of the time.
                    is_usual: cython.bint = not is_quoted and text[at] == (
                        ord("\n") if is_last else separator
                    )
                    at = at + 1 if is_usual else self.close_cell(at, is_quoted, is_last)
                if at < 0:
                    return column if at == MISMATCH and kind != TEXT else BROKEN
        return width

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_be_comment(self, at: i64) -> cython.bint:
        """Look for a comment mark after anything that could be white space."""
        while self.text[at] == ord(" ") or self.text[at] == ord("\t") or self.text[at] >= 0x80:
            at += 1
        return self.text[at] == ord("#") or self.text[at] == ord("%")

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def after_blanks(self, at: i64) -> i64:
        while self.text[at] == ord(" ") or self.text[at] == self.other_blank:
            at += 1
        return at

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def close_cell(self, end: i64, is_quoted: cython.bint, is_last: cython.bint) -> i64:
        """Pass a closing quote, blanks, and the separator or the end of the line."""
        text = self.text
        if is_quoted and text[end] != ord('"'):
            return MISMATCH
        end += is_quoted
        at = self.after_blanks(end)
        if text[at] == ord("\n") or (text[at] == ord("\r") and text[at + 1] == ord("\n")):
            return at + 1 + (text[at] == ord("\r")) if is_last else BROKEN
        if self.separator == ord(" ") and at > end:
            return BROKEN if is_last else at
        if text[at] == self.separator:
            return BROKEN if is_last else at + 1
        return MISMATCH

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_digits(self, at: i64) -> i64:
        """Append digits to `digits`. Eight at a time, which reads long ids a fifth faster."""
        while True:
            word: u64 = load_word(self.text, at) ^ ZEROS
            others: u64 = (word | (word + PAST_NINE)) & HIGH_BITS
            count: i64 = trailing_zeros(others) >> 3 if others else 8
            half = 32 - 4 * count  # a single shift by 64 is undefined
            word = word << half << half
            # Each step joins neighbouring lanes: digits into pairs, then fours, then all eight.
            word = (word * (10 * 256 + 1)) >> 8 & PAIRS
            word = (word * (100 * 65536 + 1)) >> 16 & FOURS
            self.digits = self.digits * self.power[count] + ((word * JOIN_FOURS) >> 32)
            if others:
                return at + count
            at += 8

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_whole(self, start: i64, cell: i64) -> i64:
        """Read an integer that is written as Python would write it."""
        first: i64 = start + 1 if self.text[start] == ord("-") else start
        self.digits = 0
        at = self.read_digits(first)
        value: i64 = self.digits
        if not 0 < at - first <= 19 or value < 0:
            return MISMATCH
        if self.text[first] == ord("0") and at - start > 1:
            return MISMATCH
        self.whole[cell] = -value if first > start else value
        return at

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_float(self, start: i64, cell: i64) -> i64:
        """Read a number below 2**53 that cannot be a code, as 007, +1 and 1E5 can."""
        text = self.text
        first: i64 = start + 1 if text[start] == ord("-") else start
        self.digits = 0
        point: i64 = self.read_digits(first)
        at: i64 = point
        n_decimals: i64 = 0
        if text[at] == ord("."):
            at = self.read_digits(point + 1)
            n_decimals = at - point - 1
        n_digits: i64 = point - first + n_decimals
        digits: u64 = self.digits
        exponent: i64 = -n_decimals
        if text[first] == ord("0") and (point - first > 1 or (at == point and first > start)):
            return MISMATCH
        if not n_digits:
            return MISMATCH
        if text[at] | 0x20 == ord("e"):
            sign = text[at + 1]
            is_signed: cython.bint = sign == ord("-") or sign == ord("+")
            if text[at] == ord("E") and at == point and not is_signed:
                return MISMATCH
            self.digits = 0
            after: i64 = at + 1 + is_signed
            at = self.read_digits(after)
            if not 0 < at - after <= 4:
                return MISMATCH
            stated: i64 = self.digits
            exponent += -stated if sign == ord("-") else stated
        while n_digits > 19 and (text[first] == ord("0") or text[first] == ord(".")):
            n_digits -= text[first] == ord("0")
            first += 1
        value = nearest_float(digits, exponent, self.scale) if n_digits <= 19 else -1.0
        if value >= EXACT_FLOATS or at - start > LONGEST_NUMBER:
            return MISMATCH
        if value < 0:
            self.whole[cell] = -1  # the bits of a NaN
        else:
            self.real[cell] = -value if text[start] == ord("-") else value
        self.span[cell] = start << 32 | (at - start)
        return at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_text(self, start: i64, cell: i64, is_quoted: cython.bint) -> i64:
        """Read a cell of any text, and hash it."""
        text = self.text
        end = at = self.end_of_text(start, is_quoted)
        if not is_quoted and self.separator == ord(" "):
            if end == start or (end == start + 1 and text[start] == ord("#")):
                return BROKEN
        elif not is_quoted:
            while start < end and (size := padding_at(text, start, start + 1)):
                start += size
            while start < end and (size := padding_at(text, end - 1, max(end - 2, start))):
                end -= size
        hashed: u64 = self.salt
        for k in range((end - start + 7) >> 3):
            hashed = (hashed ^ word_of(text, start, end - start, k)) * GOLDEN
            hashed ^= hashed >> 32
        self.whole[cell] = (hashed * GOLDEN) >> 32
        self.span[cell] = start << 32 | (end - start)
        return at

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def end_of_text(self, at: i64, is_quoted: cython.bint) -> i64:
        """Find the first quote, control character or separator that is no part of the cell.

        Testing eight bytes at a time reads names over a tenth faster.
        """
        text = self.text
        quotes: u64 = ONES * ord('"')
        stops: u64 = quotes if is_quoted else ONES * self.separator
        has_tabs: cython.bint = is_quoted or (
            self.separator != ord(" ") and self.separator != ord("\t")
        )
        while True:
            word = load_word(text, at)
            # A subtraction borrows from the high bit of the first byte that is too small.
            found = (word - ONES * ord(" ")) | ((word ^ quotes) - ONES) | ((word ^ stops) - ONES)
            found &= ~word & HIGH_BITS
            if not found:
                at += 8
                continue
            at += trailing_zeros(found) >> 3
            if has_tabs and text[at] == ord("\t"):
                at += 1
            elif is_quoted and text[at] == ord('"') and text[at + 1] == ord('"'):
                at += 2
            else:
                return at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def padding_at(text: u8s, edge: i64, inner: i64) -> i64:
    """Count the bytes of a space, a tab or a no-break space at the edge of a cell."""
    if text[edge] == ord(" ") or text[edge] == ord("\t"):
        return 1
    return 2 if text[min(edge, inner)] == 0xC2 and text[max(edge, inner)] == 0xA0 else 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def word_of(text: u8s, start: i64, length: i64, k: i64) -> u64:
    """Return word `k` of a cell, with zeros past its end."""
    spare = 8 * max(8 * k + 8 - length, 0)
    return load_word(text, start + 8 * k) << spare >> spare


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def nearest_float(digits: u64, exponent: i64, power_of_ten: f64s) -> f64:
    """Round ``digits * 10**exponent`` correctly if it is below 2**53, or return -1 if in doubt."""
    if not -22 <= exponent <= 22:
        return -1.0
    if exponent > 0:
        return cython.cast(f64, digits) * power_of_ten[exponent]
    scale = power_of_ten[-exponent]
    if not digits >> 53:  # One operation on two exact floats rounds correctly (Clinger, 1990).
        return cython.cast(f64, cython.cast(i64, digits)) / scale
    # Divide the leading 53 bits, and correct the quotient by the exact remainder (Dekker, 1971).
    leading = cython.cast(f64, cython.cast(i64, digits >> 11)) * 2048.0
    quotient = leading / scale
    product = quotient * scale
    a, b = upper_half(quotient), upper_half(scale)
    error = a * b - product + a * (scale - b) + (quotient - a) * b + (quotient - a) * (scale - b)
    correction = (leading - product - error + cython.cast(f64, digits & 2047)) / scale
    # The correction was rounded twice, which these factors more than allow for.
    value = quotient + correction * (1 + 1e-15)
    return value if value == quotient + correction * (1 - 1e-15) else -1.0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def upper_half(value: f64) -> f64:
    """Round to 26 bits, so that products of such halves are exact."""
    spread = value * 134217729.0  # 2**27 + 1
    return spread - (spread - value)


def cell_bytes(chunk: bytearray, spans: np.ndarray) -> np.ndarray:
    """Return cells as bytes of one width, which take less time and memory than Python's text."""
    width: i64 = (spans & LENGTH).max()
    n_cells: i64 = len(spans)
    cells = np.zeros(n_cells * width, np.uint8)
    text, span, letter = as_u8(chunk), as_i64(spans), as_u8(cells)
    with cython.nogil:
        for i in range(n_cells):
            start = span[i] >> 32
            for k in range(span[i] & LENGTH):
                letter[i * width + k] = text[start + k]
    return cells.view(f"S{width}")


@cython.final
@cython.cclass
class StringTable:
    """A hash table that numbers distinct texts as they come, for one thread at a time.

    A record is a head, with the text's number and length, and then its words. A slot has a text's
    hash and the place of its record, or is 0. At most half of the slots are taken.
    """

    slots: np.ndarray
    records: np.ndarray
    slot: u64s
    record: u64s
    mask: i64
    n_words: i64
    count: i64

    def __init__(self) -> None:
        self.slots, self.records = np.zeros(1, np.uint64), np.zeros(1, np.uint64)
        self.slot, self.record = as_u64(self.slots), as_u64(self.records)
        self.mask, self.n_words, self.count = 0, 1, 0

    def number(self, chunk: bytearray, spans: np.ndarray, hashes: np.ndarray) -> None:
        """Overwrite the hashes of some cells with their numbers."""
        n_cells: i64 = len(spans)
        self.reserve(self.count + n_cells, self.n_words + 2 * n_cells + len(chunk) // 8)
        text, span, value = as_u8(chunk), as_i64(spans), as_i64(hashes)
        with cython.nogil:
            for i in range(n_cells):
                # Ask for a slot well ahead, and for its record once the slot has arrived.
                prefetch(self.slot, value[min(i + 32, n_cells - 1)] & self.mask)
                prefetch(
                    self.record, self.slot[value[min(i + 16, n_cells - 1)] & self.mask] & LENGTH
                )
                value[i] = self.find(text, span[i] >> 32, span[i] & LENGTH, value[i])

    def joined(self) -> np.ndarray:
        """Return the bytes of all texts in the order of their numbers, with line feeds between."""
        letters = np.empty(8 * self.n_words, np.uint8)
        letter = as_u8(letters)
        place: i64 = 1
        size: i64 = 0
        with cython.nogil:
            while place < self.n_words:
                length: i64 = self.record[place] & LENGTH
                for k in range(length):
                    letter[size + k] = self.record[place + 1 + (k >> 3)] >> 8 * (k & 7) & 0xFF
                letter[size + length] = ord("\n")
                size += length + 1
                place += 1 + ((length + 7) >> 3)
        return letters[: size - 1]

    @cython.cfunc
    def reserve(self, n_texts: i64, n_words: i64) -> None:
        if n_words > LENGTH:
            raise MemoryError
        if n_words > len(self.records):
            records = np.empty(2 * n_words, np.uint64)
            records[: self.n_words] = self.records[: self.n_words]
            self.records, self.record = records, as_u64(records)
        old_slots, old, n_old = self.slots, self.slot, self.mask + 1
        if 2 * n_texts > n_old:
            while 2 * n_texts > self.mask:
                self.mask = 2 * self.mask + 1
            self.slots = np.zeros(self.mask + 1, np.uint64)
            self.slot = as_u64(self.slots)
            for i in range(n_old):
                if old[i]:
                    at: i64 = old[i] >> 32 & self.mask
                    while self.slot[at]:
                        at = (at + 1) & self.mask
                    self.slot[at] = old[i]
        del old_slots

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, text: u8s, start: i64, length: i64, hashed: u64) -> i64:
        """Return the number of a text, after adding it if it is new."""
        slot, record, n_words = self.slot, self.record, (length + 7) >> 3
        at: i64 = hashed & self.mask
        while slot[at]:
            place: i64 = slot[at] & LENGTH
            if slot[at] >> 32 == hashed and cython.cast(i64, record[place] & LENGTH) == length:
                differences: u64 = 0
                for k in range(n_words):
                    differences |= record[place + 1 + k] ^ word_of(text, start, length, k)
                if not differences:
                    return record[place] >> 32
            at = (at + 1) & self.mask
        slot[at] = hashed << 32 | self.n_words
        record[self.n_words] = self.count << 32 | length
        for k in range(n_words):
            record[self.n_words + 1 + k] = word_of(text, start, length, k)
        self.n_words += 1 + n_words
        self.count += 1
        return self.count - 1
