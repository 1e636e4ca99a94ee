x-catbond: &catbond
  build: .
  init: true
  environment:
    CATBOND_DATABASE_URL: postgresql://catbond:${POSTGRES_PASSWORD:-catbond}@postgres:5432/catbond
    CATBOND_BROKER_URL: redis://redis:6379/0
    CATBOND_API_KEYS: ${CATBOND_API_KEYS:-}
    CATBOND_ALLOWED_HOSTS: ${CATBOND_ALLOWED_HOSTS:-api}
  volumes:
    - kernels:/var/cache/catbond
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  api:
    <<: *catbond
    # Keys are optional here, so the port is published on the host's loopback alone.
    command: ["catbond", "serve", "--host", "0.0.0.0", "--port", "8000", "--allow-unauthenticated"]
    ports:
      - "127.0.0.1:${CATBOND_PORT:-8000}:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=8)"]
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *catbond
    command: ["catbond", "worker"]
    healthcheck:
      test: ["CMD-SHELL", "celery --broker $$CATBOND_BROKER_URL inspect ping --timeout 10 --destination celery@$$(hostname)"]
      interval: 30s
      timeout: 20s
      start_period: 60s

  migrate:
    <<: *catbond
    command: ["catbond", "migrate"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: catbond
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-catbond}
      POSTGRES_DB: catbond
    volumes:
      - postgres:/var/lib/postgresql/data
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--port", "5432", "--username", "catbond"]
      interval: 3s
      timeout: 5s
      retries: 20

  redis:
    image: redis:7
    command: ["redis-server", "--port", "6379", "--appendonly", "yes"]
    volumes:
      - redis:/data
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "-p", "6379", "ping"]
      interval: 3s
      timeout: 5s
      retries: 20

volumes:
  kernels:
  postgres:
  redis:
