maker: POLNA
generic: true
source: >-
  The types, diameters and rules of ZSN (flanged) and ZSG (threaded) are the maker's. Of its sizes only Kvs 8 and 32 and
  two springs are known here, so the Kvs values are the generic R10 series: confirm Kvs, DN and spring with the maker.
series:
  - &zsn5
    name: ZSN5
    description: Δp, with flow limit
    function: dp
    mounting: supply
    diameters: [15, 20, 25, 32, 40, 50, 65, 80, 100]
    options: {connection: {flanged: ""}}
    rules: {max_opening: 0.85}
    limiter: {dp: [20 kPa, 50 kPa], optional: true, settable: [0.1, 1.0]}
    springs:
      - {range: [40 kPa, 160 kPa]}
      - {range: [80 kPa, 320 kPa]}
    sizes:
      [{kvs: 1}, {kvs: 1.25}, {kvs: 1.6}, {kvs: 2}, {kvs: 2.5}, {kvs: 3.2}, {kvs: 4}, {kvs: 5}, {kvs: 6.3}, {kvs: 8},
       {kvs: 10}, {kvs: 12.5}, {kvs: 16}, {kvs: 20}, {kvs: 25}, {kvs: 32}, {kvs: 40}, {kvs: 50}, {kvs: 63}, {kvs: 80},
       {kvs: 100}, {kvs: 125}, {kvs: 160}]
  - &zsn6 {<<: *zsn5, name: ZSN6, description: "Δp, with flow limit, on the return", mounting: return, limiter: null}
  - &zsn91
    <<: *zsn5
    name: ZSN91
    description: Δp and flow, on the supply
    limiter: &limiter {dp: [20 kPa, 50 kPa], settable: [0.1, 1.0]}
    rules: {max_opening: 0.85, least_available_per_setpoint: 2}
  - &zsn92 {<<: *zsn91, name: ZSN92, description: "Δp and flow, on the return", mounting: return}
  - &plain {<<: *zsn5, name: ZSN10, description: "Δp, with a solenoid", mounting: null, limiter: null}
  - &zsn1 {<<: *plain, name: ZSN1, description: pressure downstream, function: downstream_pressure}
  - {<<: *zsn1, name: ZSN2, description: "pressure downstream, with an intensifier"}
  - &zsn3 {<<: *plain, name: ZSN3, description: pressure upstream, function: upstream_pressure}
  - &zsn7 {<<: *plain, name: ZSN7, description: "Δp, as a bypass in parallel", function: bypass_dp}
  - &zsn8 {<<: *plain, name: ZSN8, description: flow, function: flow, limiter: *limiter, springs: []}
  - {<<: *zsn5, name: ZSG5, diameters: &small [15, 20, 25, 32], options: &threaded {connection: {threaded: ""}}}
  - {<<: *zsn6, name: ZSG6, diameters: *small, options: *threaded}
  - {<<: *zsn91, name: ZSG91, diameters: *small, options: *threaded}
  - {<<: *zsn92, name: ZSG92, diameters: *small, options: *threaded}
  - {<<: *zsn1, name: ZSG1, diameters: *small, options: *threaded}
  - {<<: *zsn3, name: ZSG3, diameters: *small, options: *threaded}
  - {<<: *zsn7, name: ZSG7, diameters: *small, options: *threaded}
  - {<<: *zsn8, name: ZSG8, diameters: *small, options: *threaded}
