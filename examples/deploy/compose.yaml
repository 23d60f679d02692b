# Two nodes on PostgreSQL and Redis, behind nginx at http://localhost:8080. In this folder:
#
#   printf 'PAGEWARD_SECRET_KEY=%s\nPOSTGRES_PASSWORD=%s\n' "$(openssl rand -base64 32)" "$(openssl rand -hex 16)" > .env
#   docker compose up --build
#
# The nodes share a volume for files and mail. On several machines, set PAGEWARD_STORAGE_URL and PAGEWARD_SMTP_URL instead.
services:
  one: &node
    build: { context: ../.., dockerfile: examples/deploy/Dockerfile }
    restart: unless-stopped
    environment:
      PAGEWARD_PUBLIC_URL: http://localhost:8080
      PAGEWARD_SECRET_KEY: ${PAGEWARD_SECRET_KEY:?see the top of compose.yaml}
      PAGEWARD_DATABASE_URL: postgres://postgres:${POSTGRES_PASSWORD:?see the top of compose.yaml}@postgres/postgres
      PAGEWARD_REDIS_URL: redis://redis
      PAGEWARD_STORAGE_URL: file:///data/files
      PAGEWARD_TRUSTED_PROXIES: 172.29.0.0/24
    volumes: [data:/data]
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_started }
  two: *node
  nginx:
    image: nginx:1.28
    ports: ["127.0.0.1:8080:8080"]
    volumes: [./nginx.conf:/etc/nginx/conf.d/default.conf:ro]
    depends_on: [one, two]
  postgres:
    image: postgres:15
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck: { test: pg_isready -h 127.0.0.1 -U postgres, interval: 2s, retries: 30 }
  redis:
    image: redis:7
networks:
  default:
    ipam: { config: [subnet: 172.29.0.0/24] }
volumes:
  data:
  postgres:
