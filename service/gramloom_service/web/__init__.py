"""The HTTP machinery under the routes: access, bodies, uploads, errors and the OpenAPI schema."""
