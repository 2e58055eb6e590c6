maker: ""
generic: true
source: The preferred numbers (R5) in which control valves are commonly made. No maker's catalogue.
series:
  - &two_port
    name: generic two-port
    description: seat valve
    function: two_port
    sizes:
      [{kvs: 0.1}, {kvs: 0.16}, {kvs: 0.25}, {kvs: 0.4}, {kvs: 0.63}, {kvs: 1}, {kvs: 1.6}, {kvs: 2.5}, {kvs: 4},
       {kvs: 6.3}, {kvs: 10}, {kvs: 16}, {kvs: 25}, {kvs: 40}, {kvs: 63}, {kvs: 100}, {kvs: 160}, {kvs: 250},
       {kvs: 400}, {kvs: 630}, {kvs: 1000}]
  - {<<: *two_port, name: generic three-port, function: three_port}
  - {<<: *two_port, name: generic rotary, description: rotary three-port valve, function: rotary}
  - {<<: *two_port, name: generic steam, description: seat valve for steam, function: steam}
