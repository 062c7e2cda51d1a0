package node

import "time"

func init() { journalCheckEvery = 500 * time.Millisecond }
