package market

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestCodesInAnyOrderAndPastTheLimit(t *testing.T) {
	var codes Codes
	parse := func(n int) {
		digits := strconv.Itoa(n)
		if got, err := codes.Parse([]byte("frt" + digits)); err != nil || got != "Frt"+digits {
			t.Fatalf("frt%s gave %q, %v", digits, got, err)
		}
	}
	const some = 5000
	for n := range 2 * some {
		parse(n % some)
	}
	for _, n := range rand.New(rand.NewPCG(1, 1)).Perm(some) {
		parse(n)
		parse(n)
	}
	equal(t, "spellings kept", len(codes.known), some)
	for n := range maxRemembered + 1 {
		parse(n)
	}
	equal(t, "spellings kept past the limit", len(codes.known), 1)
	parse(7)
}
