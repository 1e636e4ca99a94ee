"""A small synthetic book, which is the template for a spreadsheet of positions. Its dates move with the year."""

from datetime import date

HEADER = [
    *("Name", "Face value", "Start date", "Maturity date", "Spread (%)", "Expected loss (%)"),
    *("Attachment probability (%)", "Exhaustion probability (%)", "Perils", "Clean price", "Candidate"),
]
_BONDS = [  # with the years since the start, its month, and the years of the term
    ("Gulf Re A", 8e6, 1, 6, 3, 8.25, 2.4, 3.1, 1.8, "US hurricane", 103.1),
    ("Atlantic Re B", 5e6, 2, 5, 4, 11.5, 4.1, 5.3, 3.2, "US hurricane", 104.6),
    ("Two Coasts Re A", 7.5e6, 1, 1, 3, 6.5, 2.1, 2.8, 1.6, "US hurricane 80%; US earthquake 20%", 101.4),
    ("Fault Line Re A", 6e6, 2, 11, 4, 4.5, 1.4, 1.7, 1.1, "US earthquake", 100.9),
    ("Canyon Re C", 2.5e6, 1, 8, 3, 9.75, 2.2, 2.6, 1.9, "US wildfire", 101.8),
    ("North Sea Re A", 4e6, 1, 1, 4, 5.25, 2.3, 2.9, 1.8, "Europe windstorm", 100.2),
    ("Pacific Re A", 5e6, 2, 4, 5, 2.75, 0.9, 1.1, 0.7, "Japan earthquake", 99.6),
    ("Island Re B", 3e6, 1, 4, 4, 4.0, 1.9, 2.5, 1.4, "Japan typhoon", 100.3),
]


def rows(today: date) -> list[list[object]]:
    """The last is a candidate: a bond that is not held."""
    found: list[list[object]] = []
    for number, (name, face, age, month, term, *figures) in enumerate(_BONDS, 1):
        start, maturity = date(today.year - age, month, 1), date(today.year - age + term, month, 1)
        found.append([f"Synthetic {name}", face, start, maturity, *figures, "yes" if number == len(_BONDS) else "no"])
    return found
