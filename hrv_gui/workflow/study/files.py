"""The order of a study's files."""

import re


def natural_order(name: str) -> tuple[str, str]:
    """Sorts s2 before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
