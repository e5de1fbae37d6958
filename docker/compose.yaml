# Two replicas, on ports 8001 and 8002, that share their documents through Redis. From the repository's root:
#   MODELS=/srv/models docker compose -f docker/compose.yaml up --build
name: gramloom

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-replica: &replica
  <<: *confined
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    GRAMLOOM_STORE: redis://redis:6379/0
    # With no value here, each is passed on from the shell if it is set there.
    GRAMLOOM_API_KEY:
    GRAMLOOM_WORKERS:
  volumes:
    - ${MODELS:?set MODELS to the absolute path of a folder of models}:/models:ro
  tmpfs: ["/tmp:mode=1777"]
  networks: [default, store]
  depends_on:
    redis:
      condition: service_healthy
  # Requests in progress get 25 seconds to finish.
  stop_grace_period: 30s

services:
  replica-1:
    <<: *replica
    ports: ["127.0.0.1:8001:8000"]

  replica-2:
    <<: *replica
    ports: ["127.0.0.1:8002:8000"]

  redis:
    <<: *confined
    image: docker.io/library/redis:7-alpine
    user: redis
    # Each append is on the disk before it is acknowledged, and no document is dropped to make room.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction, --save, ""]
    volumes: ["documents:/data"]
    networks: [store]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s

networks:
  # Redis has no password, so only the replicas may reach it.
  store:
    internal: true

volumes:
  documents:
