package portfolio

import (
	"strings"

	"lineabase/internal/event"
)

// Reviewed returns the kind of result that a review's id names.
func Reviewed(id string) Kind {
	if rest := strings.TrimPrefix(id, event.FrontierOf(id)+"/"); rest == "rolling" || strings.HasPrefix(rest, "monthly/") {
		return Verdicts
	}
	return ByTopic("anomalies")
}
