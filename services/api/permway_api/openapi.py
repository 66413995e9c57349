"""The OpenAPI document. Routes read their own bodies, so their schemas and examples are added here."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema

from permway_analyses.analysis import AnyAnalysis, Topic, Upload
from permway_analyses.export.formats import MEDIA_TYPES
from permway_analyses.registry import ANALYSES
from permway_api.access import GUARDED
from permway_api.hints import add_hints
from permway_api.problems import MEDIA_TYPE
from permway_models.jobs import Job
from permway_models.problems import Problem
from permway_models.recording.reading import FileOptions

Responses = dict[int | str, dict[str, Any]]

FILE_STATUS = 203
JOBS, CATALOGUE, OPERATIONS = "Jobs", "Catalogue", "Service"
DESCRIPTION = """
Checked answers for railway track mechanics. Open a route, press **Execute**, and the example runs.
Set `format` to `png` to see its plot. [The page](./) has forms for all of it.

* Everything is **per rail**. Deflection is positive downward, moment when sagging, reaction in compression.
* A bare number is **SI**. A string is a number and a unit: `"160 km/h"`, `"32.5 kip"`, `"55 kNs/m"`.
* Results are SI, and come with `warnings`. Read those first.
* Heavy analyses are **jobs**: they answer 202, or with `wait` the result as soon as it is there.
"""
WAIT_EXAMPLES: Any = {
    "wait": {"summary": "Wait for the result", "value": 60},
    "now": {"summary": "Answer at once", "value": 0},
}
_MEANINGS = {
    400: "The Host is not allowed.",
    401: "The service needs an API key.",
    404: "No such job: it is unknown, expired or another key's.",
    406: "None of the formats in `Accept` is offered.",
    409: "The job has no result; the detail says why.",
    413: "The body is past a limit, or is more than Redis takes.",
    422: "The request cannot be answered; `errors` names each field.",
    429: "Too many jobs are queued.",
    503: "Redis or the workers are not available, or Redis is full. See `Retry-After`.",
}


def problems(*statuses: int) -> Responses:
    return {
        status: {"description": _MEANINGS[status], "content": {MEDIA_TYPE: _schema(Problem)}}
        for status in statuses
    }


def any_result() -> Responses:
    results = [_schema(analysis.result)["schema"] for analysis in ANALYSES.values() if analysis.queued]
    return _result({"schema": {"anyOf": results}}, "The result.")


def operation(analysis: AnyAnalysis) -> dict[str, Any]:
    """The arguments that declare an analysis's route."""
    examples = {
        name: {"summary": title, "value": json.loads(analysis.example(name))}
        for name, title in analysis.examples.items()
    }
    body = {"application/json": _schema(analysis.request) | {"examples": examples}}
    # With an upload goes `survey_from`, which names a job.
    responses = problems(406, 413, 422) | (problems(404) if analysis.upload else {})
    if analysis.queued:
        responses |= problems(429, 503) | _result(
            _schema(_finished(analysis)), "The job succeeded within `wait`."
        )
        location = {"Location": {"description": "The job's address.", "schema": {"type": "string"}}}
        responses[202] = {
            "description": "The job is accepted.",
            "content": {"application/json": _schema(Job)},
            "headers": location,
        }
    else:
        responses |= _result(_schema(analysis.result), "The result.")
    return {
        "name": analysis.name.replace("-", "_"),
        "tags": [analysis.topic.name.title()],
        "summary": analysis.summary,
        "description": analysis.description,
        "responses": responses,
        "openapi_extra": {"requestBody": {"required": True, "content": body}},
    }


def file_body(title: str, options: type[BaseModel], example: Any) -> dict[str, Any]:
    form = {
        "title": title,
        "type": "object",
        "required": ["file"],
        "properties": {
            "file": {
                "type": "string",
                "format": "binary",
                "description": "CSV text or a workbook, or a zip or gzip of any number of them.",
            },
            "request": {
                "type": "string",
                "description": f"JSON text that follows the schema `{options.__name__}`.",
                "example": json.dumps(example),
            },
        },
    }
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": form}}}}


def upload_operation(analysis: AnyAnalysis, upload: Upload) -> dict[str, Any]:
    title = analysis.request.__name__.replace("Request", "Upload")
    return operation(analysis) | {
        "name": f"{analysis.name.replace('-', '_')}_upload",
        "summary": f"{analysis.summary}, from a file",
        "description": upload.description,
        "openapi_extra": file_body(title, upload.options, json.loads(analysis.example("upload"))),
    }


def document(app: FastAPI, keyed: bool) -> dict[str, Any]:
    tags = [{"name": topic.name.title(), "description": topic.value} for topic in Topic]
    tags += [{"name": name} for name in (JOBS, CATALOGUE, OPERATIONS)]
    spec = get_openapi(
        title=app.title, version=app.version, description=DESCRIPTION, routes=app.routes, tags=tags
    )
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [
        (Problem, "serialization"),
        (FileOptions, "validation"),
    ]
    for analysis in ANALYSES.values():
        models += [
            (analysis.request, "validation"),
            (_finished(analysis) if analysis.queued else analysis.result, "serialization"),
        ]
        if analysis.upload:
            models.append((analysis.upload.options, "validation"))
    _, schemas = models_json_schema(
        models, ref_template="#/components/schemas/{model}", schema_generator=_Schemas
    )
    known = spec["components"]["schemas"] | schemas["$defs"]
    spec["components"]["schemas"] = {
        name: known[name] for name in sorted(known) if "ValidationError" not in name
    }
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in spec["paths"].items():
        for described in operations.values():
            if path.startswith(GUARDED):
                described["security"] = [{"key": []}] if keyed else [{}, {"key": []}]
                described["responses"] |= {str(status): entry for status, entry in problems(400, 401).items()}
            for parameter in described.get("parameters", ()):
                # Null stands for "left out" in Python, but is no value to send in a query or a header.
                options = parameter["schema"].pop("anyOf", [{}])
                parameter["schema"] |= options[0]
                # The playground prefers a default to an example, and should wait for its jobs.
                if "examples" in parameter:
                    del parameter["schema"]["default"]
                # A generated client sends each default. The playground has no need of this one.
                if parameter["name"] == "file_as_203":
                    parameter["schema"]["default"], parameter["example"] = True, False
    add_hints(spec)
    return spec


class _Schemas(GenerateJsonSchema):
    """Leaves out the titles that would only repeat a field's name."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _schema(model: type[BaseModel]) -> dict[str, Any]:
    return {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}}


def _result(as_json: dict[str, Any], description: str) -> Responses:
    content = {media: {"schema": {"type": "string"}} for media in MEDIA_TYPES.values()}
    content |= {
        MEDIA_TYPES[name]: {"schema": {"type": "string", "format": "binary"}} for name in ("png", "xlsx")
    }
    content["application/json"] = as_json
    file = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}} | content
    del file["application/json"]
    return {
        200: {"description": description, "content": content},
        FILE_STATUS: {
            "description": "With `file_as_203`: the result in any format but JSON.",
            "content": file,
        },
    }


def _finished(analysis: AnyAnalysis) -> type[BaseModel]:
    name = analysis.result.__name__.replace("Result", "Job")
    result: Any = (analysis.result, Field(description="The job's result."))
    return create_model(
        name, __base__=Job, __doc__="A job that has succeeded, with its result.", result=result
    )
