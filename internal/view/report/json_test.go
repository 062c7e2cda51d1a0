package report

import (
	"fmt"
	"strings"
	"testing"
)

func TestJSONKeepsItsOrderAcrossCores(t *testing.T) {
	for _, count := range []int{0, 1, objectsPerCore, objectsPerCore + 1, 64 * objectsPerCore, 64*objectsPerCore + 7} {
		var got, want strings.Builder
		numbers := make([]int, count)
		for i := range numbers {
			numbers[i] = i
			fmt.Fprintln(&want, i)
		}
		if err := writeJSON(t.Context(), &got, Objects(numbers)); err != nil || got.String() != want.String() {
			t.Errorf("%d objects: the lines differ (%v)", count, err)
		}
	}
}
