CREATE TABLE lecturas (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    frontera   text NOT NULL,
    inicio     timestamp NOT NULL, -- Colombian time, with no zone
    energia_wh numeric(14, 1),
    emitida    timestamptz NOT NULL DEFAULT now(),
    UNIQUE (frontera, inicio)
);

-- Without this, an update or a delete would carry only the id of the old row.
ALTER TABLE lecturas REPLICA IDENTITY FULL;
