package main

import (
	"errors"
	"math"
	"slices"
	"testing"

	"lineabase/internal/method/baseline"
)

func TestSearchFindsTheBottomOfABowl(t *testing.T) {
	want := baseline.DefaultTuning()
	got, err := search(func(tried baseline.Tuning) (loss float64, _ error) {
		for i, p := range parameters(&tried) {
			loss += math.Abs(*p.field - *parameters(&want)[i].field)
		}
		return loss, nil
	})
	if got != want || err != nil {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
	for _, p := range parameters(&want) {
		if !slices.IsSorted(p.candidates) {
			t.Errorf("%v is out of order", p.candidates)
		}
	}
}

func TestSearchStopsAtAnError(t *testing.T) {
	broken := errors.New("broken")
	if _, err := search(func(baseline.Tuning) (float64, error) { return 0, broken }); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}
