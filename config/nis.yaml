# Substation L22 of the district-heating network of Niš, for replaying the SCADA export that the XAI4HEAT project
# publishes (github.com/xai4heat/xai4heat, GPL-3.0):
#
#   kvwatch replay config/nis.yaml xai4heat_scada_L22.csv
#
# A sparse site: temperatures and a heat meter, with no flow, pressure, position or design data. The export has
# local times; add --timezone Europe/Belgrade to get true UTC times.
version: 1
name: nis

devices:
  scada:
    points:
      outdoor: {column: t_amb, unit: °C}
      setpoint: {column: t_ref, unit: °C}
      supply: {column: t_sup_prim, unit: °C}
      return: {column: t_ret_prim, unit: °C}
      secondary_supply: {column: t_sup_sec, unit: °C}
      secondary_return: {column: t_ret_sec, unit: °C}
      energy: {column: e, unit: MWh}
      power: {column: pe, unit: kW}

substations:
  L22:
    sensors:
      supply_temperature: scada.supply
      return_temperature: scada.return
      outdoor_temperature: scada.outdoor
      power: scada.power
      energy: scada.energy
    circuits:
      heating:
        sensors:
          secondary_supply_temperature: scada.secondary_supply
          secondary_return_temperature: scada.secondary_return
          setpoint: scada.setpoint
        elements:
          - {name: exchanger, kind: exchanger}
          - {name: valve, kind: control_valve}
