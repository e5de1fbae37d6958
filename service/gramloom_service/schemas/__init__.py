"""The shapes of requests and replies. The OpenAPI schema is made from them, and the client reads replies with them."""
