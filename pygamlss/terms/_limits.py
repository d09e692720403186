"""The limits on a design's memory. They lie far above real use, and are checked before the memory is taken."""

from pygamlss._errors import DataError

MAX_DENSE_COLUMNS = 12_000  # a matrix of them takes a gigabyte
MAX_VALUES = 2_000_000_000  # 16 GB


def check_columns(count: int, subject: str = "it") -> None:
    if count > MAX_DENSE_COLUMNS:
        raise DataError(
            f"{subject} needs {count:,} dense columns or more, and the limit is {MAX_DENSE_COLUMNS:,}. "
            "A factor with many levels stays sparse in random() or re()."
        )


def check_values(rows: int, each: int, subject: str = "it") -> None:
    if rows * each > MAX_VALUES:
        raise DataError(
            f"{subject} would store {each:,} numbers for each of {rows:,} rows, and the limit is {MAX_VALUES:,} in all."
        )
