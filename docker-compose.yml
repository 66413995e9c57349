# Put PERMWAY_API_KEYS and PERMWAY_REDIS_PASSWORD in .env, then: docker compose up --scale worker=4

x-permway: &permway
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  depends_on:
    redis:
      condition: service_healthy

x-redis-url: &redis-url
  PERMWAY_REDIS_URL: redis://:${PERMWAY_REDIS_PASSWORD:?set it to letters and digits}@redis:6379/0

services:
  api:
    <<: *permway
    command: [permway, serve, --workers, "0"]
    environment:
      <<: *redis-url
      PERMWAY_HOST: 0.0.0.0
      PERMWAY_PORT: "8000"
      PERMWAY_API_KEYS: ${PERMWAY_API_KEYS:?set it to keys separated by commas}
    ports: ["${PERMWAY_PUBLISH:-127.0.0.1:8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import os, urllib.request as r; r.urlopen('http://127.0.0.1:' + os.environ['PERMWAY_PORT'] + '/healthz')
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *permway
    command: [permway, worker]
    environment:
      <<: *redis-url
      PERMWAY_WORKERS: ${PERMWAY_WORKERS:-1}
    healthcheck:
      test: [CMD, permway, health]
      interval: 30s
      timeout: 20s
      start_period: 30s

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --requirepass
      - ${PERMWAY_REDIS_PASSWORD}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - ${PERMWAY_REDIS_MAX_MEMORY:-2gb}
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${PERMWAY_REDIS_PASSWORD}
    volumes: ["jobs:/data"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 3s

volumes:
  jobs:
