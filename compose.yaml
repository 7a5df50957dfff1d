# A market on servers that share no disk. docs/deployment.md gives the commands, and the secrets to put in .env.
name: taswiya

x-environment: &environment
  DATABASE_URL: postgresql://taswiya_app:${APP_PASSWORD:?}@postgres/taswiya
  REDIS_URL: redis://:${REDIS_PASSWORD:?}@redis:6379/0
  TASWIYA_SECRET_KEY: ${TASWIYA_SECRET_KEY:?}
  TASWIYA_METRICS_TOKEN: ${TASWIYA_METRICS_TOKEN:-}
  TASWIYA_PUBLIC_URL: ${TASWIYA_PUBLIC_URL:-}
  TASWIYA_SMTP_URL: ${TASWIYA_SMTP_URL:-}
  TASWIYA_MAIL_FROM: ${TASWIYA_MAIL_FROM:-}

x-server: &server
  build: .
  init: true
  restart: unless-stopped
  environment: *environment
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    command: -c shared_buffers=192MB -c work_mem=32MB -c max_wal_size=2GB -c random_page_cost=1.1 -c jit=off
      -c client_connection_check_interval=1s
    shm_size: 1gb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    configs:
      - {source: roles, target: /docker-entrypoint-initdb.d/roles.sql}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      # By TCP, since the server that runs roles.sql listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 5s
      retries: 24

  redis:
    image: valkey/valkey:9
    restart: unless-stopped
    command: [valkey-server, --save, "", --requirepass, "${REDIS_PASSWORD:?}"]

  web:
    <<: *server
    command: serve web --host 0.0.0.0
    deploy: {replicas: 2}
    ports: ["127.0.0.1:8000-8001:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 60s

  worker:
    <<: *server
    command: serve worker
    deploy: {replicas: 2}
    stop_grace_period: 2m

  beat:
    <<: *server
    command: serve beat

  courier:
    <<: *server
    command: outbox --watch
    environment:
      <<: *environment
      TASWIYA_OUTBOX: /outbox
    volumes: ["outbox:/outbox"]

  engine:
    <<: *server
    profiles: [live]
    command: engine

  # For commands. It alone has the owner's password.
  admin:
    <<: *server
    profiles: [admin]
    restart: "no"
    command: health
    environment:
      <<: *environment
      DATABASE_URL: postgresql://taswiya_owner:${OWNER_PASSWORD:?}@postgres/taswiya
    volumes: ["admin:/data", "backups:/backups"]

configs:
  roles:
    content: |
      CREATE ROLE taswiya_owner LOGIN PASSWORD '${OWNER_PASSWORD:?}';
      CREATE ROLE taswiya_app LOGIN PASSWORD '${APP_PASSWORD:?}';
      CREATE DATABASE taswiya OWNER taswiya_owner ENCODING 'UTF8';

volumes:
  postgres:
  outbox:
  admin:
  backups:
