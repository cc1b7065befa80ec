# One server with TLS and tokens. It reads tls.crt, tls.key and tokens from ./secrets, as user 10001.
services:
  stave:
    build: ..
    image: stave
    restart: unless-stopped
    ports: ["7878:7878"]
    volumes:
      - data:/data
      - ./secrets:/etc/stave:ro
    # The server takes its memory budget from this limit.
    mem_limit: 8g
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
