"""The options of the commands that plan a Max-DiCut run."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from ..core import InputError


def _parse_copies(text: str) -> int:
    """Budgets are large enough that people write them as 1e12."""
    from decimal import Decimal

    try:
        number = Decimal(text.replace(",", ""))
        if number == number.to_integral_value() and abs(number) < 10**100:
            return int(number)
    except ArithmeticError:
        pass
    raise InputError(f"copies is {text!r}; it must be a whole number, such as 5000000 or 1e12")


Method = Annotated[
    str,
    Option(
        metavar="NAME",
        help="quantum; snapshot, the value that it estimates; classical, the 4/9 value; "
        "l1-sketch, which estimates that in small space; or exact, the optimum.",
    ),
]
Rule = Annotated[
    str | None,
    Option(
        "--rounding",
        metavar="NAME",
        help="default, three-class, feige-jozeph, singer or hwang-singer-velusamy.",
    ),
]
Kappa = Annotated[int | None, Option(help="How finely out-degrees are sampled; follows --eps.")]
Growth = Annotated[float | None, Option(help="The ratio between degree classes; follows --eps.")]
Noise = Annotated[float | None, Option(help="The most noise added to a bias; 0 by default.")]
Copies = Annotated[
    int | None, Option(parser=_parse_copies, metavar="N", help="A budget of copies, such as 1e12.")
]
