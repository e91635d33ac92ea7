# Set NEO4J_PASSWORD (8 characters or more), then:
#   docker compose up -d               Neo4j, at bolt://127.0.0.1:7687 and http://127.0.0.1:7474
#   docker compose run --rm nightly    one night, from ./data/nightly.toml
services:
  neo4j:
    image: neo4j:5.26.30-community
    restart: unless-stopped
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to a password of at least 8 characters}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_memory_heap_max__size: 2g
      NEO4J_server_memory_pagecache_size: 1g
    volumes:
      - neo4j-data:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--spider", "http://127.0.0.1:7474"]
      interval: 5s
      retries: 36

  nightly:
    profiles: [nightly]
    build: .
    command: ["nightly", "--config", "/data/nightly.toml"]
    volumes:
      - ./data:/data
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD}"
    depends_on:
      neo4j:
        condition: service_healthy

volumes:
  neo4j-data:
