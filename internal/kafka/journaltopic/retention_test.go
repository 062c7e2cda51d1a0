package journaltopic

import "testing"

func TestWhichRetentionIsUnlimited(t *testing.T) {
	for name, values := range map[string]map[string]bool{
		"retention.ms":    {"-1": true, "9223372036854775807": true, "3153600000000": true, "315360000000": false, "0": false, "": false},
		"retention.bytes": {"-1": true, "9223372036854775807": true, "3153600000000": false, "2147483647": false},
	} {
		for value, want := range values {
			if unlimited(name, value) != want {
				t.Errorf("%s=%s: want %v", name, value, want)
			}
		}
	}
}
