# Four substations of the district-heating test network of Ricerca sul Sistema Energetico (RSE), for replaying its
# recordings (github.com/RSE-TGM/multienergysystem, MIT licence):
#
#   kvwatch replay config/rse.yaml 2601_Test1.csv
#
# The valves are as RSE models them: Kvs 12, equal percentage, rangeability 50. The exchangers' resistance is not
# published, so each branch's Kv can be measured but the valve's own cannot. There is no regulator. The units are
# inferred from RSE's models, and the sensors' accuracies are the defaults.
version: 1
name: rse

devices:
  s701:
    points:
      command: {column: theta_FCV701, scale: 100, unit: "%"}
      flow: {column: FT701, unit: m3/h}
      supply_pressure: {column: PT702, unit: Pa g}
      return_pressure: {column: PT701, unit: Pa g}
      supply: {column: TT702, unit: K}
      return: {column: TT701, unit: K}
      secondary_return: {column: TT703, unit: K}
      secondary_supply: {column: TT704, unit: K}

  s711:
    points:
      command: {column: theta_FCV711, scale: 100, unit: "%"}
      flow: {column: FT711, unit: m3/h}
      supply_pressure: {column: PT712, unit: Pa g}
      return_pressure: {column: PT711, unit: Pa g}
      supply: {column: TT712, unit: K}
      return: {column: TT711, unit: K}
      secondary_return: {column: TT713, unit: K}
      secondary_supply: {column: TT714, unit: K}

  s721:
    points:
      command: {column: theta_FCV721, scale: 100, unit: "%"}
      flow: {column: FT721, unit: m3/h}
      supply_pressure: {column: PT722, unit: Pa g}
      return_pressure: {column: PT721, unit: Pa g}
      supply: {column: TT722, unit: K}
      return: {column: TT721, unit: K}
      secondary_return: {column: TT723, unit: K}
      secondary_supply: {column: TT724, unit: K}

  s731:
    points:
      command: {column: theta_FCV731, scale: 100, unit: "%"}
      flow: {column: FT731, unit: m3/h}
      supply_pressure: {column: PT732, unit: Pa g}
      return_pressure: {column: PT731, unit: Pa g}
      supply: {column: TT732, unit: K}
      return: {column: TT731, unit: K}
      secondary_return: {column: TT733, unit: K}
      secondary_supply: {column: TT734, unit: K}

substations:
  s701:
    sensors:
      supply_pressure: s701.supply_pressure
      return_pressure: s701.return_pressure
      supply_temperature: s701.supply
      return_temperature: s701.return
    circuits:
      heating:
        sensors:
          secondary_supply_temperature: s701.secondary_supply
          secondary_return_temperature: s701.secondary_return
        elements:
          - {name: exchanger, kind: exchanger}
          - name: FCV701
            kind: control_valve
            kvs: 12
            rangeability: 50
            characteristic: {equal_percentage: 3.91}
            sensors: {command: s701.command}
          - {name: meter, kind: meter, sensors: {flow: s701.flow}}

  s711:
    sensors:
      supply_pressure: s711.supply_pressure
      return_pressure: s711.return_pressure
      supply_temperature: s711.supply
      return_temperature: s711.return
    circuits:
      heating:
        sensors:
          secondary_supply_temperature: s711.secondary_supply
          secondary_return_temperature: s711.secondary_return
        elements:
          - {name: exchanger, kind: exchanger}
          - name: FCV711
            kind: control_valve
            kvs: 12
            rangeability: 50
            characteristic: {equal_percentage: 3.91}
            sensors: {command: s711.command}
          - {name: meter, kind: meter, sensors: {flow: s711.flow}}

  s721:
    sensors:
      supply_pressure: s721.supply_pressure
      return_pressure: s721.return_pressure
      supply_temperature: s721.supply
      return_temperature: s721.return
    circuits:
      heating:
        sensors:
          secondary_supply_temperature: s721.secondary_supply
          secondary_return_temperature: s721.secondary_return
        elements:
          - {name: exchanger, kind: exchanger}
          - name: FCV721
            kind: control_valve
            kvs: 12
            rangeability: 50
            characteristic: {equal_percentage: 3.91}
            sensors: {command: s721.command}
          - {name: meter, kind: meter, sensors: {flow: s721.flow}}

  s731:
    sensors:
      supply_pressure: s731.supply_pressure
      return_pressure: s731.return_pressure
      supply_temperature: s731.supply
      return_temperature: s731.return
    circuits:
      heating:
        sensors:
          secondary_supply_temperature: s731.secondary_supply
          secondary_return_temperature: s731.secondary_return
        elements:
          - {name: exchanger, kind: exchanger}
          - name: FCV731
            kind: control_valve
            kvs: 12
            rangeability: 50
            characteristic: {equal_percentage: 3.91}
            sensors: {command: s731.command}
          - {name: meter, kind: meter, sensors: {flow: s731.flow}}
