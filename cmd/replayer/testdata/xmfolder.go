//go:build ignore

// Xmfolder writes the files of examples/xm-folder into the current folder.
// The README there explains the figures.
package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/text/encoding/charmap"

	"lineabase/internal/market"
)

// restated has the kWh in every hour of 29, 30 and 31 July 2025, by version.
var restated = map[string]struct{ plant, shop [3]int }{
	"Tx2":  {plant: [3]int{90, 100, 40}, shop: [3]int{11, 110, 11}},
	"TxR":  {plant: [3]int{94, 100, 40}, shop: [3]int{11, 110, 11}},
	"TxF":  {plant: [3]int{94, 106, 50}, shop: [3]int{11, 11, 11}},
	"Tx3":  {plant: [3]int{98, 106, 50}, shop: [3]int{11, 11, 11}},
	"Tx10": {plant: [3]int{92, 106, 50}, shop: [3]int{11, 11, 11}},
}

const store = 20 // Frt10002's kWh in every hour

func main() {
	write("frontiers.csv", []byte("frontier,site,category,seasonal\n"+
		"Frt10001,PLANTA-NORTE,industrial,false\nFrt10002,PLANTA-NORTE,industrial,false\nFrt20001,,commercial,false\n"))
	write("disconnections.csv", []byte("frontier,date,programme,committed_kwh\nFrt10001,2025-07-31,DDV,1500\n"))
	write("history.csv.gz", history())
	for version, kwh := range restated {
		for i := range 3 {
			text, err := charmap.Windows1252.NewEncoder().String(
				"CODIGO SIC;CODIGO PROPIO;TIPO DE AGRUPACIÓN;IMPO - EXPO" + hourNames(";HORA %02d", 1) + "\n" +
					"Frt10001;PLANTA;R;I" + flat(";", kwh.plant[i]) +
					"Frt10002;BODEGA;R;I" + flat(";", store) +
					"Frt20001;TIENDA;R;I" + flat(";", kwh.shop[i]))
			must(err)
			write(fmt.Sprintf("2025-07/aenc07%d.%s", 29+i, version), []byte(text))
		}
	}
}

// history returns the TX2 days from July 2024 to 28 July 2025.
func history() []byte {
	var packed bytes.Buffer
	out := gzip.NewWriter(&packed)
	fmt.Fprintln(out, "frontier,date,version"+hourNames(",h%02d", 0))
	for d := market.NewDate(2024, time.July, 1); d <= market.NewDate(2025, time.July, 28); d++ {
		plant := [...]int{market.Weekday: 70 + 10*int(d.Weekday()), market.Saturday: 40, market.Sunday: 20, market.Holiday: 30}
		fmt.Fprintf(out, "Frt10001,%s,TX2%s", d, flat(",", plant[market.Calendar{}.DayType(d)]))
		fmt.Fprintf(out, "Frt10002,%s,TX2%s", d, flat(",", store))
		fmt.Fprintf(out, "Frt20001,%s,TX2%s", d, flat(",", 10+int(d.Month().OfYear())%2))
	}
	must(out.Close())
	return packed.Bytes()
}

func hourNames(format string, first int) (names string) {
	for hour := range 24 {
		names += fmt.Sprintf(format, first+hour)
	}
	return names
}

func flat(separator string, kwh int) string {
	return strings.Repeat(fmt.Sprint(separator, kwh), 24) + "\n"
}

func write(path string, content []byte) {
	must(os.MkdirAll(filepath.Dir(path), 0o755))
	must(os.WriteFile(path, content, 0o644))
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
