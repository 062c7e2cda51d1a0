package portfolio

import (
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/window"
)

func (memory) Clock() Clock { return 0 }

func (memory) Outages() []anomaly.Outage { return nil }

func (memory) Records(string, market.Span, func(market.Date, *window.Record)) error { return nil }
