# The simulated boiler house of `monitor demo`, and an example of a whole plant.
#
# The demo's year of history ends on the day that it is first run, so the demo itself adds the dates: the first two
# weeks as each exchanger's `clean_reference`, and the cleaning of HX-02. It also puts in its server's port.

plant:
  name: Demo boiler house (simulated)
  timezone: Europe/Kyiv
  currency: EUR
  heat_price: 12 /MWh              # the extra cost of heat that has to come from the peak boiler
  electricity_price: 160 /MWh
  boiler_efficiency: 92 %
  fuel_co2: 202 kg/MWh

sources:
  plc: {opcua: "opc.tcp://127.0.0.1:4840", interval: 2 s}

analysis:
  every: 30 s                      # quick, for the show; 5 min suits a real plant

alerts:
  hold: 0 s                        # also for the show: an alert fires as soon as there is a finding

tags:
  # HX-01
  TT101: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT101"}
  TT102: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT102"}
  TT103: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT103"}
  TT104: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT104"}
  FT101: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT101"}
  FT102: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT102"}
  PDT101: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT101"}
  PDT102: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT102"}
  # HX-02
  TT201: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT201"}
  TT202: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT202"}
  TT203: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT203"}
  TT204: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT204"}
  FT201: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT201"}
  FT202: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT202"}
  PDT201: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT201"}
  PDT202: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT202"}
  # HX-03
  TT301: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT301"}
  TT302: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT302"}
  TT303: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT303"}
  TT304: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT304"}
  FT301: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT301"}
  FT302: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT302"}
  PDT301: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT301"}
  PDT302: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT302"}
  AT301: {unit: mg/L, source: plc, node: "nsu=urn:monitor:demo;s=AT301"}
  # HX-04
  TT401: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT401"}
  TT402: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT402"}
  TT403: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT403"}
  TT404: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT404"}
  FT401: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT401"}
  FT402: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT402"}
  PDT402: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT402"}
  # HW-01
  TT901: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT901"}
  TT902: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT902"}
  TT903: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT903"}
  TT904: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT904"}
  FQ901: {unit: m3, source: plc, node: "nsu=urn:monitor:demo;s=FQ901"}
  JQ901: {unit: MWh, source: plc, node: "nsu=urn:monitor:demo;s=JQ901"}
  # SH-01
  PT501: {unit: bar(g), source: plc, node: "nsu=urn:monitor:demo;s=PT501"}
  FT501: {unit: t/h, source: plc, node: "nsu=urn:monitor:demo;s=FT501"}
  TT501: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT501"}
  TT502: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT502"}
  LT501: {unit: "%", source: plc, node: "nsu=urn:monitor:demo;s=LT501"}
  TT503: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT503"}
  TT504: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT504"}
  FT502: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT502"}
  PDT502: {unit: kPa, source: plc, node: "nsu=urn:monitor:demo;s=PDT502"}
  # P-01
  FT601: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT601"}
  PT601: {unit: bar(g), source: plc, node: "nsu=urn:monitor:demo;s=PT601"}
  PT602: {unit: bar(g), source: plc, node: "nsu=urn:monitor:demo;s=PT602"}
  ST601: {unit: rpm, source: plc, node: "nsu=urn:monitor:demo;s=ST601"}
  JT601: {unit: kW, source: plc, node: "nsu=urn:monitor:demo;s=JT601"}
  TT601: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT601"}
  # B-02
  TT001: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT001"}
  AT001: {unit: "%", source: plc, node: "nsu=urn:monitor:demo;s=AT001"}
  TT002: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT002"}
  ZT001: {unit: "%", source: plc, node: "nsu=urn:monitor:demo;s=ZT001"}
  TT003: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT003"}
  TT004: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT004"}
  FT001: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT001"}
  FT002: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT002"}
  # ECO-01
  TT701: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT701"}
  TT702: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT702"}
  TT703: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT703"}
  TT704: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT704"}
  FT701: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT701"}
  AT701: {unit: "%", source: plc, node: "nsu=urn:monitor:demo;s=AT701"}
  # MAIN-01
  TT801: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT801"}
  TT802: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT802"}
  FT801: {unit: m3/h, source: plc, node: "nsu=urn:monitor:demo;s=FT801"}
  TT803: {unit: degC, source: plc, node: "nsu=urn:monitor:demo;s=TT803"}

