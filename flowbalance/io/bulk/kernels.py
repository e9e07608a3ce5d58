"""Compiled loops over the rows of a large table.

Importing this module imports Numba, so callers do it only for a large table. Nothing here checks
bounds. Hashes take a random `salt`, which changes no result and keeps a file from making them
collide.
"""

from typing import Any

import numpy as np

from flowbalance.compiled.bits import trailing_zeros
from flowbalance.compiled.decorators import inner, kernel
from flowbalance.compiled.prefetch import prefetch

Array = np.ndarray
u64 = np.uint64  # as an index, it spares the test for a negative one

_TAB, _NEWLINE, _RETURN, _SPACE, _MINUS, _POINT, _SEMICOLON = b"\t\n\r -.;"
_POWERS = 10 ** np.arange(20, dtype=u64)
_BATCH = 4096
_BUCKET = 4  # slots of a hash table that are searched at once
_AHEAD = 32  # rows between asking for a slot and using it


@kernel
def count_lines(text: Array) -> int:
    """Count the line feeds."""
    count = np.int32(0)
    for i in range(len(text)):
        count = np.int32(count + (text[i] == _NEWLINE))
    return int(count)


@kernel
def parse_rows(
    text: Array,
    separator: int,
    row: Array,
    roles: Array,
    source: Array,
    target: Array,
    weight: Array,
) -> bool:
    """Fill the columns, or return False unless each line has as many plain integers as `row`.

    `text` ends in a line feed and eight zeros. `roles` has the position in a row of the source,
    the target and the weight; `weight` is empty if there is none. A weight may have a few decimals,
    except between semicolons, where a point may mark thousands.
    """
    at, decimal = u64(0), roles[2] if len(weight) and separator != _SEMICOLON else -1
    for i in range(len(source)):
        unit = 1.0
        for column in range(len(row)):
            if column:
                if text[at] != separator and not (separator == _SPACE and text[at] == _TAB):
                    return False
                at += u64(1)
            at = _after_blanks(text, at, separator)
            row[column], end = _integer(text, at)
            if end == at:
                return False
            at = end
            if text[at] == _POINT and column == decimal:
                fraction, count = _eight_digits(text, at + u64(1))
                at, unit = at + u64(1) + count, float(_POWERS[count])
                # The quotient of two exact doubles is the double nearest to the decimal.
                if not 0 <= row[column] * unit < 2.0**52:
                    return False
                row[column] = row[column] * np.int64(unit) + np.int64(fraction)
        if text[at] != _NEWLINE:
            at = _after_blanks(text, at, separator)
            at += u64(text[at] == _RETURN)
            if text[at] != _NEWLINE:
                return False
        at += u64(1)
        source[i], target[i] = row[u64(roles[0])], row[u64(roles[1])]
        if len(weight):
            weight[i] = row[u64(roles[2])] / unit
    return bool(at == u64(len(text) - 8))


@inner
def _after_blanks(text: Array, at: Any, separator: int) -> Any:
    while text[at] == _SPACE or (separator == _SPACE and text[at] == _TAB):
        at += u64(1)
    return at


@inner
def _integer(text: Array, start: Any) -> tuple[Any, Any]:
    """Return a number and its end, which is `start` unless Python would write it this way."""
    first, sign = start, 1
    if text[start] == _MINUS:
        first, sign = start + u64(1), -1
    at, value, count = first, u64(0), u64(8)
    while count == u64(8):
        part, count = _eight_digits(text, at)
        value = value * _POWERS[count] + part
        at += count
    n_digits = at - first
    if n_digits - u64(1) >= u64(19) or value >> u64(63):
        return 0, start
    if value < _POWERS[n_digits - u64(1)] and at - start > u64(1):
        return 0, start
    return sign * np.int64(value), at


@inner
def _eight_digits(text: Array, at: Any) -> tuple[Any, Any]:
    """Return the value and the number of the digits, up to eight, that begin at `at`."""
    word = u64(0)
    for i in range(8):
        word |= u64(text[at + u64(i)]) << u64(8 * i)
    word ^= u64(0x3030303030303030)
    others = (word | (word + u64(0x7676767676767676))) & u64(0x8080808080808080)
    count = _lowest_bit(others) >> u64(3)
    half = u64(32) - u64(4) * count  # a single shift by 64 is undefined
    word = word << half << half
    # Each step joins neighbouring lanes: digits into pairs, pairs into fours, fours into eight.
    word = (word * u64(10 << 8 | 1)) >> u64(8) & u64(0x00FF00FF00FF00FF)
    word = (word * u64(100 << 16 | 1)) >> u64(16) & u64(0x0000FFFF0000FFFF)
    return (word * u64(10_000 << 32 | 1)) >> u64(32), count


@kernel
def mark_used(values: Array, used: Array) -> int:
    """Set ``used[value]`` for each and return the largest, or -1 once one is out of range."""
    top = 0
    for i in range(len(values)):
        if u64(values[i]) >= u64(len(used)):
            return -1
        if not used[u64(values[i])]:
            used[u64(values[i])] = True
        top = max(top, values[i])
    return top


@kernel
def translate(values: Array, table: Array) -> None:
    """Replace each value by ``table[value]``."""
    for i in range(len(values)):
        values[i] = table[u64(values[i])]


@kernel
def place_values(values: Array, slots: Array, room: int, salt: int) -> tuple[int, int]:
    """Replace values by their places in the hash table `slots`, which takes `room` new ones.

    The table is a power of two of buckets, each filled from its front, with 0 for an empty slot.
    One more slot at the end stands for the value 0, and is 1 once that occurs. Returns how many
    values were done before the room ran out, and the room that is left.
    """
    last = u64(len(slots) - 1)
    mask = last - u64(_BUCKET)
    for i in range(len(values)):
        prefetch(slots, _mixed(values[u64(min(i + _AHEAD, len(values) - 1))], salt) & mask)
        value = values[i]
        if value == 0:
            slots[last], values[i] = 1, last
            continue
        at = _slot_for(slots, value, _mixed(value, salt) & mask, mask)
        if not slots[at]:
            if not room:
                return i, room
            slots[at] = value
            room -= 1
        values[i] = at
    return len(values), room


@inner
def _slot_for(slots: Array, value: int, bucket: Any, mask: Any) -> Any:
    """Return the first slot from `bucket` on that holds `value` or is empty."""
    while True:
        # A bit for each slot, so that there is no branch on which of them it is.
        found = u64(0)
        for k in range(_BUCKET):
            held = slots[bucket + u64(k)]
            found |= u64((held == value) | (held == 0)) << u64(k)
        if found:
            return bucket + _lowest_bit(found)
        bucket = (bucket + u64(_BUCKET)) & mask


@inner
def _lowest_bit(bits: Any) -> Any:
    return u64(trailing_zeros(bits))


@kernel
def fold_repeats(
    source: Array, target: Array, weight: Array, dropped: Array, slots: Array, half: int, salt: int
) -> None:
    """Mark each link that repeats an earlier one as dropped, and add its weight to that one's.

    Only pairs that hash to `half`, 0 or 1, are looked at, so two threads write to different links.
    `slots` is a hash table with more entries than there are links. An entry has
    1 more than a link's position in its low bits, and in the rest some of the pair's hash.
    """
    size, low = u64(len(slots)), u64(1)
    while low < size:
        low = low << u64(1) | u64(1)
    high = u64(np.iinfo(slots.dtype).max) & ~low
    rows, hashes = np.empty(_BATCH, u64), np.zeros(_BATCH + _AHEAD, u64)
    for start in range(0, len(source), _BATCH):
        count = u64(0)
        for i in range(start, min(start + _BATCH, len(source))):
            mixed = _mixed(u64(source[u64(i)]) << u64(32) ^ u64(target[u64(i)]), salt)
            rows[count], hashes[count] = i, mixed
            count += u64(mixed & u64(1) == u64(half))
        for k in range(_AHEAD):
            prefetch(slots, _scaled(hashes[k], size))
        for k in range(np.int64(count)):
            prefetch(slots, _scaled(hashes[k + _AHEAD], size))
            row, at, tag = rows[k], _scaled(hashes[k], size), hashes[k] & high
            while slots[at]:
                first = (slots[at] & low) - u64(1)
                is_alike = slots[at] & high == tag
                if is_alike and source[first] == source[row] and target[first] == target[row]:
                    weight[first] += weight[row]
                    dropped[row] = True
                    break
                at = at + u64(1) if at + u64(1) < size else u64(0)
            else:
                slots[at] = tag | (row + u64(1))


@kernel
def close_gaps(values: Array, dropped: Array) -> None:
    """Move the values that are not dropped to the front, in order."""
    count = u64(0)
    for i in range(len(values)):
        values[count] = values[i]
        count += u64(not dropped[i])


@inner
def _mixed(value: Any, salt: int) -> Any:
    mixed = (u64(value) ^ u64(salt)) * u64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> u64(32))) * u64(0xD6E8FEB86659FD93)
    return mixed ^ (mixed >> u64(32))


@inner
def _scaled(mixed: Any, size: Any) -> Any:
    """Map the leading 28 bits of a hash to a position below `size`, which is under 2**36."""
    return ((mixed >> u64(36)) * size) >> u64(28)
