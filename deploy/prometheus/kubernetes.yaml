# Prometheus in the cluster of ../kubernetes. Its service account must be allowed to list and watch pods.
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: ccnd
    scrape_interval: 15s
    kubernetes_sd_configs:
      - role: pod
        selectors:
          - {role: pod, label: app.kubernetes.io/name=ccnd}
    relabel_configs:
      - {source_labels: [__meta_kubernetes_pod_container_port_name], regex: metrics, action: keep}
      # A pod's name outlasts its address.
      - {source_labels: [__meta_kubernetes_namespace, __meta_kubernetes_pod_name], separator: /, target_label: instance}
