apiVersion: 1
providers:
  - name: ccnd
    type: file
    options: {path: /etc/grafana/dashboards}
