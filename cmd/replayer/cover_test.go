package main

import (
	"archive/zip"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"lineabase/internal/cli"
	"lineabase/internal/market"
	"lineabase/internal/testenv"
)

// workbookOf runs a command on the example folder, and opens the workbook that it writes.
func workbookOf(t *testing.T, line string, more ...string) *excelize.File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out.xlsx")
	replayer(t, append(append(strings.Fields(line), filepath.Join(testenv.Root(), "examples", "xm-folder"), "--out", path), more...)...)
	book := must(excelize.OpenFile(path))
	t.Cleanup(func() { book.Close() })
	return book
}

func sheetText(book *excelize.File, sheet string) (text string) {
	for _, row := range must(book.GetRows(sheet)) {
		text += strings.TrimRight(strings.Join(row, "|"), "|") + "\n"
	}
	return text
}

// chartCells returns the values of the cells that a workbook's chart refers to.
func chartCells(book *excelize.File) (values []string) {
	archive := must(zip.OpenReader(book.Path))
	defer archive.Close()
	chart := must(io.ReadAll(must(archive.Open("xl/charts/chart1.xml"))))
	for _, ref := range regexp.MustCompile(`<f>&#39;(\w+)&#39;!\$(\w)\$(\d+):\$\w\$(\d+)</f>`).FindAllStringSubmatch(string(chart), -1) {
		values = append(values, must(book.GetCellValue(ref[1], ref[2]+ref[3])), must(book.GetCellValue(ref[1], ref[2]+ref[4])))
	}
	return values
}

// The example folder has 3 frontiers of 396 days. TXF restates their last 3, and docs/reliquidation.md works out the changes.
func TestTheCoverSaysWhereTheFiguresComeFrom(t *testing.T) {
	settings := filepath.Join(t.TempDir(), "settings.yaml")
	must(0, os.WriteFile(settings, []byte("deviation:\n  rolling_trigger_pct: 42\n"), 0o600))
	began := time.Now().Truncate(time.Second)
	book := workbookOf(t, "diff --from TX2 --to TXF --lang es", "--config", settings)
	if got := strings.Join(book.GetSheetList(), ", "); got != "Portada, Resumen, Días reliquidados, Líneas base, Veredictos, Reducciones, Causas, Auditoría, Pasos" {
		t.Errorf("the sheets are %s", got)
	}
	cover := sheetText(book, "Portada")
	for _, want := range []string{
		"Qué cambia con una reliquidación\n", "Versión del programa|lineabase " + cli.Version, "xm-folder\n",
		"Versiones de liquidación|TX2: 1179 días, TXF: 9 días\n", "Desde|hasta TX2\n", "Días reliquidados|4\n", "Cambio (kWh)|-1,896.000\n",
		"Advertencia|se omitió ", "deviation.rolling_trigger_pct|42\n", "baseline.method|xm2023\n",
	} {
		if !strings.Contains(cover, want) {
			t.Errorf("the cover lacks %q:\n%s", want, cover)
		}
	}
	made := must(time.ParseInLocation(time.DateTime, regexp.MustCompile(`Fecha\|(.*)`).FindStringSubmatch(cover)[1], market.Zone))
	if made.Before(began) || made.After(time.Now()) {
		t.Errorf("the cover is dated %s", made)
	}
	if got := strings.Join(chartCells(book), "|"); got != "Cambio (kWh)|Cambio (kWh)|Frt20001|Frt10001|-2,376.0|+480.0" {
		t.Errorf("the chart draws %s", got)
	}
}

func TestWithoutALanguageTheDataComeFirst(t *testing.T) {
	book := workbookOf(t, "deviations --month 2025-07 --max-version TXF")
	if first := book.GetSheetName(book.GetActiveSheetIndex()); first != "Verdicts" || book.GetSheetName(0) != first {
		t.Errorf("the sheets are %v, and %s is active", book.GetSheetList(), first)
	}
	for sheet, want := range map[string]string{
		"Verdicts":  `(?s)^frontier\|kind\|through\|status\|.*\|versions\nFrt10001\|.*\|TX2, TXF\n`,
		"Reasoning": `Frt10001/monthly/2025-07\|versions\|\|TXF for the days from 2025-07-29 to 2025-07-31\n`,
		"Cover":     `(?s)^Significant deviations\n.*Limits\|up to TXF\n.*Versions used\|TX2, TXF\n.*\nnormal\|3\n`,
	} {
		if text := sheetText(book, sheet); !regexp.MustCompile(want).MatchString(text) {
			t.Errorf("%s does not match %s:\n%s", sheet, want, text)
		}
	}
}

func TestEveryWorkbookIsWhollyInSpanish(t *testing.T) {
	for _, line := range []string{
		"check", "baseline", "baseline --site PLANTA-NORTE", "baseline --method creg2010", "baseline --method creg2010 --site PLANTA-NORTE",
		"baseline --method adaptive", "baseline --through 2024-07-20", "deviations --max-version TX2", "reductions", "anomalies", "backtest --stride 60",
	} {
		book := workbookOf(t, line+" --lang es")
		for _, sheet := range book.GetSheetList() {
			text, _, _ := strings.Cut(sheet+"\n"+strings.ReplaceAll(sheetText(book, sheet), "|", "  "), "\nConfiguración\n")
			text = regexp.MustCompile(`Comando o consulta.*`).ReplaceAllString(text, "")
			if words := append(testenv.English(text), snakeCase.FindAllString(text, -1)...); len(words) > 0 {
				t.Errorf("%s: %q stay English in %s", line, words[:min(len(words), 20)], sheet)
			}
		}
	}
}
