"""How much a reader accepts. Each limit lies well above real files."""

from ..core import InputError

MAX_ROWS = 500_000_000  # keeps every arc position inside an int32
MAX_LINE_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 64 * 2**30
MAX_COMPRESSION_RATIO = 500  # applied only past RATIO_CHECK_BYTES; edge lists pack 3 to 50 times
RATIO_CHECK_BYTES = 64 * 2**20
MAX_NESTING = 64


def check_row_count(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"the source has more than {MAX_ROWS:,} rows, the most that can be held; "
            "--one-pass counts without holding the graph"
        )
