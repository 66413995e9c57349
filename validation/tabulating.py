"""Tables that are written whole to values.md, and whose cells and extremes the page can quote."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """In the template, ``[0]`` is the first cell, and ``.least`` and ``.most`` are the extremes."""

    form: str
    values: list

    def __getitem__(self, row):
        return self.form.format(self.values[row])

    @property
    def least(self):
        return self.form.format(min(self.values))

    @property
    def most(self):
        return self.form.format(max(self.values))

    @property
    def total(self):
        return self.form.format(sum(self.values))


@dataclass(frozen=True)
class Table:
    """``forms`` has the format of each column by its heading. In the template, ``[heading]`` is a column."""

    forms: dict[str, str]
    rows: list

    def __getitem__(self, heading):
        at = list(self.forms).index(heading)
        return Column(self.forms[heading], [row[at] for row in self.rows])

    @property
    def count(self):
        return len(self.rows)

    def __str__(self):
        lines = [f"| {' | '.join(self.forms)} |", "|---|" + "--:|" * (len(self.forms) - 1)]
        for row in self.rows:
            cells = (form.format(value) for form, value in zip(self.forms.values(), row, strict=True))
            lines.append(f"| {' | '.join(cells)} |")
        return "\n".join(lines)


def _percent(theirs, ours):
    """Taken before either value is rounded. Adding zero turns -0.0 into 0.0."""
    return round(100 * (ours / theirs - 1), 2) + 0.0


def compared(rows):
    """From rows of a name, the published or outside value, and ours."""
    forms = {"Value": "{}", "Theirs": "{:.5g}", "permway": "{:.5g}", "Difference": "{:+.2f}%"}
    return Table(forms, [(name, theirs, ours, _percent(theirs, ours)) for name, theirs, ours in rows])


def summary(groups):
    """A row for each named group of compared rows, with their number and their largest difference."""
    rows = [(words, len(own), max((row[-1] for row in own), key=abs)) for words, own in groups.items()]
    return Table({"Comparison": "{}", "Values": "{}", "Largest difference": "{:+.2f}%"}, rows)
