"""Fills template.md to give the page, and lists every value behind the page in values.md.

The page quotes only summaries, but ends with a checksum of values.md. A change in any value therefore
makes the page stale, and after `make validation` git's diff of values.md shows which value it was.
"""

from functools import cache
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace

from validation import comparisons, defects, differences, forecasts, ground, recorded, sadri, trains
from validation.tabulating import Table, compared, summary

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
VALUES = Path(__file__).with_name("values.md")

# By their names in the template: the heading in values.md, and the function that gives the rows.
COMPARISONS = {
    "natoni_wheel": ("Natoni, tables 1 and 2", comparisons.natoni_wheel),
    "natoni_gaps": ("Natoni, table 4", comparisons.natoni_gaps),
    "natoni_text": ("Natoni, table 3 and the text", comparisons.natoni_text),
    "giannakos": ("Giannakos", comparisons.giannakos),
    "el_sibaie_series": ("El-Sibaie, exhibit 3", comparisons.el_sibaie_series),
    "el_sibaie_fits": ("El-Sibaie, exhibit 23", comparisons.el_sibaie_fits),
    "sadri_table": ("Sadri and Steenbergen, table 2", sadri.table_2),
    "sadri_peaks": ("Sadri and Steenbergen, resonances", comparisons.sadri_peaks),
    "tran": ("Tran, Hoang, Foret and Duhamel", comparisons.tran),
    "train_implicit": ("A train with mass, against implicit finite elements", trains.train_implicit),
    "train_others": ("A train with mass, against ROSE and the other analyses", trains.train_others),
    "ground_peer": ("Layered ground", ground.ground_peer),
    "outside_solvers": ("Other solvers", comparisons.outside_solvers),
}
TABLES = {
    "seat_loads": ("Seat loads for Giannakos's figure 3, kN", differences.seat_loads),
    "seeded": ("Forecasts of made-up histories", forecasts.table),
    "stiffness": ("Planted defects of stiffness", defects.table),
    "dips": ("Planted dips", defects.level_table),
    "geometry": ("Planted defects of geometry", defects.geometry_table),
    "curves": ("Curves", defects.curve_table),
}


@cache
def computed():
    """The tables by name, the figures of each paper, and the decay rates."""
    tables = {name: compared(rows()) for name, (_, rows) in COMPARISONS.items()}
    tables |= {name: table() for name, (_, table) in TABLES.items()}
    return tables, {name: dict(own()) for name, own in differences.FIGURES.items()}, ground.decay_rates()


def _split(table, *marks):
    """For each of ``marks``, the rows that have it in their names; and last, the other rows."""
    groups = [[row for row in table.rows if words in row[0]] for words in marks]
    return *groups, [row for row in table.rows if not any(row in group for group in groups)]


def papers(tables):
    between, gaps = _split(tables["natoni_gaps"], "discrete deflection")
    damping, frequency = _split(tables["el_sibaie_fits"], "damping")
    return summary(
        {
            "Natoni, tables 1 to 3: a standing wheel": tables["natoni_wheel"].rows
            + tables["natoni_text"].rows,
            "Natoni, table 4: deflection between sleepers": between,
            "Natoni, table 4: other values": gaps,
            "Giannakos: a wheel in a dip": tables["giannakos"].rows,
            "El-Sibaie, exhibit 3: rolling resistance": tables["el_sibaie_series"].rows,
            "El-Sibaie, exhibit 23: fitted damping": damping,
            "El-Sibaie, exhibit 23: natural frequency": frequency,
            "Sadri and Steenbergen, table 2: dissipated energy": tables["sadri_table"].rows,
            "Sadri and Steenbergen: resonant speeds": tables["sadri_peaks"].rows,
            "Tran and others: two missing blocks": tables["tran"].rows,
        }
    )


def solvers(tables):
    rose, own = _split(tables["train_others"], "ROSE")
    rolland, opensees, stepped = _split(tables["outside_solvers"], "Rolland", "OpenSeesPy")
    return summary(
        {
            "`train-passage` against finite elements": tables["train_implicit"].rows,
            "`train-passage` against ROSE 0.4": rose,
            "`train-passage` against permway's simpler analyses": own,
            "`moving-wheel` against finite elements": stepped,
            "`periodic-supports` against OpenSeesPy": opensees,
            "`receptance` against Rolland 26.08": rolland,
            "Surface wave speed against TrainCritSpeed": tables["ground_peer"].rows,
        }
    )


def values():
    tables, figures, decay = computed()
    parts = {heading: tables[name] for name, (heading, _) in (COMPARISONS | TABLES).items()}
    parts |= {"Decay rates": decay.bands, "Values fitted to the decay rates": decay.parameters}
    for name, own in figures.items():
        heading = f"Figures of `differences.{differences.FIGURES[name].__name__}`"
        parts[heading] = Table({"Name": "`{}`", "Value": "{:.4g}"}, list(own.items()))
    head = (
        "# Every value behind the validation page\n\n"
        "`make validation` writes this file. The docstrings in this folder describe each case.\n"
    )
    return head + "".join(f"\n## {heading}\n\n{table}\n" for heading, table in parts.items())


def page():
    tables, figures, decay = computed()
    template = Path(__file__).with_name("template.md").read_text("utf-8")
    return template.format(
        papers=papers(tables),
        solvers=solvers(tables),
        decay=decay,
        checksum=sha256(values().encode()).hexdigest()[:16],
        **tables,
        **recorded.tables(),
        **{name: SimpleNamespace(**own) for name, own in figures.items()},
    )
