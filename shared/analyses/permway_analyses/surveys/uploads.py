"""The upload of one survey file."""

from collections.abc import Collection
from functools import partial

from permway_analyses.analysis import Upload
from permway_analyses.surveys.preview import preview
from permway_analyses.surveys.reader import read_upload
from permway_models.base import Input


def survey_upload(
    description: str, options: type[Input], roles: Collection[str], replaces: tuple[str, ...] = ()
) -> Upload:
    return Upload(
        description,
        options,
        partial(read_upload, roles=roles),
        partial(preview, roles=roles),
        replaces=replaces,
    )
