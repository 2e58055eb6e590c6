maker: ""
source: The five rotary three-port valves whose Kvs is known here. It is not the whole range.
series:
  - name: 3G
    description: rotary three-port valve, threaded; DN32 is 1¼" and DN40 is 1½"
    function: rotary
    sizes: [{dn: 32, kvs: 19}, {dn: 40, kvs: 29}]
  - name: 3F
    description: rotary three-port valve, flanged
    function: rotary
    sizes: [{dn: 65, kvs: 81}, {dn: 80, kvs: 170}, {dn: 100, kvs: 240}]
