# Replicas behind nginx, on port 8080: docker compose up --build
services:
  app:
    build: .
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    restart: unless-stopped
    deploy:
      replicas: 2
    # environment:
    #   NONLOCAL_TRAFFIC_HUNTS: "off"
    #   NONLOCAL_TRAFFIC_LESSONS: /lessons
    # volumes: [./lessons:/lessons:ro]

  nginx:
    image: nginx:stable-alpine
    ports: ["8080:8080"]
    volumes: [./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro]
    restart: unless-stopped
    depends_on:
      app:
        condition: service_healthy
        restart: true
