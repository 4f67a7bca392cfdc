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
    # command: [--basic-auth, PASSWORD, --cookie-secret, SECRET]
    # environment:
    #   NONLOCAL_TRAFFIC_HUNTS: "off"
    #   NONLOCAL_TRAFFIC_LESSONS: /lessons
    # volumes: [./lessons:/lessons:ro]

  nginx:
    image: nginx:stable  # Debian's, whose getent nginx.sh is tested with
    ports: ["8080:8080"]
    command: [sh, /opt/nginx.sh, -g, "daemon off;"]
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - ./deploy/nginx.sh:/opt/nginx.sh:ro
    restart: unless-stopped
    depends_on:
      app:
        condition: service_healthy
        restart: true
