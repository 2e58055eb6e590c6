maker: Danfoss
source: >-
  AVPQ and AVPQ 4 (PN 25), from the maker's figures. The Kvs from DN25 up and the 30–200 kPa spring are from its data
  sheet VD.CC.X7.02 (2017.01). z and the Δp limit are known for the small sizes only.
series:
  - &avpq
    name: AVPQ
    description: Δp and flow, on the return
    function: dp
    mounting: return
    pn: 25
    min_temperature: 2 °C
    max_temperature: 150 °C
    limiter: {dp: [20 kPa]}
    rules: {spring: lowest}
    springs:
      - {range: [20 kPa, 100 kPa]}
      - {range: [30 kPa, 200 kPa]}
    sizes:
      - {dn: 15, kvs: 0.4, z: 0.6, max_dp: 2000 kPa, least_flow: 0.015 m3/h, nominal_flow: 0.18 m3/h}
      - {dn: 15, kvs: 1.0, z: 0.6, max_dp: 2000 kPa, least_flow: 0.02 m3/h, nominal_flow: 0.4 m3/h}
      - {dn: 15, kvs: 1.6, z: 0.6, max_dp: 2000 kPa, least_flow: 0.03 m3/h, nominal_flow: 0.86 m3/h, most_flow: 0.9 m3/h}
      - {dn: 15, kvs: 2.5, z: 0.6, max_dp: 2000 kPa, least_flow: 0.07 m3/h, nominal_flow: 1.4 m3/h, most_flow: 1.6 m3/h}
      - {dn: 15, kvs: 4.0, z: 0.6, max_dp: 2000 kPa, least_flow: 0.07 m3/h, nominal_flow: 2.2 m3/h, most_flow: 2.4 m3/h}
      - {dn: 20, kvs: 6.3, z: 0.6, max_dp: 2000 kPa, least_flow: 0.16 m3/h, nominal_flow: 3.0 m3/h, most_flow: 3.5 m3/h}
      - {dn: 25, kvs: 8.0, least_flow: 0.2 m3/h, nominal_flow: 3.5 m3/h, most_flow: 4.5 m3/h}
      - {dn: 32, kvs: 12.5, least_flow: 0.4 m3/h, nominal_flow: 8.0 m3/h, most_flow: 10 m3/h}
      - {dn: 40, kvs: 16, connection: threaded, least_flow: 0.8 m3/h, nominal_flow: 10 m3/h, most_flow: 12 m3/h}
      - {dn: 40, kvs: 20, connection: flanged, least_flow: 0.8 m3/h, nominal_flow: 10 m3/h, most_flow: 12 m3/h}
      - {dn: 50, kvs: 20, connection: threaded, least_flow: 0.8 m3/h, nominal_flow: 12 m3/h, most_flow: 15 m3/h}
      - {dn: 50, kvs: 25, connection: flanged, least_flow: 0.8 m3/h, nominal_flow: 12 m3/h, most_flow: 15 m3/h}
  - <<: *avpq
    name: AVPQ 4
    description: Δp and flow, on the supply
    mounting: supply
