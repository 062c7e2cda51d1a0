inputs:
  - topic: medidas.public.lecturas
    kind: readings
    fields: # ours: theirs
      frontier: frontera
      hour_start: inicio
      kwh: energia_wh
      issued_at: emitida
    unit: Wh
