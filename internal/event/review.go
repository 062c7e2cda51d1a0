package event

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"sort"
	"strings"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Reviews is the kind of Review.
const Reviews Kind = 6

// ReviewState is how far the work on an alert or an anomaly has come.
type ReviewState string

// The states of a review.
const (
	Open     ReviewState = "open"
	Assigned ReviewState = "assigned"
	Closed   ReviewState = "closed"
)

// Review says what people did about one alert or anomaly. It never changes a verdict.
// Its frontier is the one that its ID starts with.
type Review struct {
	Header
	ID        string // as ParseReviewID spells it
	State     ReviewState
	Outcome   string
	By        string
	Text      string
	Cancelled bool
}

var reviews = declaration{
	kind: Reviews, topic: "reviews", schema: avro.Own("review"), goType: reflect.TypeFor[Review](), since: 2,
	fields: []Field{
		field("id", Identity, word(ParseReviewID), func(r *Review) *string { return &r.ID }).spelt("idalerta alertid idanomalia anomalyid").
			then(func(e Event) { e.Head().Frontier = FrontierOf(e.(*Review).ID) }),
		field("state", Required, word(parseReviewState), func(r *Review) *ReviewState { return &r.State }).spelt("state estadorevision"),
		field("outcome", Optional, freeText, func(r *Review) *string { return &r.Outcome }).spelt("outcome resultado"),
		field("by", Optional, freeText, func(r *Review) *string { return &r.By }).spelt("by por responsable"),
		field("text", Optional, freeText, func(r *Review) *string { return &r.Text }),
		cancelledField(func(r *Review) *bool { return &r.Cancelled }),
		issuedField,
	},
	container: Shape{All: []string{"id", "state"}},
	header:    Shape{All: []string{"id", "state"}, None: []string{"kwh"}},
	place: place{ // every review is kept, as history
		count: func(f *Facts) int { return len(f.Reviews) },
		at:    func(f *Facts, i int) Event { return &f.Reviews[i] },
		merge: func(d *declaration, f *Facts, e Event) (won, repeats bool) {
			r := e.(*Review)
			i, found := sort.Find(len(f.Reviews), func(i int) int {
				old := &f.Reviews[i]
				return cmp.Or(cmp.Compare(r.ID, old.ID), cmp.Compare(r.IssuedAt, old.IssuedAt), d.compare(r, old, Cancels, Optional))
			})
			if !found {
				f.Reviews = slices.Insert(f.Reviews, i, *r)
			}
			return !found, found
		},
	},
}

// reviewID splits an id into its frontier, which may itself have slashes, and the rest.
var reviewID = regexp.MustCompile(`(?i)^(.+)/(rolling|monthly/\d{4}-\d\d|[a-z_]+/\d{4}-\d\d-\d\dT\d\d)$`)

// ParseReviewID reads the id of an alert or an anomaly, and spells it as the results do.
func ParseReviewID(s string) (string, error) {
	parts := reviewID.FindStringSubmatch(strings.TrimSpace(s))
	if parts == nil {
		return "", fmt.Errorf("%.60q is not the id of an alert or an anomaly, such as Frt39007/monthly/2026-05", s)
	}
	code, err := market.ParseCode(parts[1])
	kind, when, dated := strings.Cut(parts[2], "/")
	if id := code + "/" + strings.ToLower(kind); !dated {
		return id, err
	}
	return code + "/" + strings.ToLower(kind) + "/" + strings.ToUpper(when), err
}

// FrontierOf returns the frontier of an id that ParseReviewID has spelt.
func FrontierOf(id string) string {
	if parts := reviewID.FindStringSubmatch(id); parts != nil {
		return parts[1]
	}
	return ""
}

func parseReviewState(s string) (ReviewState, error) {
	switch market.Fold(s) {
	case "open", "abierta", "abierto":
		return Open, nil
	case "assigned", "asignada", "asignado":
		return Assigned, nil
	case "closed", "cerrada", "cerrado":
		return Closed, nil
	}
	return "", fmt.Errorf("%.40q is not open (abierta), assigned (asignada) or closed (cerrada)", s)
}

// Kind returns Reviews.
func (*Review) Kind() Kind { return Reviews }

func (r *Review) cancelled() bool { return r.Cancelled }

// Days returns no day.
func (*Review) Days() market.Span { return market.Span{} }

// Label names the review in messages.
func (r *Review) Label() string { return "review of " + r.ID }

func (*Review) marks(*Facts) Marks { return Marks{Verdicts: market.Always} }

// Reviewed is the review that stands, as an alert or an anomaly carries it.
type Reviewed struct {
	State   ReviewState `json:"state"`
	Outcome string      `json:"outcome"`
	By      string      `json:"by"`
	Text    string      `json:"text"`
}

// StandingReview returns the latest review of an id, or nil if there is none, it is cancelled, or it was issued before notBefore, unless that is zero.
func (f *Facts) StandingReview(id string, notBefore market.Date) *Reviewed {
	list := f.ReviewsOf(id)
	if len(list) == 0 {
		return nil
	}
	r := list[len(list)-1]
	if issued, _, _ := r.IssuedAt.Hour(); r.Cancelled || notBefore != 0 && issued < notBefore {
		return nil
	}
	return &Reviewed{r.State, r.Outcome, r.By, r.Text}
}

// ReviewsOf returns the reviews of an id, oldest first. The last one stands, unless it is cancelled.
func (f *Facts) ReviewsOf(id string) []Review {
	from := sort.Search(len(f.Reviews), func(i int) bool { return f.Reviews[i].ID >= id })
	to := sort.Search(len(f.Reviews), func(i int) bool { return f.Reviews[i].ID > id })
	return f.Reviews[from:to]
}
