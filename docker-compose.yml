# A unit's server. Put BIOZWEB_HOST and POSTGRES_PASSWORD in .env first: see docs/operators.md.
name: biozweb

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker's default log grows without end, on the database's disk.
  logging: {driver: json-file, options: {max-size: 20m, max-file: "5"}}

x-app: &app
  <<: *confined
  build: {context: ., target: app}
  init: true # As process 1, a command with no handler would ignore SIGTERM.
  stop_grace_period: 1m # A task that is killed loses a try, and waits for its claim to lapse.
  volumes: ["data:/data"]
  environment:
    BIOZWEB_URL: https://${BIOZWEB_HOST:?put the server's DNS name in .env}
    DATABASE_URL: postgres://biozweb:${POSTGRES_PASSWORD:?put a long random hex string in .env}@postgres:5432/biozweb
    REDIS_URL: redis://redis:6379/0
    BIOZWEB_TRUSTED_PROXY: "*" # Only the proxy can reach the web service: it publishes no port.
    BIOZWEB_METRICS_TOKEN: ${BIOZWEB_METRICS_TOKEN:-}
    BIOZWEB_FROM_EMAIL: ${BIOZWEB_FROM_EMAIL:-}
    EMAIL_URL: ${EMAIL_URL:-}
    BIOZWEB_ALLOWED_HOSTS: ${BIOZWEB_ALLOWED_HOSTS:-}
    BIOZWEB_REQUIRE_SECOND_FACTOR: ${BIOZWEB_REQUIRE_SECOND_FACTOR:-true}
    BIOZWEB_STAFF_IDLE_MINUTES: ${BIOZWEB_STAFF_IDLE_MINUTES:-30}
    BIOZWEB_UPLOADS_PER_MINUTE: ${BIOZWEB_UPLOADS_PER_MINUTE:-600}
    BIOZWEB_LOG_LEVEL: ${BIOZWEB_LOG_LEVEL:-WARNING}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-patiently: &patiently {interval: 30s, timeout: 20s, retries: 3, start_period: 60s}

services:
  migrate:
    <<: *app
    restart: "no"
    command: [biozweb, migrate, --no-input]
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *app
    command: [biozweb, serve, --host, 0.0.0.0, --port, "8000", --quiet]
    healthcheck:
      <<: *patiently
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *app
    command: [celery, -A, biozweb, worker, --queues, celery, --concurrency, "2", --hostname, short@%h]
    healthcheck:
      <<: *patiently
      test: [CMD-SHELL, "celery -A biozweb inspect ping --timeout 10 --destination short@$$(hostname)"]

  worker-long:
    <<: *app
    command: [nice, celery, -A, biozweb, worker, --queues, long, --concurrency, "1", --hostname, long@%h]
    healthcheck:
      <<: *patiently
      test: [CMD-SHELL, "celery -A biozweb inspect ping --timeout 10 --destination long@$$(hostname)"]

  beat:
    <<: *app
    command: [celery, -A, biozweb, beat]
    healthcheck:
      <<: *patiently
      # A running scheduler saves its state every three minutes.
      test: [CMD-SHELL, "find $$BIOZWEB_DATA_DIR -maxdepth 1 -name 'beat-schedule*' -mmin -10 | grep -q ."]

  postgres:
    <<: *confined
    image: postgres:17
    user: postgres
    shm_size: 256mb # A parallel VACUUM asks for more than the default 64 MB.
    stop_grace_period: 1m # For its last checkpoint.
    environment:
      POSTGRES_USER: biozweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a long random hex string in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, biozweb]
      interval: 5s
      retries: 12

  # It holds only hints, and ids at that, so it keeps nothing on disk.
  redis:
    <<: *confined
    image: redis:7
    user: redis
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

  proxy:
    <<: *confined
    build: {context: ., target: proxy}
    cap_add: [NET_BIND_SERVICE]
    environment:
      BIOZWEB_HOST: ${BIOZWEB_HOST:?put the server's DNS name in .env}
    ports: ["80:80", "443:443"]
    volumes: ["certificates:/data"]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *patiently
      test: [CMD, nc, -z, 127.0.0.1, "443"]

volumes:
  data:
  postgres:
  certificates:
