# Prometheus in ../compose/compose.yaml.
global: {scrape_interval: 5s, evaluation_interval: 15s}
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: ccnd
    static_configs:
      - targets: ["edge:9363", "core:9363", "origin:9363"]
