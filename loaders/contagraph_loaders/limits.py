"""What a source may not exceed. docs/loading.md states each of these."""

FIELD_CHARACTERS = 1_000
LINE_BYTES = 1_000_000
COLUMNS = 2_000
JSON_DEPTH = 32
JSON_OBJECT_BYTES = 256_000_000
SHEET_CELLS = 50_000_000
LINES_ABOVE_HEADER = 50

UNPACKED_BYTES = 50_000_000_000
UNPACKED_RATIO = 200
UNPACKED_ALWAYS_BYTES = 100_000_000
UNPACKED_WORKBOOK_BYTES = 2_000_000_000


def most_unpacked(packed_bytes: int) -> int:
    """Real tables shrink some 5 to 30 times; a file made to fill the disk, a thousand."""
    return min(max(UNPACKED_RATIO * packed_bytes, UNPACKED_ALWAYS_BYTES), UNPACKED_BYTES)
