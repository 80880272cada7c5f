# Prometheus on the router's host.
global: {scrape_interval: 15s, evaluation_interval: 15s}
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: ccnd # the alerts and the dashboard go by this name
    static_configs:
      - targets: ["127.0.0.1:9363"]
