package main

import "lineabase/internal/meterfile"

func namedByFlag(meterfile.Report) bool { return false }
