package web

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/legacy"
)

// description returns the OpenAPI file as served, made strict: a field that it lacks is an error.
func description(t *testing.T, s *served) *openapi3.T {
	doc, err := openapi3.NewLoader().LoadFromData(s.get("/openapi.yaml").Body.Bytes())
	if err == nil {
		err = doc.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, schema := range doc.Components.Schemas {
		schema.Value.AdditionalProperties.Has = new(false)
	}
	return doc
}

func TestOpenAPIHasTheRoutesAndTheirParameters(t *testing.T) {
	s := idle(t, Access{})
	paths := description(t, s).Paths.Map()
	if described, handled := slices.Sorted(maps.Keys(paths)), slices.Sorted(maps.Keys(s.routes())); !slices.Equal(described, handled) {
		t.Fatalf("described: %v\nhandled:   %v", described, handled)
	}
	for path, item := range paths {
		if _, takesEvents := writable[path]; len(item.Operations()) != 1 || (item.Post != nil) != takesEvents {
			t.Fatalf("%s: want GET alone, or POST alone for an event", path)
		}
		if !strings.HasPrefix(path, "/v1/") || item.Get == nil {
			continue
		}
		route := regexp.MustCompile(`{\w+}`).ReplaceAllString(path, "x")
		var described []string
		for _, p := range item.Get.Parameters {
			if p.Value.In != openapi3.ParameterInQuery {
				continue
			}
			described = append(described, p.Value.Name)
			for _, value := range p.Value.Schema.Value.Enum {
				if w := s.get(fmt.Sprintf("%s?%s=%s", route, p.Value.Name, value)); path != "/v1/rejects" && w.Code == http.StatusBadRequest && strings.Contains(w.Body.String(), p.Value.Name+":") {
					t.Errorf("%s refuses %s=%s: %s", path, p.Value.Name, value, w.Body)
				}
			}
		}
		// The refusal of an unknown parameter lists those that the handler reads.
		_, list, _ := strings.Cut(s.get(route+"?unknown=1").Body.String(), "this route takes [")
		list, _, found := strings.Cut(list, "]")
		if handled := slices.Sorted(strings.FieldsSeq(list)); !found || !slices.Equal(slices.Sorted(slices.Values(described)), handled) {
			t.Errorf("%s: described %v, handled %v", path, described, handled)
		}
	}
}

func responsesMatchOpenAPI(t *testing.T, s *served) {
	doc := description(t, s)
	router, err := legacy.NewRouter(doc)
	s.Must(err)
	requests := map[string]int{
		"/healthz": 0, "/readyz": 0, "/metrics": 0, "/openapi.yaml": 0, "/v1/status": 0, "/v1/overview": 0,
		"/v1/alerts": 0, "/v1/alerts?limit=1&lang=en": 0, "/v1/alerts?q=nothing": 0, "/v1/sites": 0, "/v1/sites?limit=2&after=RnJ0MTAwMDU": 0,
		"/v1/anomalies": 0, "/v1/anomalies?status=open&lang=en": 0,
		"/v1/restatements": 0, "/v1/rejects": 0, "/v1/frontiers/Frt10010?month=2020-01": 0,
		"/v1/peer/overview?partitions=0,2&arguments=" + url.QueryEscape("{}"): 0,
		"/v1/about": 0, "/v1/sites/planta-norte/hours": 0, "/v1/frontiers/Frt10016/hours?from=2026-05-10&to=2026-05-31": 0,
		"/v1/history?id=Frt10010/monthly/2026-05": 0, "/v1/diff?from=TX2": http.StatusNotFound,
		"/v1/frontiers/Frt10010/evidence?month=2026-05": 0, "/v1/frontiers/Frt10040/evidence": http.StatusNotFound, "/v1/sites/planta-norte/evidence?lang=es": 0,
		"/v1/frontiers/Frt10010/evidence?month=2026-05&through=2026-05-01": http.StatusBadRequest, "/v1/frontiers/*/evidence": http.StatusNotFound,
		"/v1/reviews": http.StatusForbidden, "/v1/notes": http.StatusForbidden,
		"/v1/results/reductions/planta-norte": 0, "/v1/results/none/planta-norte": http.StatusNotFound, "/v1/results/alerts/none": http.StatusNotFound,
		"/v1/sites/Frt10040":          0,
		"/v1/sites/Frt10040/baseline": http.StatusNotFound, "/v1/frontiers/none": http.StatusNotFound, "/v1/alerts?limit=0": http.StatusBadRequest,
		"/v1/peer/overview?partitions=3&arguments=" + url.QueryEscape("{}"): http.StatusServiceUnavailable,
	}
	for _, code := range []string{"Frt10009", "Frt10010", "Frt10011", "Frt10016", "Frt10040"} {
		requests["/v1/frontiers/"+code] = 0
	}
	for _, rest := range []string{"", "?method=creg2010", "?method=adaptive", "?method=10in10", "?through=2020-01-01"} {
		requests["/v1/sites/planta-norte"+rest], requests["/v1/sites/Frt10016"+rest], requests["/v1/sites/planta-norte/baseline"+rest] = 0, 0, 0
	}
	for _, path := range []string{"alerts", "anomalies", "sites", "sites/Frt10016", "sites/Frt10040", "sites/planta-norte", "sites/planta-norte/baseline", "frontiers/Frt10011", "frontiers/Frt10040", "restatements", "rejects"} {
		requests["/v1/"+path+"?format=csv"], requests["/v1/"+path+"?format=xlsx"] = 0, 0
	}
	untried := doc.Paths.Map()
	for path, status := range requests {
		r := newGet(path)
		if _, takesEvents := writable[path]; takesEvents {
			r.Method = http.MethodPost
		}
		w := s.do(r)
		route, parameters, err := router.FindRoute(r)
		if err != nil || w.Code != cmp.Or(status, http.StatusOK) {
			t.Errorf("%s: %v, status %d: %.200s", path, err, w.Code, w.Body)
			continue
		}
		delete(untried, route.Path)
		input := &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, PathParams: parameters, Route: route},
			Status:                 w.Code, Header: w.Header(), Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}
		if err := openapi3filter.ValidateResponse(t.Context(), input.SetBodyBytes(w.Body.Bytes())); err != nil {
			t.Errorf("%s: %.600v", path, err)
		}
	}
	if len(untried) > 0 {
		t.Errorf("no response was checked for %v", slices.Sorted(maps.Keys(untried)))
	}

	// The check itself must be able to fail.
	var verdict map[string]any
	s.Must(json.Unmarshal(fetch[struct{ Alerts []json.RawMessage }](t, s, "/v1/alerts").Alerts[0], &verdict))
	verdict["undescribed"] = true
	if doc.Components.Schemas["Verdict"].Value.VisitJSON(verdict) == nil {
		t.Error("a field that is not described passes")
	}
}