assets:
  HX-01:                           # Scale builds up, faster in winter. A cleaning is coming due.
    kind: exchanger
    description: District heating
    construction: plate
    area: 48 m2
    design: {duty: 3.6 MW, hot_in: 115 degC, hot_out: 68 degC, cold_in: 55 degC, cold_out: 90 degC,
             hot_dp: 28 kPa, cold_dp: 45 kPa, fouling_allowance: 4.0e-05 m2K/W}
    sensors: {hot_in: TT101, hot_out: TT102, cold_in: TT103, cold_out: TT104,
              hot_flow: FT101, cold_flow: FT102, hot_dp: PDT101, cold_dp: PDT102}
    cleaning: {fouling_limit: 1.1e-04 m2K/W, dp_limit: 70 kPa, cost: 26000, downtime: 1 d}

  HX-02:                           # It was cleaned a month ago.
    kind: exchanger
    description: Domestic hot water
    construction: plate
    area: 22 m2
    design: {duty: 1.2 MW, hot_in: 85 degC, hot_out: 42 degC, cold_in: 30 degC, cold_out: 62 degC,
             hot_dp: 28 kPa, cold_dp: 32 kPa, fouling_allowance: 4.0e-05 m2K/W}
    sensors: {hot_in: TT201, hot_out: TT202, cold_in: TT203, cold_out: TT204,
              hot_flow: FT201, cold_flow: FT202, hot_dp: PDT201, cold_dp: PDT202}
    cleaning: {fouling_limit: 1.2e-04 m2K/W, cost: 5000, downtime: 12 h,
               windows: [{from: 07-01, to: 07-31}]}    # hot water may be off only in July

  HX-03:                           # A surfactant is on trial: 45 days on, 45 days off.
    kind: exchanger
    description: Process water
    construction: shell_and_tube
    area: 64 m2
    design: {duty: 2.4 MW, hot_in: 120 degC, hot_out: 75 degC, cold_in: 55 degC, cold_out: 85 degC,
             hot_dp: 22 kPa, cold_dp: 35 kPa, fouling_allowance: 1.8e-04 m2K/W}
    sensors: {hot_in: TT301, hot_out: TT302, cold_in: TT303, cold_out: TT304,
              hot_flow: FT301, cold_flow: FT302, hot_dp: PDT301, cold_dp: PDT302}
    cleaning: {fouling_limit: 3.0e-04 m2K/W, cost: 22000, downtime: 2 d}

  HX-04:                           # Nothing is wrong with it.
    kind: exchanger
    description: Ventilation
    construction: plate
    area: 24 m2
    design: {duty: 1.5 MW, hot_in: 105 degC, hot_out: 62 degC, cold_in: 50 degC, cold_out: 80 degC,
             cold_dp: 38 kPa, fouling_allowance: 4.0e-05 m2K/W}
    sensors: {hot_in: TT401, hot_out: TT402, cold_in: TT403, cold_out: TT404,
              hot_flow: FT401, cold_flow: FT402, cold_dp: PDT402}
    cleaning: {fouling_limit: 1.0e-04 m2K/W, cost: 6000, downtime: 12 h}

  HW-01:                           # It scales slowly. Its only meter is the billing meter, which gives running totals.
    kind: exchanger
    description: Hot water of a block of flats
    construction: plate
    area: 6.5 m2
    design: {duty: 450 kW, hot_in: 80 degC, hot_out: 30 degC, cold_in: 10 degC, cold_out: 60 degC,
             fouling_allowance: 4.0e-05 m2K/W}
    sensors: {hot_in: TT901, hot_out: TT902, cold_in: TT903, cold_out: TT904, hot_flow: FQ901, duty: JQ901}
    cleaning: {fouling_limit: 1.4e-04 m2K/W, cost: 1500, downtime: 6 h}

  SH-01:                           # Air has been gathering in it since yesterday, as it did once before.
    kind: steam_heater
    description: Steam network heater
    construction: shell_and_tube
    area: 42 m2
    design: {duty: 5 MW, saturation_temperature: 140 degC, cold_in: 70 degC, cold_out: 115 degC,
             cold_dp: 40 kPa, fouling_allowance: 9.0e-05 m2K/W}
    sensors: {steam_pressure: PT501, steam_flow: FT501, vent_temperature: TT501, condensate_temperature: TT502,
              level: LT501, cold_in: TT503, cold_out: TT504, cold_flow: FT502, cold_dp: PDT502}
    cleaning: {fouling_limit: 1.5e-04 m2K/W, cost: 18000, downtime: 2 d}

  P-01:                            # Its wear rings are wearing.
    kind: pump
    description: Network pump
    rated_speed: 2950 rpm
    curve:
      - {flow: 0 m3/h, head: 52 m}
      - {flow: 100 m3/h, head: 49 m, efficiency: 70 %, npsh: 2.2 m}
      - {flow: 160 m3/h, head: 44 m, efficiency: 78 %, npsh: 3.2 m}
      - {flow: 220 m3/h, head: 36.6 m, efficiency: 70 %, npsh: 5.5 m}
    motor_efficiency: 93 %
    sensors: {flow: FT601, suction_pressure: PT601, discharge_pressure: PT602, speed: ST601, power: JT601,
              temperature: TT601}

  B-02:                            # Its burner has taken too much air for six weeks, and soot is gathering.
    kind: boiler
    description: Boiler 2
    fuel: natural_gas
    design: {duty: 6 MW, flue_temperature: 195 degC, water_in: 65 degC, water_out: 90 degC}
    sensors: {flue_temperature: TT001, oxygen: AT001, air_temperature: TT002, firing: ZT001,
              water_in: TT003, water_out: TT004, water_flow: FT001, fuel_flow: FT002}
    cleaning: {cost: 4000, downtime: 1 d}

  ECO-01:                          # Soot is gathering, and is still short of its limit.
    kind: economiser
    description: Economiser of boiler 1
    fuel: natural_gas
    area: 180 m2
    design: {duty: 400 kW, gas_in: 190 degC, gas_out: 110 degC, water_in: 65 degC, water_out: 75 degC}
    sensors: {gas_in: TT701, gas_out: TT702, water_in: TT703, water_out: TT704, water_flow: FT701, oxygen: AT701}
    cleaning: {fouling_limit: 6.0e-03 m2K/W, cost: 3000}

  MAIN-01:                         # Its insulation was soaked for a month, and has been repaired.
    kind: pipe
    description: Supply main to the hospital
    length: 1800 m
    diameter: 219 mm
    laying: outdoors
    insulation: {thickness: 60 mm, conductivity: 0.05 W/mK}
    sensors: {inlet: TT801, outlet: TT802, flow: FT801, ambient: TT803}

dosing:
  process-water:
    assets: [HX-03]
    sensors: {dose: AT301}
    make_up: 2 m3/h
    price: 14 /kg
    highest_dose: 20 mg/L
