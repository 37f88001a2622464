"""The FastAPI application. Run as a module, it prints its OpenAPI document."""

import json

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from cwcluster.support.version import __version__
from cwcluster_schemas.errors import InputError, describe, faults_from
from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.middleware import Observed, problem_response
from cwcluster_service.openapi import add_models
from cwcluster_service.routes import cluster, downloads, jobs, pages, status
from cwcluster_service.routes.query import check_query


def create_app() -> FastAPI:
    """To answer requests, the app needs a `Service` as `state.service`."""
    app = FastAPI(
        title="cwcluster",
        summary="Cluster the candidates of continuous gravitational-wave searches.",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        dependencies=[Depends(check_query)],
        generate_unique_id_function=lambda route: route.name,
        lifespan=lambda app: app.state.service.running(),
    )
    for module in cluster, jobs, downloads, status, pages:
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=pages.WEB))
    app.add_middleware(Observed)
    app.exception_handler(HTTPException)(_answer_routing)
    app.exception_handler(RequestValidationError)(_answer_validation)
    add_models(app.openapi())
    return app


async def _answer_routing(request: Request, error: HTTPException) -> Response:
    response = problem_response(ServiceError(error.detail, error.status_code))
    response.headers.update(error.headers or {})
    return response


async def _answer_validation(request: Request, error: RequestValidationError) -> Response:
    faults = faults_from(one | {"loc": one["loc"][1:]} for one in error.errors())
    return problem_response(InputError(describe(faults), faults))


if __name__ == "__main__":
    print(json.dumps(create_app().openapi(), indent=1))
