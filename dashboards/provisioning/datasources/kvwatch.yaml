# Grafana fills in the variables from its environment. For InfluxDB 2.x and 3.x, see docs/dashboards.md.
apiVersion: 1
datasources:
  - name: kvwatch
    uid: kvwatch
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    user: $INFLUX_USER
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_DATABASE
      httpMode: POST
    secureJsonData:
      password: $INFLUX_PASSWORD
