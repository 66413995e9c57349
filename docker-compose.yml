# Put PERMWAY_API_KEYS and PERMWAY_REDIS_PASSWORD in .env, then: docker compose up --scale worker=4

x-permway: &permway
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  depends_on:
    redis:
      condition: service_healthy

# The API and the workers must have the same limits. An empty one keeps its default.
x-settings: &settings
  PERMWAY_REDIS_URL: redis://:${PERMWAY_REDIS_PASSWORD:?set it to letters and digits}@redis:6379/0
  PERMWAY_LOG_LEVEL: ${PERMWAY_LOG_LEVEL:-}
  PERMWAY_MAX_BODY_BYTES: ${PERMWAY_MAX_BODY_BYTES:-}
  PERMWAY_MAX_UPLOAD_BYTES: ${PERMWAY_MAX_UPLOAD_BYTES:-}
  PERMWAY_MAX_FILE_BYTES: ${PERMWAY_MAX_FILE_BYTES:-}
  PERMWAY_MAX_UNPACKED_BYTES: ${PERMWAY_MAX_UNPACKED_BYTES:-}
  PERMWAY_MAX_SURVEY_ROWS: ${PERMWAY_MAX_SURVEY_ROWS:-}
  PERMWAY_MAX_RUNS: ${PERMWAY_MAX_RUNS:-}
  PERMWAY_MAX_RUN_READINGS: ${PERMWAY_MAX_RUN_READINGS:-}
  PERMWAY_MAX_DATES: ${PERMWAY_MAX_DATES:-}
  PERMWAY_MAX_TABLE_ROWS: ${PERMWAY_MAX_TABLE_ROWS:-}
  PERMWAY_MAX_HISTORY_VALUES: ${PERMWAY_MAX_HISTORY_VALUES:-}
  PERMWAY_MAX_PLAN_VALUES: ${PERMWAY_MAX_PLAN_VALUES:-}
  PERMWAY_MAX_NESTING: ${PERMWAY_MAX_NESTING:-}
  PERMWAY_MAX_WHEELS: ${PERMWAY_MAX_WHEELS:-}
  PERMWAY_MAX_FREQUENCIES: ${PERMWAY_MAX_FREQUENCIES:-}
  PERMWAY_MAX_SUPPORTS: ${PERMWAY_MAX_SUPPORTS:-}
  PERMWAY_MAX_SITE_SLEEPERS: ${PERMWAY_MAX_SITE_SLEEPERS:-}
  PERMWAY_MAX_WHEEL_PASSES: ${PERMWAY_MAX_WHEEL_PASSES:-}
  PERMWAY_MAX_PROBE_VALUES: ${PERMWAY_MAX_PROBE_VALUES:-}
  PERMWAY_MAX_SETTLING_VALUES: ${PERMWAY_MAX_SETTLING_VALUES:-}
  PERMWAY_MAX_HARMONICS: ${PERMWAY_MAX_HARMONICS:-}
  PERMWAY_MAX_SPECTRUM_VALUES: ${PERMWAY_MAX_SPECTRUM_VALUES:-}
  PERMWAY_MAX_SWEEP_POINTS: ${PERMWAY_MAX_SWEEP_POINTS:-}
  PERMWAY_MAX_SWEEP_VALUES: ${PERMWAY_MAX_SWEEP_VALUES:-}
  PERMWAY_MAX_QUICK_SECONDS: ${PERMWAY_MAX_QUICK_SECONDS:-}
  PERMWAY_MAX_SOLVE_SECONDS: ${PERMWAY_MAX_SOLVE_SECONDS:-}
  PERMWAY_MAX_JOB_SECONDS: ${PERMWAY_MAX_JOB_SECONDS:-}
  PERMWAY_MAX_QUEUED_JOBS: ${PERMWAY_MAX_QUEUED_JOBS:-}

services:
  api:
    <<: *permway
    command: [permway, serve, --workers, "0"]
    environment:
      <<: *settings
      PERMWAY_HOST: 0.0.0.0
      PERMWAY_PORT: "8000"
      PERMWAY_API_KEYS: ${PERMWAY_API_KEYS:?set it to keys separated by commas}
      PERMWAY_ALLOWED_HOSTS: ${PERMWAY_ALLOWED_HOSTS:-}
      PERMWAY_ALLOWED_ORIGINS: ${PERMWAY_ALLOWED_ORIGINS:-}
      PERMWAY_ROOT_PATH: ${PERMWAY_ROOT_PATH:-}
      PERMWAY_RESULT_TTL: ${PERMWAY_RESULT_TTL:-}
    ports: ["${PERMWAY_PUBLISH:-127.0.0.1:8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        # Docker may hand a container HTTP_PROXY, which is not for loopback.
        - >-
          import os, urllib.request as r;
          r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:' + os.environ['PERMWAY_PORT'] + '/healthz')
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *permway
    command: [permway, worker]
    environment:
      <<: *settings
      PERMWAY_WORKERS: ${PERMWAY_WORKERS:-1}
      PERMWAY_PIECE_TIME_LIMIT: ${PERMWAY_PIECE_TIME_LIMIT:-}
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
