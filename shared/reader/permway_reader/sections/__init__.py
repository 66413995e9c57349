"""Tables with a row for each section: a history of deviations, or the sections of a plan."""
