package portfolio

import (
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/window"
)

func (memory) Clock() Clock { return EndOf(generate.Last) }

func (memory) Outages() []anomaly.Outage { return nil }

func (memory) Records(string, market.Span, func(market.Date, *window.Record)) error { return nil }
