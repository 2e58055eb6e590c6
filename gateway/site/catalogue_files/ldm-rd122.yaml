maker: LDM
source: >-
  RD 122 D and P, from the maker's tables. The most flow by setpoint was measured at an available Δp of twice the
  setpoint. For the P type's DN50 it is that of the D type's Kvs 32, and so an upper bound.
series:
  - &d
    name: RD 122 D
    description: Δp
    function: dp
    pn: 25
    min_temperature: 2 °C
    max_temperature: 150 °C
    max_dp: 1600 kPa
    leakage: 0.0005 %
    rules: {least_reserve: 1.1, most_reserve: 1.3, spring: lowest, spring_tolerance: 10 %, on_supply_above: 250 kPa}
    order_code: "RD 122 D {spring}{impulse_line}{size} 25/150-{dn}/{connection}"
    options:
      impulse_line: {1.6 m: "1", 2.5 m: "2"}
      connection: {threaded: T, flanged: F, welded: W}
    springs:
      - {range: [10 kPa, 10 kPa], code: "11"}
      - {range: [15 kPa, 60 kPa], code: "22"}
      - {range: [30 kPa, 210 kPa], code: "23"}
      - {range: [60 kPa, 400 kPa], code: "24"}
    sizes:
      - &dn15_small
        dn: 15
        kvs: 2.5
        code: "2"
        most_flow_by_setpoint: [[10, 0.85], [25, 1.6], [40, 2.05], [60, 2.25], [80, 2.4], [100, 2.7], [180, 3.8], [400, 4.7]]
      - &dn15
        dn: 15
        kvs: 5
        code: "1"
        most_flow_by_setpoint: [[10, 1.35], [25, 2.2], [40, 3.0], [60, 3.8], [80, 4.0], [100, 4.7], [180, 6.5], [400, 7.6]]
      - &dn20
        dn: 20
        kvs: 8
        code: "1"
        most_flow_by_setpoint: [[10, 1.85], [25, 3.25], [40, 4.45], [60, 5.5], [80, 6.2], [100, 7.0], [180, 9.5], [400, 12]]
      - &dn25
        dn: 25
        kvs: 10
        code: "1"
        most_flow_by_setpoint: [[10, 2.65], [25, 4.6], [40, 6.4], [60, 7.8], [80, 8.8], [100, 9.8], [180, 13], [400, 16]]
      - &dn32
        dn: 32
        kvs: 15
        code: "1"
        most_flow_by_setpoint: [[10, 5.5], [20, 6.7], [30, 8.7], [45, 10.5], [65, 12.7], [100, 14.9], [180, 20.5], [400, 25]]
        springs: &large_springs
          - {range: [10 kPa, 10 kPa], code: "10", max_dp: 200 kPa}
          - {range: [20 kPa, 20 kPa], code: "11"}
          - {range: [25 kPa, 70 kPa], code: "22"}
          - {range: [40 kPa, 220 kPa], code: "23"}
          - {range: [70 kPa, 410 kPa], code: "24"}
      - &dn40
        dn: 40
        kvs: 21
        code: "1"
        most_flow_by_setpoint: [[10, 6.3], [20, 10.8], [30, 11.9], [45, 13.3], [65, 16], [100, 20], [180, 26.4], [400, 33]]
        springs: *large_springs
      - &dn50
        dn: 50
        kvs: 32
        code: "1"
        most_flow_by_setpoint: [[10, 7], [20, 12.1], [30, 14.4], [45, 17.5], [65, 21], [100, 26.5], [180, 34], [400, 42]]
        springs: *large_springs
  - <<: *d
    name: RD 122 P
    description: Δp, with a flow limit set on its handwheel
    handwheel: true
    order_code: "RD 122 P {spring}{impulse_line}{size} 25/150-{dn}/{connection}"
    sizes: [*dn15_small, *dn15, *dn20, *dn25, *dn32, *dn40, {<<: *dn50, kvs: 28.5}]
