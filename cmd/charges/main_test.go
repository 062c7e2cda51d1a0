package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"lineabase/internal/cli"
	"lineabase/internal/method/charge"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/cases"
	"lineabase/internal/testenv/script"
)

var examples = filepath.Join(testenv.Root(), "examples", "charges")

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"charges": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:   "testdata",
		Setup: func(env *testscript.Env) error { env.Setenv("EX", examples); return nil },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": script.Exits("charges"),
		},
	})
}

func output(t *testing.T, args ...string) *bytes.Buffer {
	t.Helper()
	stdout, stderr, root := new(bytes.Buffer), new(bytes.Buffer), newRoot()
	root.SetOut(stdout)
	root.SetErr(stderr)
	if root.SetArgs(args); cli.Run(root) != 0 {
		t.Fatalf("charges %v: %s", args, stderr)
	}
	return stdout
}

func fiveResults(t *testing.T, folder string) (results [5]charge.Result) {
	t.Helper()
	decoder := json.NewDecoder(output(t, filepath.Join(examples, folder), "--format", "json"))
	for i := range results {
		if err := decoder.Decode(&results[i]); err != nil || results[i].Group != charge.Groups[i] {
			t.Fatalf("result %d is of %q: %v", i, results[i].Group, err)
		}
	}
	return results
}

// compare holds figures to those in a text, where ? is one that is illegible or absent.
func compare(t *testing.T, what string, tolerance float64, printed string, got ...float64) {
	t.Helper()
	for i, text := range strings.Fields(printed) {
		if want, _ := strconv.ParseFloat(text, 64); text != "?" && !(math.Abs(got[i]-want) <= tolerance) {
			t.Errorf("%s, figure %d: got %v, want %s", what, i+1, got[i], text)
		}
	}
}

// Each table gives its published result when it is read alone.
func TestReferenceCases(t *testing.T) {
	type expected struct {
		File        string
		Charge      float64
		Normal      bool
		Lambda      *float64
		ShapiroWilk struct{ Statistic, P float64 } `json:"shapiro_wilk"`
	}
	for _, want := range cases.Expected[expected](t, testenv.Case(t, "charges", "expected.jsonl")) {
		var got expected
		if err := json.NewDecoder(output(t, filepath.Join(examples, "creg-2003", want.File), "--format", "json")).Decode(&got); err != nil {
			t.Fatal(err)
		}
		if got.Normal != want.Normal || !reflect.DeepEqual(got.Lambda, want.Lambda) {
			t.Errorf("%s: got %+v, want %+v", want.File, got, want)
		}
		compare(t, want.File+", charge and p", 0.0001, fmt.Sprint(want.Charge, want.ShapiroWilk.P), got.Charge, got.ShapiroWilk.P)
		compare(t, want.File+", W", 0.00002, fmt.Sprint(want.ShapiroWilk.Statistic), got.ShapiroWilk.Statistic)
	}
}

// The figures are those printed in CREG-029. The regulator had more places in
// its costs than its tables show, which moves the last places of some.
func TestPublishedFigures(t *testing.T) {
	r := fiveResults(t, "creg-2003")
	for i, want := range []float64{10.1841, 21.3816, 12.3560, 74.4404, 12.8863} {
		if rural := i == 3; *r[i].Charge != want || *r[i].Normal == rural || (r[i].Lambda != nil) != rural {
			t.Fatalf("%s: charge %v, normal %v, λ %v", r[i].Group, *r[i].Charge, *r[i].Normal, r[i].Lambda)
		}
	}
	compare(t, "λ and CMET", 0.00005, "0.16 6.2057", *r[3].Lambda, r[3].Transformed.Charge)
	for i, c := range []struct {
		*charge.Description
		w, statistics, p, moments, sums, quantiles string
	}{
		{r[0].Description, "0.956307", "0.130409 0.041929 0.265535", "0.6960 >0.1500 >0.2500 >0.2500",
			"9.6033 3.2925 -0.0286 -1.2305 0.9132 10.5116 6.0662", "124.8426 10.8405 1328.9841 130.0857 34.2850", "4.2957 4.2957 5.7498 6.5851 9.3437 12.6514 13.1029 14.8072 14.8072"},
		{r[1].Description, "0.894635", "0.157367 0.115415 0.725682", "0.0119 0.0947 ? 0.0512",
			"19.7226 9.4049 1.3930 2.9398 1.8445 42.0344 7.5347", "512.7867 88.4527 12324.7957 2211.3177 47.6861", "7.7646 7.9815 9.3395 14.8605 17.6929 22.3953 29.9615 35.2250 49.7990"},
		{r[2].Description, "0.957923", "? 0.054006 0.360416", "0.3748 >0.1500 >0.2500 >0.2500",
			"11.4116 5.3538 0.5719 -0.1518 1.0708 21.3066 9.2201", "? 28.6632 3943.5199 687.9168 46.9155", "3.2641 4.4895 5.5284 7.0000 10.6257 16.2202 17.2320 19.8116 24.5707"},
		{r[3].Description, "0.854698", "0.189977 0.146937 0.983873", "0.0018 0.0169 0.0241 0.0118",
			"79.7795 56.9540 1.6992 4.0676 11.1696 261.3314 68.9893", "2074.2661 3243.7616 ? 81094.0396 71.3893", "11.0053 22.5978 24.2771 32.7928 66.7463 101.7820 156.6853 157.8197 272.3367"},
		{r[3].Transformed.Description, "0.983443", "0.104711 0.035603 0.235303", "0.9373 >0.1500 >0.2500 >0.2500",
			"5.9596 1.3952 -0.0085 0.0070 0.2736 6.1549 2.1705", "? 1.9466 972.1097 48.6643 23.4108", "2.9235 4.0427 4.1615 4.6746 5.9897 6.8451 7.7809 ? 9.0784"},
		{r[4].Description, "0.925230", "0.186804 0.178746 0.906352", "0.0597 0.0200 0.0091 0.0192",
			"12.0743 4.6031 0.7932 -0.0059 0.9028 18.6327 ?", "? 21.1889 4320.2148 ? 38.1235", "4.6885 6.1923 7.6920 ? 10.8709 16.7254 18.8025 19.7310 23.3212"},
	} {
		name, m, q := fmt.Sprint("printout ", i+1), c.Moments, c.Quantiles
		compare(t, name+", W", 0.00002, c.w, c.ShapiroWilk.Statistic)
		compare(t, name+", statistics", 0.0002, c.statistics, c.KolmogorovSmirnov.Statistic, c.CramerVonMises.Statistic, c.AndersonDarling.Statistic)
		compare(t, name+", moments", 0.0002, c.moments, m.Mean, m.StdDev, m.Skewness, *m.Kurtosis, m.StdError, m.Range, m.IQR)
		compare(t, name+", sums", 0.02, c.sums, m.Sum, m.Variance, m.SumSquares, m.CorrectedSquares, *m.VariationPct)
		compare(t, name+", quantiles", 0.00011, c.quantiles, q[0].Value, q[3].Value, q[4].Value, q[5].Value, q[6].Value, q[7].Value, q[8].Value, q[9].Value, q[12].Value)
		p := strings.Fields(c.p)
		compare(t, name+", p", 0.00005, p[0], *c.ShapiroWilk.P)
		for j, got := range []string{c.KolmogorovSmirnov.TableP, c.CramerVonMises.TableP, c.AndersonDarling.TableP} {
			if value, err := strconv.ParseFloat(got, 64); err == nil {
				compare(t, name+", table p", 0.00011, p[j+1], value)
			} else if got != p[j+1] {
				t.Errorf("%s: table p is %s, want %s", name, got, p[j+1])
			}
		}
	}
}

// examples/charges/README.md works these out.
func TestInventory(t *testing.T) {
	want := []string{"9.7120 8.9758 11.5027 7.6129", "19.6623 18.7908 23.2766 14.6312", "13.3870 11.7553 13.9888 9.1430 16.4575",
		"74.2362 74.0586 54.8582 85.5788", "7.1704 4.5411 6.4699 8.9089 7.4674"}
	for i, r := range fiveResults(t, "inventory") {
		got := []float64{*r.Charge}
		for _, o := range r.Included() {
			got = append(got, *o.Cost)
		}
		compare(t, string(r.Group), 0.000051, want[i], got...)
	}
}

func TestManual(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "charges.md"))
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(testenv.Root())
	command := regexp.MustCompile(`go run ./cmd/charges (.*)`).FindSubmatch(page)
	if printed := output(t, strings.Fields(string(command[1]))...); printed.Len() == 0 || !bytes.Contains(page, printed.Bytes()) {
		t.Errorf("the page does not quote\n%s", printed)
	}
}

func TestTheTablesAndThePageAreInSpanish(t *testing.T) {
	markup := regexp.MustCompile(`(?s)<style>.*</style>|<[^>]*>`)
	for _, example := range []string{"inventory", "creg-2003"} {
		for _, flags := range []string{"--format=html", "--tables=charges,tests,statistics,costs"} {
			text := markup.ReplaceAllString(output(t, filepath.Join(examples, example), flags, "--lang=es").String(), " ")
			// The inventory's assets, and its reason for an exclusion, are the user's own words.
			if words := testenv.English(text); len(words) > 0 && example != "inventory" || !strings.Contains(text, "Shapiro–Wilk") {
				t.Errorf("%s %s: %q stay English", example, flags, words)
			}
			if number := regexp.MustCompile(`\d\.\d+`).FindString(text); number != "" {
				t.Errorf("%s %s: %s has a decimal point", example, flags, number)
			}
		}
	}
}
